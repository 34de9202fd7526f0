"""The barrier: it shares a round's paths through the object store and gathers the answers."""

import pickle
from contextlib import ExitStack
from itertools import count
from typing import Any, Self

import numpy as np
import psutil
import ray
from ray.exceptions import GetTimeoutError, RayActorError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from quayflow import clock
from quayflow.negotiation.board import ROUND
from quayflow.negotiation.runtime import Negotiation
from quayflow_actors.agent import Agent, Whereabouts
from quayflow_actors.messages import Brief, Bulletin, pack, unpack
from quayflow_actors.options import ActorOptions
from quayflow_actors.startup import job_address, ray_session

_MOST_DEATHS = 5  # in one negotiation
_SECONDS_TO_START = 600.0  # the first actor on a machine compiles


class ActorError(RuntimeError):
    """An actor hung, or died again and again."""


class Actors:
    """A runtime with a Ray actor per agent. Use it in a `with` block, for any number of runs.

    It uses the Ray that this process has, or joins `address`, or starts a local one.
    """

    def __init__(
        self, agents_per_actor: int = 1, actor_timeout: float = 60.0, address: str | None = None
    ) -> None:
        self.options = ActorOptions(agents_per_actor=agents_per_actor, actor_timeout=actor_timeout)
        self._address, self._session = address, ExitStack()
        self._actors: list[Any] = []
        self._run: Negotiation | None = None
        self._connected = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._session:
            self._dismiss()
        self._connected = False

    def whereabouts(self) -> list[Whereabouts]:
        """Each actor's node and process."""
        return self._gather(
            [actor.whereabouts.remote() for actor in self._actors], _SECONDS_TO_START
        )

    def negotiate(self, negotiation: Negotiation) -> None:
        """Draws are hashes, so repeating a negotiation rebuilds a lost actor's multipliers."""

        for deaths in count():
            try:
                if self._run is not negotiation:
                    with clock.paused():
                        self._enrol(negotiation)
                while not self._play_rounds(negotiation):
                    pass
                return
            except RayActorError as error:
                self._run = None
                if deaths == _MOST_DEATHS:
                    raise ActorError(
                        f"actors died {deaths + 1} times in one step: {error}"
                    ) from None
                self._replace_dead()

    def _play_rounds(self, negotiation: Negotiation) -> bool:
        """False if an actor ran out of room, so that the negotiation must be repeated."""

        negotiation.begin()
        space, size = negotiation.workspace.space, self.options.agents_per_actor
        briefed: set[int] = set()
        while negotiation.next_round():
            called = np.flatnonzero(negotiation.board.called).tolist()
            shared, answers = None, []
            for number in sorted({agent // size for agent in called}):
                if len(space.traffic.hears):
                    own = [agent for agent in called if agent // size == number]
                    shared = ray.put(bulletin(negotiation, own).encode())
                elif shared is None:
                    shared = ray.put(bulletin(negotiation, called).encode())
                news = () if number in briefed else (self._brief(negotiation, number),)
                answers.append(self._actors[number].play.remote(shared, *news))
                briefed.add(number)
            proposals = self._gather(answers, self.options.actor_timeout)
            if None in proposals:
                return False
            for paths in proposals:
                unpack(paths, space.proposals)
        return True

    def _enrol(self, negotiation: Negotiation) -> None:
        instance, local = negotiation.instance, len(negotiation.workspace.space.traffic.hears) > 0
        agents = len(instance.tasks)
        self._make_room(agents)

        needed = self.options.actors_for(agents)
        self._actors += map(_new_actor, range(len(self._actors), needed))
        run = ray.put(pickle.dumps(instance.graph)), agents, instance.conflicts, local
        enrolled = [
            actor.enrol.remote(*run, self._own(number, agents), self._brief(negotiation, number))
            for number, actor in enumerate(self._actors[:needed])
        ]
        self._gather(enrolled, max(_SECONDS_TO_START, self.options.actor_timeout))
        self._run = negotiation

    def _make_room(self, agents: int) -> None:

        if not (ray.is_initialized() or self._address or job_address()):
            self.options.refuse_if_too_many(agents, psutil.virtual_memory().available)
        if not self._connected:
            self._session.enter_context(ray_session(self._address))
            self._connected = True
        memory = ray.cluster_resources().get("memory", 0)
        self.options.refuse_if_too_many(agents, memory)

    def _own(self, number: int, agents: int) -> list[int]:
        size = self.options.agents_per_actor
        return list(range(number * size, min((number + 1) * size, agents)))

    def _brief(self, negotiation: Negotiation, number: int) -> Brief:
        tasks = negotiation.instance.tasks
        own = [tasks[agent] for agent in self._own(number, len(tasks))]
        return Brief(negotiation.terms, own, negotiation.workspace.horizon)

    def _gather(self, answers: list[Any], seconds: float) -> list[Any]:

        try:
            return list(ray.get(answers, timeout=seconds))
        except GetTimeoutError:
            self._dismiss()
            raise ActorError(
                f"an actor gave no answer for {seconds:g} s, so all were stopped. "
                "If its machine is only slow, raise actor_timeout."
            ) from None

    def _replace_dead(self) -> None:

        with clock.paused():
            for number, actor in enumerate(self._actors):
                try:
                    self._gather([actor.whereabouts.remote()], _SECONDS_TO_START)
                except RayActorError:
                    self._actors[number] = _new_actor(number)

    def _dismiss(self) -> None:
        actors, self._actors, self._run = self._actors, [], None
        for actor in actors:
            ray.kill(actor)


def bulletin(negotiation: Negotiation, called: list[int]) -> Bulletin:
    """What the called agents may hear, and nothing else."""
    traffic, round_ = negotiation.workspace.space.traffic, int(negotiation.board.tally[ROUND])
    if not len(traffic.hears):
        return Bulletin(
            round_, called, pack(traffic.paths, list(range(len(traffic.paths.length)))), None
        )
    hears = traffic.hears[called]
    heard = np.flatnonzero(hears.any(axis=0)).tolist()
    return Bulletin(round_, called, pack(traffic.paths, heard), hears)


def _new_actor(number: int) -> Any:
    """It reserves no CPU: inside a Tune trial it would wait for one forever.

    Nodes take actors in turn, since Ray's own SPREAD sometimes puts them all on one.
    """
    nodes = sorted(node["NodeID"] for node in ray.nodes() if node["Alive"])
    place = NodeAffinitySchedulingStrategy(nodes[number % len(nodes)], soft=True)
    return ray.remote(Agent).options(num_cpus=0, scheduling_strategy=place).remote()
