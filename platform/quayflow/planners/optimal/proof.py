"""Proving a plan optimal by solving independent groups of agents apart.

Each group has paths that are optimal for it alone, so the groups' costs bound the whole. While two
groups' paths conflict, they are merged and solved together. A good known plan spares most of
that: wherever its paths are optimal for a group they are used, and they never conflict.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from quayflow.model.instance import Instance
from quayflow.model.plan import Objective, Path, meets, plan_cost
from quayflow.planners.optimal.arcs import ProgramTooLargeError, Resource, occupied
from quayflow.planners.optimal.program import Program
from quayflow.planners.optimal.solvers import run_solver
from quayflow.planners.protocol import Context


@dataclass(eq=False)
class _Group:
    agents: list[int]
    bound: float
    excess: dict[int, float]  # per agent: the delay that the group's other agents cannot avoid


class Proof:
    """`best` is the cheapest valid plan known, if any, and no plan beats `bound`."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        solver: str,
        alone: Sequence[Path],
        known: Sequence[Path] | None,
        bound: float,
    ) -> None:
        self._instance, self._objective, self._solver = instance, objective, solver
        self._paths, self.best, self._given_bound = list(alone), known, bound
        self._ideal = [self._cost([agent], alone) for agent in range(len(alone))]
        self._groups = [_Group([a], ideal, {a: 0.0}) for a, ideal in enumerate(self._ideal)]
        self._unit = 1.0 if instance.graph.has_whole_weights else 0.0  # the least difference
        self.obstacle = "the time limit was reached"

    @property
    def bound(self) -> float:
        return max(self._given_bound, self._total([group.bound for group in self._groups]))

    @property
    def cost(self) -> float:
        return self._cost(range(len(self._paths)), self.best)

    def pursue(self, context: Context) -> None:
        """Go on until the best plan meets the bound, or the time is up."""
        solved = True  # if not, the last group may still have conflicts of its own
        while not meets(self.cost, self.bound):
            self._use_best_where_optimal()
            pair = self._conflicting_groups()
            if pair is None and self._cost(range(len(self._paths)), self._paths) < self.cost:
                self.best = list(self._paths)
            if not solved and context.seconds_left() > 1:
                self.obstacle = f"{self._solver} stopped without an answer"
            if pair is None or not (solved and context.has_time()):
                return
            try:
                solved = self._solve(self._merge(*pair), context)
            except ProgramTooLargeError as error:
                self.obstacle = str(error)
                return

    def program(self, ceiling: float) -> Program:
        """The program of all agents together."""
        everyone = list(range(len(self._paths)))
        return self._program(_Group(everyone, 0.0, dict.fromkeys(everyone, 0.0)), ceiling)

    def _solve(self, group: _Group, context: Context) -> bool:
        """Raise the ceiling until a program has a solution: it holds every cheaper plan too."""
        known, headroom = self._cost(group.agents, self.best), self._instance.graph.edges.lightest
        if self._objective == "makespan":  # finishing before the slowest group gains nothing
            group.bound = self.bound
        while not meets(known, group.bound):
            ceiling = min(group.bound + headroom, known - self._unit)
            program = self._program(group, ceiling)
            if self._objective == "makespan":
                program.model.makespan.setlb(group.bound)
            program.prefer_to_avoid(self._taken_by_others(group), 0.4 * self._unit)
            seconds = context.seconds_left()
            if seconds <= 0:
                return False
            answer = run_solver(self._solver, program.model, seconds, 0.5 * self._unit)
            if answer in ("optimal", "feasible"):
                for agent, path in zip(group.agents, program.paths(), strict=True):
                    self._paths[agent] = path
                if answer == "optimal":
                    group.bound = max(group.bound, self._cost(group.agents, self._paths))
            if answer != "infeasible":
                return answer == "optimal"
            group.bound, headroom = ceiling + self._unit, 2 * headroom + self._unit
        return True

    def _program(self, group: _Group, ceiling: float) -> Program:
        limits = [ceiling] * len(group.agents)
        if self._objective != "makespan":
            delay = ceiling - self._total([self._ideal[agent] for agent in group.agents])
            limits = [self._ideal[a] + max(0.0, delay - group.excess[a]) for a in group.agents]
        return Program(self._instance.only(group.agents), self._objective, ceiling, limits)

    def _merge(self, one: _Group, other: _Group) -> _Group:
        excess: dict[int, float] = {}
        for own, rest in ((one, other), (other, one)):
            delay = rest.bound - self._total([self._ideal[agent] for agent in rest.agents])
            excess |= {agent: own.excess[agent] + delay for agent in own.agents}
        merged = _Group(one.agents + other.agents, self._total([one.bound, other.bound]), excess)
        self._groups = [group for group in self._groups if group not in (one, other)] + [merged]
        return merged

    def _use_best_where_optimal(self) -> None:
        for group in self._groups:
            enough = self.bound if self._objective == "makespan" else group.bound
            if self.best and meets(self._cost(group.agents, self.best), enough):
                for agent in group.agents:
                    self._paths[agent] = self.best[agent]

    def _conflicting_groups(self) -> tuple[_Group, _Group] | None:
        """The smallest such pair."""
        holders: dict[Resource, _Group] = {}
        pairs = []
        for group in self._groups:
            for resource in self._occupied(group.agents):
                if resource in holders:
                    pairs.append((holders[resource], group))
                holders[resource] = group
        return min(pairs, key=lambda pair: len(pair[0].agents + pair[1].agents), default=None)

    def _taken_by_others(self, group: _Group) -> set[Resource]:
        return set(self._occupied([a for a in range(len(self._paths)) if a not in group.agents]))

    def _occupied(self, agents: Sequence[int]) -> list[Resource]:
        rule, tasks, horizon = (
            self._instance.conflicts,
            self._instance.tasks,
            max(map(len, self._paths)),
        )
        return [r for a in agents for r in occupied(rule, tasks[a], self._paths[a], horizon)]

    def _cost(self, agents: Sequence[int], paths: Sequence[Path] | None) -> float:
        if paths is None:
            return math.inf
        return plan_cost(self._instance.only(agents), [paths[a] for a in agents], self._objective)

    def _total(self, costs: list[float]) -> float:
        return max(costs) if self._objective == "makespan" else math.fsum(costs)
