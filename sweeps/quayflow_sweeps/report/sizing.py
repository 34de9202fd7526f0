"""How many vehicles reach a target productivity, and what limits it."""

import pandas as pd

from quayflow_sweeps.analysis import summarize
from quayflow_sweeps.report.comparisons import Comparison
from quayflow_sweeps.report.words import with_interval

PRODUCTIVITY = "moves_per_crane_hour"
_SATURATED = 0.85  # of a crane's bound, or of the chargers' time
_CONGESTED = 0.1  # of the fleet's time spent blocked


def fleet_sizes(comparison: Comparison, target: float) -> list[str]:
    """A sentence for each method, and each value of the workload's other settings."""
    runs = comparison.runs[~comparison.runs["method"].isin(comparison.ideal_methods)]
    others = [key for key in comparison.workloads if key not in ("agents", "containers")]
    said = []
    for values, case in runs.groupby(["method", *others], dropna=False, sort=False):
        name = " ".join([values[0], *(f"{k}={v}" for k, v in zip(others, values[1:], strict=True))])
        said.append(f"With {name}, {_answer(case, target)}")
    return said


def _answer(runs: pd.DataFrame, target: float) -> str:
    fleets = summarize(runs, PRODUCTIVITY, "agents").set_index("agents")
    fleets = fleets[fleets["unfinished"] == 0]
    if fleets.empty:
        return "no fleet finished all of its runs."

    def smallest(column: str) -> int | None:
        return next((int(agents) for agents in fleets.index[fleets[column] >= target]), None)

    enough = smallest("mean")
    chosen = enough or int(fleets["mean"].idxmax())
    reached = with_interval(*fleets.loc[chosen, ["mean", "low", "high"]])
    limit = limiting_factor(runs[runs["agents"] == chosen])
    if enough is None:
        return (
            f"no fleet tried reaches {target:g} moves per crane-hour: the most is {reached}, "
            f"with {chosen} vehicles. There the limit is {limit}."
        )
    maybe, surely = smallest("high"), smallest("low")
    interval = (
        "" if maybe is None else f" (95% interval: {maybe} to {surely or 'more than any tried'})"
    )
    return (
        f"{enough} vehicles are the smallest fleet tried that reaches {target:g} moves per "
        f"crane-hour{interval}; they make {reached}. There the limit is {limit}."
    )


def limiting_factor(runs: pd.DataFrame) -> str:
    mean = runs.select_dtypes("number").mean()
    of_bound = mean[PRODUCTIVITY] / mean["crane_bound"]
    if of_bound >= _SATURATED:
        return f"the quay cranes, at {of_bound:.0%} of their capacity"
    if mean["yard_busy_share"] >= _SATURATED:
        return f"the yard cranes, at {mean['yard_busy_share']:.0%} of their capacity"
    # Chargers stand idle until the first batteries run low, and those they keep waiting are parked.
    waiting = mean["waiting_share"] >= 2 * _CONGESTED
    if mean["charger_busy_share"] >= (0.5 if waiting else _SATURATED):
        return f"the chargers, in use {mean['charger_busy_share']:.0%} of the time"
    if mean["blocked_share"] >= _CONGESTED:
        return f"traffic, which blocks vehicles {mean['blocked_share']:.0%} of the time"
    if waiting:
        return (
            f"the dispatching: cranes stand idle while vehicles wait {mean['waiting_share']:.0%} "
            "of the time"
        )
    return f"the vehicles, as the quay cranes stand idle {mean['crane_idle_share']:.0%} of the time"
