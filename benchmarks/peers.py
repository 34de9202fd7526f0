"""`adaptive` beside other solvers on crowded MovingAI instances. Every plan is validated.

python benchmarks/peers.py DATA [--lns2 BINARY] [--lacam3 BINARY] [--scenarios 1 2 3] [--dense]

DATA holds MovingAI's maps/ and scen/. w9-pathfinding runs if it is installed.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from scipy.stats import gmean

import quayflow
from quayflow.model.plan import plan_cost

WAREHOUSE = "warehouse-10-20-10-2-1"
ROWS = [
    *(("random-32-32-20", agents) for agents in (50, 100, 200)),
    *(("room-32-32-4", agents) for agents in (50, 100)),
    ("maze-32-32-2", 50),
    *((WAREHOUSE, agents) for agents in (100, 300)),
    ("Berlin_1_256", 300),
]
DENSE = [
    ("random-32-32-20", 300),
    (WAREHOUSE, 1000),
    ("Berlin_1_256", 30),
    ("Berlin_1_256", 100),
    ("Berlin_1_256", 300),
]


class Case:
    def __init__(self, data, name, scenario, agents, folder):
        self.files = data / "maps" / f"{name}.map", data / "scen" / f"{name}-random-{scenario}.scen"
        self.agents, self.plan, self.folder = agents, Path(folder, "plan.txt"), Path(folder)
        self.instance = quayflow.read_instance(*self.files, agents)

    def cost(self, paths=None):
        """Of these paths, or of the plan that a solver wrote; None if there is none."""
        if paths is None and self.plan.exists():
            paths = quayflow.read_plan(self.plan, self.instance)
            self.plan.unlink()
        if not paths:
            return None
        assert not quayflow.check(self.instance, paths), "a solver returned an invalid plan"
        return plan_cost(self.instance, paths)

    def ours(self, seconds, *options):
        """The whole command's columns, its seconds from start to exit, and its peak gigabytes."""
        command = [sys.executable, "-m", "quayflow_cli", "solve", *self.files, "--json", *options]
        command += ["--agents", self.agents, "--time-limit", seconds, "--out", self.plan]
        began = time.monotonic()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        output, (_, _, usage) = process.stdout.read(), os.wait4(process.pid, 0)
        took = {"wall": time.monotonic() - began, "gigabytes": usage.ru_maxrss * 1024 / 1e9}
        return json.loads(output) | took | {"cost": self.cost()}

    def lns2(self, binary, seconds, iterations=10**9):
        """Its cost, and the seconds to its first plan."""
        options = {"-m": self.files[0], "-a": self.files[1], "-k": self.agents, "-t": seconds}
        run(
            binary,
            options
            | {
                "--maxIterations": iterations,
                "--outputPaths": self.plan,
                "-o": self.folder / "lns",
            },
        )
        cost = self.cost()
        return cost, cost and pd.read_csv(self.folder / "lns-LNS.csv")[
            "runtime of initial solution"
        ].iloc[-1]

    def lacam3(self, binary, seconds):
        run(
            binary,
            {
                "-m": self.files[0],
                "-i": self.files[1],
                "-N": self.agents,
                "-t": seconds,
                "-o": self.plan,
            },
        )
        return self.cost()

    def w9(self, seconds):
        """In a process of its own, since it takes no time limit."""
        with multiprocessing.Pool(1) as pool:
            try:
                paths = pool.apply_async(w9_paths, (self.instance,)).get(seconds + 2)
            except multiprocessing.TimeoutError:
                return None
        return self.cost([[self.instance.graph.node(cell) for cell in path] for path in paths])


def run(binary, options):
    subprocess.run(
        [binary, *(str(part) for pair in options.items() for part in pair)], capture_output=True
    )


def w9_paths(instance):
    """HCA* is its solver for crowds; its others are optimal ones for a few agents."""
    from w9_pathfinding.envs import Grid
    from w9_pathfinding.mapf import HCAStar

    graph = instance.graph
    grid = Grid((2 * graph.free_cells - 1).tolist(), edge_collision=True)
    starts, goals = ([graph.label(task[end]) for task in instance.tasks] for end in (0, 1))
    return [list(map(tuple, path)) for path in HCAStar(grid).mapf(starts, goals, max_length=1000)]


def compare(case, arguments):
    ours, first = (
        case.ours(arguments.seconds),
        quayflow.solve(case.instance, quayflow.Adaptive(iterations=0)),
    )
    costs, row = (
        {"adaptive": ours["cost"]},
        {"first": first.seconds, "beyond": ours["wall"] - arguments.seconds},
    )
    if arguments.lns2:
        costs["lns2"], row["lns2 first"] = case.lns2(arguments.lns2, arguments.seconds)
    if arguments.lacam3:
        costs["lacam3"] = case.lacam3(arguments.lacam3, arguments.seconds)
    if find_spec("w9_pathfinding"):
        costs["w9"] = case.w9(arguments.seconds)
    return {name: cost and cost - ours["sum_of_distances"] for name, cost in costs.items()} | row


def delays(arguments, folder):
    for scenario in arguments.scenarios:
        rows = {
            (name, agents): compare(Case(arguments.data, name, scenario, agents, folder), arguments)
            for name, agents in ROWS
        }
        table = pd.DataFrame(rows, dtype=float).T
        print(f"\nScenario {scenario}: delays, then seconds\n{table.round(2).to_string()}")
        for peer in table.columns.intersection(["lns2", "lacam3", "w9"]):
            ratios = (table["adaptive"].clip(lower=1) / table[peer].clip(lower=1)).dropna()
            print(
                f"our delay over {peer}'s on {len(ratios)} rows: "
                f"geometric mean {gmean(ratios):.2f}, worst {ratios.max():.2f}"
            )


def first_plans(arguments, folder):
    for name, agents in DENSE:
        case = Case(arguments.data, name, 1, agents, folder)
        ours = case.ours(60, "--set", "iterations=0")
        line = (
            f"{name}, {agents}: {ours['status']} in {ours['seconds']:.2f} s and "
            f"{ours['gigabytes']:.2f} GB"
        )
        if arguments.lns2:
            cost, seconds = case.lns2(arguments.lns2, 60, iterations=0)
            line += f"; lns2 {f'{seconds:.2f} s' if cost else 'has no plan after 60 s'}"
        print(line)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--lns2", help="MAPF-LNS2's binary")
    parser.add_argument("--lacam3", help="LaCAM3's binary")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--scenarios", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument(
        "--dense", action="store_true", help="first plans and memory of large fleets"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (first_plans if arguments.dense else delays)(arguments, folder)
