"""A run as one HTML page that works offline."""

import base64
import math
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader
from numpy.typing import NDArray

from quayflow.errors import InputError
from quayflow.model.graph import Floats, Graph
from quayflow.model.trace import Activity, Trace
from quayflow.output import write_file
from quayflow.solving import Solution
from quayflow.terminal.result import MissionResult

_MOST_NODES_FOR_SPRINGS = 1500


def write_replay(
    result: MissionResult | Solution, file: str | PathLike[str], title: str | None = None
) -> None:
    if isinstance(result, MissionResult):
        trace, scene, summary = result.trace, _terminal(result), _mission_summary(result)
    elif result.status == "ok":
        trace, scene = Trace.of_plan(result.instance.graph, result.paths), {}
        summary = (
            f"{len(result.paths):,} agents, sum of costs {result.sum_of_costs:,.10g}, "
            f"makespan {result.makespan:,}"
        )
    else:
        raise InputError(f"there is no plan to replay: {result.reason}.")
    pages = Environment(loader=PackageLoader("quayflow.formats"), autoescape=True)
    page = pages.get_template("replay.html").render(
        title=title or ("Mission replay" if scene else "Plan replay"),
        summary=summary,
        is_mission=bool(scene),
        has_chargers=bool(scene.get("chargers")),
        data=_roads(trace.graph) | _motion(trace) | scene,
    )
    write_file(Path(file), page)


def _mission_summary(result: MissionResult) -> str:
    return (
        f"{result.mission.agents:,} vehicles, {result.delivered:,} containers, "
        f"{result.steps:,} steps"
        + (f". Unfinished: {result.reason}" if result.reason else "")
        + ("" if result.collision_free else ". A reference line: vehicles ignore each other")
    )


def _terminal(result: MissionResult) -> dict[str, Any]:
    layout = result.mission.layout
    roles = {"quay": layout.quay_cranes, "yard": layout.yard_cranes, "chargers": layout.chargers}
    return {
        **{role: list(map(int, nodes)) for role, nodes in roles.items()},
        "queues": [list(map(int, slots)) for slots in layout.queues],
        "deliveries": _packed(np.array([delivery.step for delivery in result.deliveries])),
    }


def _roads(graph: Graph) -> dict[str, Any]:
    """A grid needs only its one-way edges drawn; any other graph, all of them."""
    tail, head = graph.edges.tail.astype(np.int64), graph.edges.head.astype(np.int64)
    one_way = ~np.isin(head * graph.size + tail, tail * graph.size + head)
    drawn = one_way if graph.is_grid else one_way | (tail < head)
    return {
        "grid": None if graph.free_cells is None else graph.free_cells.shape[::-1],
        "positions": _packed(np.rint(100 * _positions(graph))),
        "labels": None if graph.is_grid else [str(graph.label(n)) for n in range(graph.size)],
        "edges": _packed(np.column_stack([tail, head, one_way])[drawn]),
    }


def _motion(trace: Trace) -> dict[str, Any]:
    """Agent by agent, since one agent's steps compress well."""
    charges = trace.charges
    return {
        "agents": trace.nodes.shape[1],
        "steps": len(trace.nodes),
        "nodes": _packed(trace.nodes.T),
        "goals": _packed(trace.goals.T),
        "activities": _packed(trace.activities.T),
        "activityNames": [activity.name.lower() for activity in Activity],
        "loaded": _packed(trace.loaded.T),
        "charges": None if charges is None else _packed(np.rint(100 * charges.T)),
    }


def _positions(graph: Graph) -> Floats:
    """In units of a vehicle's length: on a grid, a cell; otherwise, a little under a short edge."""
    if graph.is_grid:
        return np.asarray(graph.positions)
    positions = _laid_out(graph) if graph.positions is None else graph.positions
    positions = positions - positions.min(axis=0)
    lengths = np.hypot(*(positions[graph.edges.tail] - positions[graph.edges.head]).T)
    short = np.quantile(lengths[lengths > 0], 0.1) if lengths.any() else 1.0
    return np.asarray(positions / max(short / 1.6, positions.max() / 10_000))


def _laid_out(graph: Graph) -> Floats:
    import networkx as nx

    if graph.size > _MOST_NODES_FOR_SPRINGS:
        return np.column_stack(np.divmod(np.arange(graph.size), math.isqrt(graph.size))).astype(
            float
        )
    network = nx.Graph((graph.adjacency() > 0).astype(int))
    layout = (
        nx.kamada_kawai_layout(network)
        if graph.size < 300 and nx.is_connected(network)
        else nx.spring_layout(network, seed=0)
    )
    return np.array([layout[node] for node in range(graph.size)])


def _packed(numbers: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(numbers.astype("<i4").tobytes())).decode()
