"""`adaptive`: a negotiation that needs no tuning, then annealing until the time is up."""

from quayflow.planners.adaptive.planner import Adaptive

__all__ = ["Adaptive"]
