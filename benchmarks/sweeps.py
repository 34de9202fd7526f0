"""What a sweep costs beyond its runs.

python benchmarks/sweeps.py [--part throughput|scale]
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import quayflow
import quayflow_sweeps

SEEDS, MISSION = 160, {"agents": 15, "containers": 500}


def mission(seed):
    quayflow.simulate(
        quayflow.Mission(layout=quayflow.read_layout("open"), **MISSION), "lagrangian", seed=seed
    )
    return time.monotonic()


def pace(marks):
    """Runs per second from (time, runs done) pairs, leaving out the first twentieth as start-up."""
    (began, before), (ended, after) = next(m for m in marks if m[1] >= marks[-1][1] / 20), marks[-1]
    return (after - before) / (ended - began)


def swept(settings):
    """The pace of a sweep on two cores, and its number of part files."""
    marks = []
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "study.toml")).touch()
        out = Path(folder, "out")
        result = quayflow_sweeps.run(
            study,
            out,
            settings=settings,
            cpus=2,
            progress=lambda done, _: marks.append((time.monotonic(), done)),
        )
        assert result.executed == len(result.results) == settings["seeds"]
        return pace(marks), len(list(out.glob("results/*.parquet")))


def throughput():
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        ends = sorted(pool.map(mission, range(SEEDS), chunksize=1))
    bare = pace([(end, done) for done, end in enumerate(ends, 1)])
    ours, _ = swept({"layout": "open", "planner": "lagrangian", "seeds": SEEDS} | MISSION)
    print(f"a sweep has {ours / bare:.0%} of the throughput of two bare processes")


def scale():
    tiny = {"layout": "open", "planner": "free-flow", "agents": 1, "containers": 1}
    (few, _), (many, parts) = (swept(tiny | {"seeds": runs}) for runs in (10_000, 100_000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(
        f"100,000 runs cost {few / many:.2f} times as much per run as 10,000 ({1e3 / many:.2f} "
        f"ms); {parts} parts; driver's peak {peak:.2f} GB"
    )


PARTS = {"throughput": throughput, "scale": scale}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append")
    for part in parser.parse_args().part or PARTS:
        PARTS[part]()
