"""Random graphs and instances for property-based tests."""

import networkx as nx
from hypothesis import assume
from hypothesis import strategies as st

from quayflow import InputError, Instance, Task, read_layout
from quayflow.formats.graphs import from_networkx
from quayflow.model.instance import refuse_impossible
from tests.support import text

RULES = st.sampled_from(["swap", "following"])


@st.composite
def graphs(draw, most_nodes, weights=(1, 1, 2, 0.5, 3.25)):
    """Directed and strongly connected; some nodes forbid waiting."""
    size = draw(st.integers(3, most_nodes))
    nodes, weight = st.integers(0, size - 1), st.sampled_from(weights)
    network = nx.DiGraph()
    ring = [(node, (node + 1) % size) for node in range(size)]
    for tail, head in ring + draw(
        st.lists(st.tuples(nodes, nodes), min_size=size, max_size=3 * size)
    ):
        network.add_edge(tail, head, weight=draw(weight))
    for node in draw(st.sets(nodes, max_size=1)):
        network.nodes[node]["wait"] = False
    return from_networkx(network)


@st.composite
def instances(draw, most_nodes=8, most_agents=4, plain=False, weights=(1, 1, 2, 0.5, 3.25)):
    graph = draw(graphs(most_nodes, weights))
    agents = draw(st.integers(2, min(most_agents, graph.size - 1)))
    starts, goals = (draw(st.permutations(range(graph.size)))[:agents] for _ in range(2))
    tasks = []
    for start, goal in zip(starts, goals, strict=True):
        held = plain or draw(st.booleans())
        dwell = 0 if held else draw(st.integers(0, 2))
        tasks.append(Task(start, goal, held, dwell, 0 if plain else draw(st.integers(0, 2))))
    instance = Instance(graph, tasks, draw(RULES))
    try:
        refuse_impossible(instance)
    except InputError:
        assume(False)
    return instance


@st.composite
def layouts(draw):
    """Small terminals with random walls and one-way cells."""
    letters = draw(st.permutations("QQYY111222@@@><" + "." * 20))
    try:
        return read_layout(text("\n".join("".join(letters[n : n + 7]) for n in range(0, 35, 7))))
    except InputError:
        return assume(False)
