"""The figures of docs/replication.md, from the four thesis studies.

python benchmarks/replication.py RESULTS

RESULTS holds a folder per study. Intervals come from resampling the seeds.
"""

import sys
from pathlib import Path

import numpy as np

from quayflow_sweeps import load, paired_differences, summarize

RESAMPLES = 2000


def interval(statistic, *tables):
    """`statistic` takes each table's means over the seeds, which are its columns."""
    picks = np.random.default_rng(0).choice(tables[0].shape[1], (RESAMPLES, tables[0].shape[1]))
    arrays = [table.to_numpy(float) for table in tables]
    low, high = np.percentile(
        [statistic(*(a[:, pick].mean(1) for a in arrays)) for pick in picks], [2.5, 97.5]
    )
    return f"{statistic(*(array.mean(1) for array in arrays)):.2f} [{low:.2f}, {high:.2f}]"


def show(title, table):
    print(f"{title}:\n{table.round(4).to_string(index=False)}")


def grid_claims(runs, chosen):
    grid, reference = (runs[runs.planner == name] for name in ("lagrangian", "prioritized"))

    def by_seed(column):
        return grid.pivot(index="combination", columns="seed", values=column)

    for figure in ("steps", "rounds_mean"):
        for parameter in ("delta", "alpha", "xi"):
            pearson = interval(
                lambda a, b: np.corrcoef(a, b)[0, 1], by_seed(figure), by_seed(parameter)
            )
            print(f"correlation of {parameter} with {figure}: {pearson}")
    for figure in ("steps", "rounds_mean", "rounds_max"):
        show(
            figure,
            summarize(
                runs[(runs.combination == chosen) | (runs.planner != "lagrangian")],
                figure,
                "planner",
            ),
        )
    gaps = paired_differences(grid, reference, by="combination").set_index("combination")
    print("ranked:", gaps.sort_values("difference").index[:10].tolist())
    print("beat prioritized:", gaps.index[gaps.difference < 0].tolist())
    print("beyond noise:", gaps.index[gaps.high < 0].tolist())
    for figure in ("rounds_mean", "rounds_max"):
        show(
            f"{figure} by xi",
            summarize(
                grid.groupby(["xi", "seed", "status"], as_index=False)[figure].mean(), figure, "xi"
            ),
        )


def fleet_claims(runs):
    ours, reference = (runs[runs.planner == name] for name in ("lagrangian", "prioritized"))
    gaps = paired_differences(ours, reference, by="agents", on=["agents", "seed"])
    show(
        "against prioritized",
        gaps[["agents", "relative", "relative_low", "relative_high", "unpaired"]],
    )
    for figure in ("rounds_mean", "rounds_max"):
        show(figure, summarize(ours[ours.agents.isin([5, 10, 15, 20, 24])], figure, "agents"))
    rounds = ours[ours.agents >= 5].pivot(index="agents", columns="seed", values="rounds_mean")
    print(
        "exponent of rounds in agents, from 5:",
        interval(lambda r: np.polyfit(np.log(rounds.index), np.log(r), 1)[0], rounds),
    )


def lower_gap(runs):
    steps = runs[runs.planner != "lagrangian"].pivot(
        index="planner", columns="seed", values="steps"
    )
    return steps.loc[["prioritized"]] - steps.loc["free-flow"]


if __name__ == "__main__":
    gaps = []
    for layout, chosen in (("open", 2), ("bottleneck", 19)):
        print(f"\n== {layout}")
        runs = load(Path(sys.argv[1], f"thesis-{layout}"))
        grid_claims(runs[runs.containers == 500], chosen)
        gaps.append(lower_gap(runs[runs.containers == 500]))
        if (short := runs[runs.containers == 60]).size:
            show(
                "the optimal line",
                short[["planner", "seed", "steps", "unproven_plans", "seconds"]].sort_values(
                    ["seed", "planner"]
                ),
            )
        fleet_claims(load(Path(sys.argv[1], f"thesis-{layout}-fleet")))
    print(
        "prioritized over free-flow, bottleneck against open:",
        interval(lambda a, b: (b / a)[0], *gaps),
    )
