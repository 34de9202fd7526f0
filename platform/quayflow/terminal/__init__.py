"""The container terminal: its layout, its coordinator and the simulator."""
