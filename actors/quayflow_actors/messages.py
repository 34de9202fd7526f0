"""What travels between the barrier and the agents. Plain bytes cost Ray the least."""

import pickle
from typing import NamedTuple

import numpy as np

from quayflow.model.graph import Flags, Ints
from quayflow.model.instance import Task
from quayflow.negotiation.rounds import Terms
from quayflow.search.traffic import Paths, PathTooLongError


class Brief(NamedTuple):
    """What an actor is told once per negotiation: the terms, and its own agents' tasks."""

    terms: Terms
    tasks: list[Task]
    horizon: int


class Bulletin(NamedTuple):
    """What the barrier shares in one round."""

    round: int
    called: list[int]
    paths: bytes
    hears: Flags | None  # with local communication: the rows of the called agents

    def encode(self) -> bytes:
        return pickle.dumps(tuple(self))

    @classmethod
    def decode(cls, data: bytes) -> "Bulletin":
        return cls(*pickle.loads(data))


def pack(paths: Paths, agents: Ints | list[int]) -> bytes:
    """These agents' paths: their count, then a row each of agent, length, stays and nodes."""
    length = paths.length[agents]
    rows = np.column_stack(
        [agents, length, paths.stays[agents], paths.nodes[agents, : length.max()]]
    )
    rows[:, 3:][np.arange(rows.shape[1] - 3) >= length[:, None]] = 0  # leftovers of older paths
    return np.int32(len(rows)).tobytes() + rows.astype(np.int32).tobytes()


def unpack(data: bytes, paths: Paths) -> None:
    """Write the packed paths into `paths`."""
    numbers = np.frombuffer(data, np.int32)
    rows = numbers[1:].reshape(numbers[0], -1)
    agents, steps = rows[:, 0], rows.shape[1] - 3
    if steps > paths.nodes.shape[1]:
        raise PathTooLongError
    paths.length[agents], paths.stays[agents] = rows[:, 1], rows[:, 2]
    paths.nodes[agents, :steps] = rows[:, 3:]
