"""Vehicles, and the places that serve them or hold them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from quayflow.terminal.layout import Layout
from quayflow.terminal.mission import Job


@dataclass(eq=False, slots=True)
class Vehicle:
    number: int
    node: int
    charge: float
    job: Job | None = None
    loaded: bool = False
    jobs_taken: int = 0
    station: "Station | None" = None  # where it is bound or being served; if none, it has a slot
    slot: int | None = None
    parked_since: int | None = None
    service_steps: int = 0  # how long its station will take
    served_until: int | None = None
    delayed_until: int = 0
    sent_at: int = 0


@dataclass(eq=False, slots=True)
class Station:
    """A crane or a charger, and the vehicles that were sent to it."""

    kind: Literal["quay", "yard", "charger"]
    number: int
    node: int
    steps_from: list[int]
    mean_service: float
    line: list[Vehicle] = field(default_factory=list)
    busy: bool = False

    def free_in(self, now: int) -> float:
        """Expected steps until the node is clear for a vehicle that is sent now."""
        clear = 0.0
        for vehicle in sorted(self.line, key=lambda vehicle: self.steps_from[vehicle.node]):
            if vehicle.served_until is not None:
                clear = vehicle.served_until - now + 1
            else:
                clear = max(clear, self.steps_from[vehicle.node]) + self.mean_service + 1
        return clear


class Queues:
    """Who has which slot, counting vehicles that are still on their way to it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._taken: list[set[int]] = [set() for _ in layout.queues]
        self._queue_of = {slot: n for n, slots in enumerate(layout.queues) for slot in slots}

    def deal(self, agents: int) -> list[int]:
        """The first slots: vehicles go to the queues in turn, skipping full ones."""
        queues = self._layout.queues
        turns = sorted((rank, n) for n, slots in enumerate(queues) for rank in range(len(slots)))
        return [self._take(queue) for _, queue in turns[:agents]]

    def take_shortest(self, origin: int) -> int:
        """A slot in the queue with the fewest vehicles; among equals, in the nearest."""
        steps_to = self._layout.steps_to
        return self._take(
            min(
                (len(self._taken[queue]), steps_to(slots[0])[origin], queue)
                for queue, slots in self._with_room()
            )[-1]
        )

    def take_on_the_way(self, origin: int, onward: Sequence[int]) -> int:
        """The free slot that makes the shortest detour, and lies closest to where it leads."""
        steps_to = self._layout.steps_to
        *_, slot, queue = min(
            (steps_to(slot)[origin] + onward[slot], onward[slot], slot, queue)
            for queue, slots in self._with_room()
            for slot in slots
            if slot not in self._taken[queue]
        )
        self._taken[queue].add(slot)
        return slot

    def release(self, slot: int) -> None:
        self._taken[self._queue_of[slot]].remove(slot)

    def _with_room(self) -> list[tuple[int, Sequence[int]]]:
        queues = enumerate(self._layout.queues)
        return [(queue, slots) for queue, slots in queues if len(self._taken[queue]) < len(slots)]

    def _take(self, queue: int) -> int:
        slot = next(slot for slot in self._layout.queues[queue] if slot not in self._taken[queue])
        self._taken[queue].add(slot)
        return slot
