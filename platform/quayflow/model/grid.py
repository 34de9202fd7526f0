"""Four-connected grids, with optional one-way lanes."""

import numpy as np
from numpy.typing import NDArray

from quayflow.errors import MAX_NODES, refuse_above
from quayflow.model.graph import Flags, Graph, Ints, number_cells

ARROWS = {"<": (-1, 0), ">": (1, 0), "^": (0, -1), "v": (0, 1)}


def grid_graph(free: Flags, letters: NDArray[np.str_] | None = None) -> Graph:
    """The graph of the free cells. Nobody enters or leaves an arrow in `letters` against it."""
    refuse_above(int(free.sum()), MAX_NODES, "nodes")
    cells = np.pad(number_cells(free), 1, constant_values=-1)
    rows, columns = np.nonzero(free)
    nodes: Ints = np.arange(len(rows), dtype=np.int32)
    tails, heads = [nodes], [nodes]
    for dx, dy in ARROWS.values():
        neighbours = cells[rows + 1 + dy, columns + 1 + dx]
        allowed = neighbours >= 0
        if letters is not None:
            against = next(arrow for arrow, way in ARROWS.items() if way == (-dx, -dy))
            opposed = letters[free] == against
            allowed &= ~opposed & ~opposed[neighbours]
        tails.append(nodes[allowed])
        heads.append(neighbours[allowed])
    return Graph(np.concatenate(tails), np.concatenate(heads), 1.0, free_cells=free)
