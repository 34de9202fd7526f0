"""Grids of letters, as in terminal layouts and MovingAI maps."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from quayflow.errors import MAX_NODES, InputError, refuse_above


def letter_grid(
    rows: Sequence[tuple[int, str]], free: str, blocked: str, width: int | None = None
) -> NDArray[np.str_]:
    """Numbered lines as an array of letters. Every row is `width` long, or as the first."""
    if not rows:
        raise InputError("there is no grid in it. Add one line of letters per row.")
    expected = f"the header says {width}" if width else f"line {rows[0][0]} has {len(rows[0][1])}"
    stranger = re.compile(f"[^{re.escape(free + blocked)}]")
    width = width or len(rows[0][1])
    for number, row in rows:
        if found := stranger.search(row):
            raise InputError(
                f"line {number}, column {found.start() + 1}: unknown letter {found[0]!r}. "
                f"Use one of {free + blocked}"
            )
        if len(row) != width:
            raise InputError(
                f"line {number}, column {min(len(row), width) + 1}: the row has {len(row)} cells, "
                f"but {expected}. Make every row equally long."
            )
    cells = "".join(row for _, row in rows)
    refuse_above(len(cells) - sum(map(cells.count, blocked)), MAX_NODES, "nodes")
    refuse_above(len(cells), 16 * MAX_NODES, "cells")
    return np.frombuffer(cells.encode("utf-32-le"), "<U1").reshape(len(rows), width)
