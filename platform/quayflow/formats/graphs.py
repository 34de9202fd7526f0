"""Graphs that are not grids: NetworkX, GraphML and CSV edge lists."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any
from unicodedata import normalize

import numpy as np

from quayflow.errors import MAX_NODES, InputError, located, refuse_above
from quayflow.formats.source import Source
from quayflow.formats.tables import read_table
from quayflow.model.graph import Floats, Graph, checked_weight

_NO = ("false", "no", "0", "0.0")


class _Builder:
    def __init__(self, labels: Iterable[Hashable] = ()) -> None:
        self.numbers = {label: number for number, label in enumerate(labels)}
        self.weights: dict[tuple[int, int], float] = {}
        self.no_waiting: set[int] = set()

    def node(self, label: Hashable) -> int:
        return self.numbers.setdefault(label, len(self.numbers))

    def edge(self, tail: Hashable, head: Hashable, weight: Any) -> None:
        value = checked_weight(weight)
        if self.weights.setdefault((self.node(tail), self.node(head)), value) != value:
            raise InputError(f"the edge from {tail!r} to {head!r} has two weights. Keep one.")

    def build(self, positions: Floats | None = None) -> Graph:
        if not self.numbers:
            raise InputError("the graph has no nodes. Add some edges.")
        weights = {(node, node): 1.0 for node in self.numbers.values()} | self.weights
        for node in self.no_waiting:
            del weights[node, node]
        tails, heads = np.array(list(weights), np.int32).reshape(-1, 2).T
        labels = list(self.numbers)
        return Graph(tails, heads, list(weights.values()), labels=labels, positions=positions)


def from_networkx(network: Any) -> Graph:
    """Edges may have a `weight`; nodes may have `wait = False`, and `x` and `y` or `pos`."""
    refuse_above(len(network), MAX_NODES, "nodes")
    builder = _Builder(network)
    default_weight = network.graph.get("edge_default", {}).get("weight", 1)
    for tail, head, weight in network.edges(data="weight", default=default_weight):
        with located(f"the edge from {tail!r} to {head!r}"):
            builder.edge(tail, head, weight)
            if not network.is_directed():
                builder.edge(head, tail, weight)
    default_wait = network.graph.get("node_default", {}).get("wait", True)
    for label, wait in network.nodes(data="wait", default=default_wait):
        if str(wait).strip().lower() in _NO:
            builder.no_waiting.add(builder.node(label))
    positions = [_position(label, data) for label, data in network.nodes(data=True)]
    return builder.build(None if None in positions else np.array(positions))


def parse_graphml(source: Source) -> Any:
    import networkx as nx

    if "<!ENTITY" in source.text:
        raise InputError("it declares XML entities, which are not expanded. Remove them.")
    # The text is decoded already, whatever encoding its declaration names.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", source.text)
    try:
        return nx.parse_graphml(text)
    except Exception as error:  # NetworkX lets many kinds through for a malformed file
        raise InputError(f"it is not valid GraphML ({error}). Export it again.") from None


def parse_edge_list(source: Source) -> Graph:
    """Each row is one direction. A loop sets the cost of waiting; its weight `no` forbids it."""
    builder, mentions = _Builder(), defaultdict(list)
    for row in read_table(source, ["from", "to"], ["weight"]):
        tail, head, weight = row.text("from"), row.text("to"), row.cells.get("weight", "")
        for name in (tail, head):
            mentions[name].append(row.line)
        if tail == head and weight.lower() == "no":
            builder.no_waiting.add(builder.node(tail))
            continue
        value = row.number("weight") if weight else 1
        with located(f"line {row.line}"):
            builder.edge(tail, head, value)
            refuse_above(len(builder.numbers), MAX_NODES, "nodes")
    _refuse_near_twins(mentions)
    return builder.build()


def _refuse_near_twins(mentions: dict[str, list[int]]) -> None:
    """A slip in a name would silently make a new node, and so another graph."""
    usual: dict[str, str] = {}
    for name in sorted(mentions, key=lambda name: -len(mentions[name])):
        twin = usual.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name and len(mentions[name]) == 1:
            raise InputError(
                f"line {mentions[name][0]}: {name!r} appears only here, and looks like {twin!r}. "
                "Spell them alike, or name them apart."
            )


def _position(label: Hashable, data: dict[str, Any]) -> tuple[float, float] | None:
    given = (data["x"], data["y"]) if "x" in data and "y" in data else data.get("pos", label)
    try:
        x, y = (math.nan, math.nan) if isinstance(given, str) else map(float, given)
    except (TypeError, ValueError):
        return None
    return (x, y) if math.isfinite(x + y) else None
