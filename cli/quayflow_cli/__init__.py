"""The `quayflow` command: thin commands over the library, the actors and the sweeps."""
