"""The containers that no vehicle has been sent for yet."""

from collections import defaultdict, deque
from collections.abc import Iterable

from quayflow.terminal.mission import Job


class Backlog:
    """Jobs are handed out in order of their ready time, then of the work list."""

    def __init__(self, jobs: Iterable[Job]) -> None:
        self._later = deque(sorted(jobs, key=lambda job: job.ready))
        self._discharges: dict[int | None, deque[Job]] = defaultdict(deque)
        self.loads: deque[Job] = deque()
        self.discharges = 0

    @property
    def only_later(self) -> bool:
        return bool(self._later) and not (self.loads or self.discharges)

    def release(self, step: int) -> None:
        while self._later and self._later[0].ready <= step:
            self.add(self._later.popleft())

    def add(self, job: Job) -> None:
        if job.direction == "load":
            self.loads.append(job)
        else:
            self._discharges[job.quay_crane].append(job)
            self.discharges += 1

    def has_discharge(self, crane: int) -> bool:
        return bool(self._discharges[None] or self._discharges[crane])

    def take_discharge(self, crane: int) -> Job:
        self.discharges -= 1
        return (self._discharges[crane] or self._discharges[None]).popleft()
