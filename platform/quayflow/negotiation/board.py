"""What the barrier knows beside the published paths: all of it public."""

from typing import NamedTuple

import numpy as np

from quayflow.compiled import inlined, subroutine
from quayflow.model.graph import Flags, Ints, Longs
from quayflow.search.space import Space
from quayflow.search.traffic import Traffic, hears, list_rivals, publish

ROUND, SEARCHES, MESSAGES, NEXT_AGENT, AGREED = range(5)


class Board(NamedTuple):
    called: Flags  # who plans in this round
    planned: Flags  # who has published a whole path
    suspect: Flags  # who may have a conflict; of every conflict, at least one side
    order: Ints  # room to order the agents in
    rivals: Ints  # room for `list_rivals`
    tally: Longs  # ROUND, SEARCHES, MESSAGES, NEXT_AGENT to plan, whether AGREED


def new_board(agents: int) -> Board:
    flags, numbers = np.zeros((3, agents), np.bool_), np.zeros((2, agents), np.int32)
    return Board(flags[0], flags[1], flags[2], numbers[0], numbers[1], np.zeros(5, np.int64))


@subroutine
def any_conflict(traffic: Traffic, board: Board) -> bool:
    for agent in range(len(board.suspect)):
        if board.suspect[agent] and list_rivals(traffic, traffic.paths, agent, board.rivals[:1]):
            return True
        board.suspect[agent] = False
    return False


@subroutine
def announce(space: Space, board: Board, agent: int) -> None:
    """Publish the agent's proposal, if it differs from its path."""
    old, new = space.traffic.paths, space.proposals
    same = board.planned[agent] and old.length[agent] == new.length[agent]
    for step in range(new.length[agent]):
        same = same and old.nodes[agent, step] == new.nodes[agent, step]
    if not same:
        publish(space.traffic, new, agent)
        board.planned[agent] = board.suspect[agent] = True
        board.tally[MESSAGES] += listeners(space.traffic, agent)


@inlined
def listeners(traffic: Traffic, speaker: int) -> int:
    agents = len(traffic.paths.length)
    if len(traffic.hears) == 0:
        return agents - 1
    count = 0
    for listener in range(agents):
        count += hears(traffic, listener, speaker)
    return count
