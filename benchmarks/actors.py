"""What a round across 15 actors costs, and whether memory stays flat over 10,000 of them.

python benchmarks/actors.py
"""

import time

import psutil
import ray
from ray._private.internal_api import get_memory_info_reply, get_state_from_address

import quayflow
from quayflow_actors import Actors
from quayflow_actors.startup import ray_session

AGENTS, BARE_ROUNDS, ROUNDS = 15, 150, 10_000


@ray.remote(num_cpus=0)
class Empty:
    def read(self, shared):
        return None


def bare_round(actors):
    began = time.perf_counter()
    for _ in range(BARE_ROUNDS):
        shared = ray.put(bytes(2000))
        ray.get([actor.read.remote(shared) for actor in actors])
    return (time.perf_counter() - began) / BARE_ROUNDS


def compiled_round(actors):
    """A compiled graph calls every actor in every round, skipping none."""
    from ray.dag import InputNode, MultiOutputNode

    with InputNode() as shared:
        graph = MultiOutputNode(
            [actor.read.bind(shared) for actor in actors]
        ).experimental_compile()
    ray.get(graph.execute(bytes(2000)))
    began = time.perf_counter()
    for _ in range(BARE_ROUNDS):
        ray.get(graph.execute(bytes(2000)))
    seconds = (time.perf_counter() - began) / BARE_ROUNDS
    graph.teardown()
    return seconds


def memory(runtime):
    actors = sum(
        psutil.Process(place.pid).memory_full_info().uss for place in runtime.whereabouts()
    )
    store = get_memory_info_reply(
        get_state_from_address(ray.get_runtime_context().gcs_address)
    ).store_stats
    return (
        f"{actors / AGENTS / 1e6:.1f} MB private per actor, "
        f"{store.object_store_bytes_used:,} bytes in the store"
    )


if __name__ == "__main__":
    mission = quayflow.Mission(layout=quayflow.read_layout("open"), agents=AGENTS, containers=100)
    planner = quayflow.Lagrangian(alpha=0.5, xi=0.4)
    with ray_session(), Actors() as runtime:
        empties = [Empty.remote() for _ in range(AGENTS)]
        bare_round(empties)
        rounds = seed = 0
        while rounds < ROUNDS:
            result = quayflow.simulate(mission, planner, seed=seed, runtime=runtime)
            played, bare = round(result.rounds_mean * result.steps), bare_round(empties)
            rounds, seed, ours = rounds + played, seed + 1, result.seconds / played
            print(
                f"after {rounds:,} rounds: {1e3 * ours:.1f} ms each, "
                f"{ours / bare:.2f} of a bare round; {memory(runtime)}"
            )
        print(
            "a compiled graph of the empty actors: "
            f"{compiled_round(empties) / bare:.2f} of a bare round"
        )
