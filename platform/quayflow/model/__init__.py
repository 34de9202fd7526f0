"""Graphs, instances, plans, and the validator that judges plans."""
