"""Rounds of agents that plan, and a barrier that shares their paths."""
