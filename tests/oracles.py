"""Slow and obvious answers that share no code with the planners."""

import heapq
import math
from itertools import combinations, pairwise, product

import networkx as nx


def where(task, path, step):
    if step < len(path):
        return path[step]
    return path[-1] if task.held else None


def space_time_graph(instance, paths, agent, multipliers, penalty, horizon):
    """Equation 4.8 written out, from (0, start) to "end"."""
    graph, task = instance.graph, instance.tasks[agent]
    others = [pair for n, pair in enumerate(zip(instance.tasks, paths, strict=True)) if n != agent]

    def surcharge(tail, head, step):
        count = 0
        for other in others:
            before, after = where(*other, step - 1), where(*other, step)
            count += after == head
            if tail != head and instance.conflicts == "swap":
                count += (before, after) == (head, tail)
            elif tail != head:
                count += (before == head and after is not None) + (after == tail)
        return multipliers.get((tail, head, step), 0) + penalty * count

    network = nx.DiGraph()
    for step, tail in product(range(1, horizon + 1), range(graph.size)):
        for head, weight in graph.successors(tail).items():
            if step > task.departure or tail == head:
                network.add_edge(
                    (step - 1, tail), (step, head), weight=weight + surcharge(tail, head, step)
                )
    for step in range(horizon + 1):
        if task.held or step + task.dwell >= max(1, task.departure):
            stay = range(step + 1, (horizon if task.held else step + task.dwell) + 1)
            waits = (
                0 if task.held or not stay else len(stay) * graph.successors(task.goal)[task.goal]
            )
            ending = waits + sum(surcharge(task.goal, task.goal, then) for then in stay)
            network.add_edge((step, task.goal), "end", weight=ending)
    return network


def joint_optimum(instance, objective):
    """Dijkstra over all agents' positions at once. An agent on its goal may *settle* for good."""
    graph, goals = instance.graph, tuple(task.goal for task in instance.tasks)
    agents = range(len(goals))
    frontier = [(0, tuple(task.start for task in instance.tasks), (False,) * len(goals))]
    seen = set()
    while frontier:
        cost, nodes, settled = heapq.heappop(frontier)
        if nodes == goals:
            return cost
        if (nodes, settled) in seen:
            continue
        seen.add((nodes, settled))
        for a in agents:
            if nodes[a] == goals[a] and objective == "sum_of_costs":
                heapq.heappush(frontier, (cost, nodes, (*settled[:a], True, *settled[a + 1 :])))
        options = [[nodes[a]] if settled[a] else graph.successors(nodes[a]) for a in agents]
        for after in product(*options):
            if not collides(instance.conflicts, nodes, after):
                free = (
                    settled
                    if objective == "sum_of_costs"
                    else [nodes[a] == after[a] == goals[a] for a in agents]
                )
                paid = sum(graph.successors(nodes[a])[after[a]] for a in agents if not free[a])
                heapq.heappush(
                    frontier, (cost + (1 if objective == "makespan" else paid), after, settled)
                )
    return math.inf


def collides(rule, before, after):
    for a, b in combinations(range(len(before)), 2):
        follows = [after[a] == before[b], after[b] == before[a]]
        if after[a] == after[b] or (all if rule == "swap" else any)(follows):
            return True
    return False


def assert_no_conflict(result):
    graph = result.mission.layout.graph
    for before, after in pairwise(result.trace.nodes.tolist()):
        assert all(head in graph.successors(tail) for tail, head in zip(before, after, strict=True))
        assert not collides(result.mission.conflicts, before, after)
