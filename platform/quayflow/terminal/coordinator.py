"""The coordinator gives every vehicle its next goal. It knows nothing of paths.

A vehicle is always bound for a station (a crane or a charger) or for a queue slot. Whoever
cannot be served soon waits in a slot, which keeps the lanes around a busy crane open.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from quayflow.draws import SERVICE, YARD_CRANE, draw
from quayflow.model.instance import Task
from quayflow.terminal.dispatch import Offer
from quayflow.terminal.durations import duration
from quayflow.terminal.fleet import Queues, Station, Vehicle
from quayflow.terminal.mission import Job, Mission
from quayflow.terminal.work import Backlog


class Delivery(NamedTuple):
    container: str
    direction: str
    agent: int
    quay_crane: int | None
    yard_crane: int | None
    step: int


class Coordinator:
    def __init__(self, mission: Mission, seed: int) -> None:
        self._mission, self._seed, self._now = mission, seed, 0
        layout, jobs = mission.layout, mission.jobs()
        self._backlog, self._queues = Backlog(jobs), Queues(layout)
        self._dispatcher = mission.dispatching()
        self._service = {"quay": duration(mission.quay_time), "yard": duration(mission.yard_time)}
        self.quay = self._stations("quay", layout.quay_cranes)
        self.yard = self._stations("yard", layout.yard_cranes)
        self._chargers = self._stations("charger", layout.chargers)
        self._steps_to_quay = np.array([crane.steps_from for crane in self.quay], float).T.copy()
        self.containers = len(jobs)
        self.deliveries: list[Delivery] = []
        self.trips: list[int] = []  # steps from being sent to a station until service begins
        self._low, full = mission.low_charge(), mission.battery or 0.0
        # Charges start spread out, as in mid-shift; otherwise the whole fleet would charge at once.
        spread = (full - max(self._low, 0)) / mission.agents
        self.vehicles = [
            Vehicle(number, slot, full - number * spread, slot=slot, parked_since=0)
            for number, slot in enumerate(self._queues.deal(mission.agents))
        ]

    def update(self, now: int) -> None:
        """Handle arrivals and ends of service, then dispatch."""
        self._now = now
        self._backlog.release(now)
        for vehicle in self.vehicles:
            if vehicle.station and vehicle.node == vehicle.station.node:
                self._serve(vehicle)
            elif vehicle.node == vehicle.slot and vehicle.parked_since is None:
                vehicle.parked_since = now
        unsent = [vehicle for vehicle in self.vehicles if vehicle.station is None]
        if for_the_quay := [vehicle for vehicle in unsent if not self._route(vehicle)]:
            self._dispatch(for_the_quay)

    def tasks(self) -> list[Task]:
        tasks, now = [], self._now
        for vehicle in self.vehicles:
            node, station = vehicle.node, vehicle.station
            stuck = vehicle.delayed_until - now if vehicle.delayed_until > now else 0
            if station is None:
                tasks.append(Task(node, vehicle.slot or 0, True, 0, stuck))
            elif vehicle.served_until is None:
                tasks.append(Task(node, station.node, False, vehicle.service_steps, stuck))
            else:
                left = max(vehicle.served_until - now, stuck)
                tasks.append(Task(node, node, False, left, left))
        return tasks

    @property
    def pause_is_explained(self) -> bool:
        """Whether service, charging or a ready time accounts for the lack of a delivery."""
        return any(vehicle.served_until is not None for vehicle in self.vehicles) or (
            self._backlog.only_later and not any(vehicle.job for vehicle in self.vehicles)
        )

    def _serve(self, vehicle: Vehicle) -> None:
        """Begin and end services, for as long as the vehicle is sent on to where it stands."""
        while (station := vehicle.station) and station.node == vehicle.node:
            if vehicle.served_until is None:
                if station.busy:  # only where vehicles may drive through each other
                    return
                station.busy = True
                if station.kind == "charger":
                    vehicle.service_steps = self._charging_steps(vehicle, station)
                vehicle.served_until = self._now + vehicle.service_steps
                if self._now > vehicle.sent_at:
                    self.trips.append(self._now - vehicle.sent_at)
            if vehicle.served_until > self._now:
                return
            station.busy = False
            station.line.remove(vehicle)
            vehicle.station = vehicle.served_until = None
            self._finish(vehicle, station)

    def _finish(self, vehicle: Vehicle, station: Station) -> None:
        job = vehicle.job
        if job is None:
            vehicle.charge = self._mission.battery or 0.0
        elif vehicle.loaded:
            cranes = job.quay_crane, job.yard_crane
            self.deliveries.append(
                Delivery(job.container, job.direction, vehicle.number, *cranes, self._now)
            )
            vehicle.job, vehicle.loaded = None, False
            can_take_another = station.kind == "quay" and vehicle.charge >= self._low
            if can_take_another and self._backlog.has_discharge(station.number):
                self._call_to_quay(vehicle, station)  # dual cycling
                return
        else:
            vehicle.loaded = True
        if not self._route(vehicle, at_yard=station.kind == "yard") and vehicle.slot is None:
            vehicle.slot = self._queues.take_shortest(vehicle.node)

    def _route(self, vehicle: Vehicle, at_yard: bool = False) -> bool:
        """See to a vehicle that needs a charger or a yard crane; false if it needs neither."""
        if vehicle.job is None:
            if vehicle.charge < self._low:
                station = min(
                    self._chargers, key=lambda c: (bool(c.line), c.steps_from[vehicle.node])
                )
                self._send_or_hold(vehicle, station, admitted=not station.line)
                return True
            loads = len(self._backlog.loads)
            if loads and (at_yard or loads > self._backlog.discharges):
                self._take(vehicle, self._backlog.loads.popleft())
        job = vehicle.job
        if job is None or vehicle.loaded == (job.direction == "load"):
            return False
        crane = self.yard[job.yard_crane or 0]
        travel, service = crane.steps_from[vehicle.node], crane.mean_service
        admitted = not service or crane.free_in(self._now) <= travel + service / 2
        self._send_or_hold(vehicle, crane, admitted)
        return True

    def _dispatch(self, vehicles: list[Vehicle]) -> None:
        travel = self._steps_to_quay.take([vehicle.node for vehicle in vehicles], axis=0)
        if self._mission.work_list or not self._backlog.discharges:
            travel[[[not self._has_work(v, crane) for crane in self.quay] for v in vehicles]] = (
                np.inf
            )
        waited = [None if v.parked_since is None else self._now - v.parked_since for v in vehicles]
        free_in = [crane.free_in(self._now) if crane.line else 0.0 for crane in self.quay]
        for row, column in self._dispatcher.assign(Offer(travel, waited, free_in)):
            vehicle, crane = vehicles[row], self.quay[column]
            # An earlier pair may have taken the crane's last container.
            if vehicle.station is None and self._has_work(vehicle, crane):
                self._call_to_quay(vehicle, crane)
                self._serve(vehicle)

    def _has_work(self, vehicle: Vehicle, crane: Station) -> bool:
        if vehicle.job is None:
            return self._backlog.has_discharge(crane.number)
        return vehicle.job.quay_crane in (None, crane.number)

    def _call_to_quay(self, vehicle: Vehicle, crane: Station) -> None:
        job = vehicle.job or self._take(vehicle, self._backlog.take_discharge(crane.number))
        vehicle.job = job._replace(quay_crane=crane.number)
        self._send(vehicle, crane)

    def _take(self, vehicle: Vehicle, job: Job) -> Job:
        """The draw depends on the vehicle and its count alone, so planners get the same work."""
        if job.yard_crane is None:
            chance = draw(self._seed, YARD_CRANE, vehicle.number, vehicle.jobs_taken, 0)
            job = job._replace(yard_crane=int(chance * len(self.yard)))
        vehicle.job, vehicle.jobs_taken = job, vehicle.jobs_taken + 1
        return job

    def _send_or_hold(self, vehicle: Vehicle, station: Station, admitted: bool) -> None:
        if admitted:
            self._send(vehicle, station)
            self._serve(vehicle)
        elif vehicle.slot is None:
            vehicle.slot = self._queues.take_on_the_way(vehicle.node, station.steps_from)

    def _send(self, vehicle: Vehicle, station: Station) -> None:
        if vehicle.slot is not None:
            self._queues.release(vehicle.slot)
        vehicle.slot = vehicle.parked_since = None
        vehicle.station, vehicle.sent_at = station, self._now
        station.line.append(vehicle)
        if station.kind == "charger":
            vehicle.service_steps = self._charging_steps(vehicle, station)
        else:
            at_quay = int(station.kind == "quay")
            chance = draw(self._seed, SERVICE, vehicle.number, vehicle.jobs_taken, at_quay)
            vehicle.service_steps = self._service[station.kind].steps(chance)

    def _charging_steps(self, vehicle: Vehicle, charger: Station) -> int:
        mission = self._mission
        on_arrival = vehicle.charge - mission.battery_use * charger.steps_from[vehicle.node]
        return math.ceil(((mission.battery or 0.0) - on_arrival) / mission.charge_rate)

    def _stations(
        self, kind: Literal["quay", "yard", "charger"], nodes: Sequence[int]
    ) -> list[Station]:
        mean = self._service[kind].mean() if kind in self._service else 0.0
        steps_to = self._mission.layout.steps_to
        return [
            Station(kind, n, node, steps_to(node).tolist(), mean) for n, node in enumerate(nodes)
        ]
