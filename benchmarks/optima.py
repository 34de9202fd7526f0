"""`optimal`, the lower bound and `adaptive` against published optima.

python benchmarks/optima.py DATA [--part optimal|bound|adaptive]

DATA holds MovingAI's maps/ and scen/, and optima.csv (map, scen, agents, optimal_soc).
"""

import argparse
from pathlib import Path

import pandas as pd

import quayflow


def run_optimal(rows):
    results = []
    for row, instance in rows:
        if row.agents <= 20:
            found = quayflow.solve(instance, "optimal", time_limit=60)
            assert found.lower_bound <= row.optimal_soc <= found.sum_of_costs, row
            results.append(
                (
                    row.agents,
                    found.proven_optimal,
                    found.sum_of_costs == row.optimal_soc,
                    found.seconds,
                )
            )
            print(
                row.scen,
                row.agents,
                row.optimal_soc,
                found.sum_of_costs,
                found.lower_bound,
                f"{found.seconds:.1f} s",
            )
    table = pd.DataFrame(results, columns=["agents", "proven", "equal", "seconds"])
    for most in (10, 20):
        some = table[table.agents <= most]
        print(
            f"up to {most} agents: {len(some)} rows, {some.proven.sum()} proven, "
            f"{some.equal.sum()} at the optimum; seconds: median {some.seconds.median():.2f}, "
            f"longest {some.seconds.max():.1f}"
        )


def run_bound(rows):
    """The bound that `solve` prints beside a first plan, which is a poor target to aim at."""
    gaps = closed = tight = 0
    for row, instance in rows:
        found = quayflow.solve(instance, quayflow.Adaptive(iterations=0))
        assert found.lower_bound <= row.optimal_soc, row
        gaps += row.optimal_soc - found.sum_of_distances
        closed += found.lower_bound - found.sum_of_distances
        tight += found.lower_bound == row.optimal_soc
    print(
        f"bound: closes {closed / gaps:.1%} of the summed gaps; "
        f"tight on {tight} of {len(rows)} rows"
    )


def run_adaptive(rows):
    found = [(quayflow.solve(instance, time_limit=1), row) for row, instance in rows]
    assert all(solution.lower_bound <= row.optimal_soc for solution, row in found)
    excess = pd.Series([solution.sum_of_costs / row.optimal_soc - 1 for solution, row in found])
    print(
        f"adaptive at 1 s: {excess.mean():.3%} over the optimum on average, {excess.max():.2%} at "
        f"worst; optimal on {(excess == 0).sum()} of {len(rows)} rows, and proven so on "
        f"{sum(solution.proven_optimal for solution, _ in found)}"
    )


PARTS = {"bound": run_bound, "adaptive": run_adaptive, "optimal": run_optimal}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--part", choices=PARTS, action="append")
    arguments = parser.parse_args()
    data = arguments.data
    rows = [
        (
            row,
            quayflow.read_instance(
                data / "maps" / f"{row.map}.map", data / "scen" / row.scen, row.agents
            ),
        )
        for row in pd.read_csv(data / "optima.csv").itertuples()
    ]
    for part in arguments.part or PARTS:
        PARTS[part](rows)
