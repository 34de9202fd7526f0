"""The figures of a mission, in steps and in the trade's units."""

from dataclasses import dataclass, field

import numpy as np

from quayflow.model.result import NOT_A_COLUMN, Result
from quayflow.model.trace import Activity, Trace
from quayflow.terminal.coordinator import Coordinator, Delivery
from quayflow.terminal.mission import Mission


@dataclass(frozen=True, kw_only=True)
class MissionResult(Result):
    steps: int
    delivered: int
    rounds_mean: float
    rounds_max: int
    fallback_steps: int
    unproven_plans: int  # plans that came with a lower bound and did not meet it
    collision_free: bool  # false for reference lines such as free-flow
    trip_mean: float | None  # steps from being sent to a crane or charger until served there
    trip_max: int | None
    moves_per_crane_hour: float
    crane_bound: float  # the moves per crane-hour of cranes that never wait for a vehicle
    crane_idle_share: float
    yard_busy_share: float  # changing vehicles included
    empty_travel_share: float  # of the distance driven
    waiting_share: float  # of the fleet's time, as are the next two
    blocked_share: float
    charging_share: float
    charger_busy_share: float | None
    mission: Mission = field(repr=False, metadata=NOT_A_COLUMN)
    trace: Trace = field(repr=False, metadata=NOT_A_COLUMN)
    deliveries: list[Delivery] = field(repr=False, metadata=NOT_A_COLUMN)


def productivity(
    mission: Mission, coordinator: Coordinator, trace: Trace
) -> dict[str, float | None]:
    steps, layout = max(len(trace.nodes) - 1, 1), mission.layout
    activities = trace.activities[:steps]
    share = np.bincount(activities.ravel(), minlength=len(Activity)) / activities.size
    driving = activities == Activity.DRIVING
    crane_steps = steps * len(layout.quay_cranes)
    steps_per_hour = 3600 / mission.seconds_per_step
    at_quay = np.isin(trace.nodes[:steps], layout.quay_cranes) & (activities == Activity.SERVED)
    at_yard = np.isin(trace.nodes[:steps], layout.yard_cranes) & (activities == Activity.SERVED)
    yard_steps = int(at_yard.sum()) + len(coordinator.deliveries)
    # Changing vehicles takes a step, which a dual cycle shares between two moves.
    both_ways = len({job.direction for job in mission.jobs()}) == 2
    crane_cycle = coordinator.quay[0].mean_service + (0.5 if both_ways else 1)
    charging = float(share[Activity.CHARGING])
    return {
        "moves_per_crane_hour": len(coordinator.deliveries) * steps_per_hour / crane_steps,
        "crane_bound": steps_per_hour / crane_cycle,
        "crane_idle_share": 1 - int(at_quay.sum()) / crane_steps,
        "yard_busy_share": yard_steps / (steps * len(layout.yard_cranes)),
        "empty_travel_share": float(
            (driving & ~trace.loaded[:steps]).sum() / max(driving.sum(), 1)
        ),
        "waiting_share": float(share[Activity.WAITING]),
        "blocked_share": float(share[Activity.BLOCKED]),
        "charging_share": charging,
        "charger_busy_share": (
            charging * mission.agents / len(layout.chargers) if mission.battery else None
        ),
    }
