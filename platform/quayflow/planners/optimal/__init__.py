"""`optimal`: the thesis's binary program, repaired and reduced."""

from quayflow.planners.optimal.planner import Optimal

__all__ = ["Optimal"]
