"""The simulated town on a broker: it publishes its sensors and trucks, and drives the routes it is sent."""

import json
import logging
import random
import threading
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from threading import Event as Signal

import numpy as np

from roundsman_domain.calendar import Slot
from roundsman_domain.events import Event
from roundsman_domain.plan import IssuedRoute
from roundsman_planner.dispatch.tray import Tray
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.stocks import stocks_of
from roundsman_planner.travel import open_travel
from roundsman_simulator.disruptions import Disruption, Kind
from roundsman_simulator.habits import habits_of, with_trade
from roundsman_simulator.sender import BATCH, Sender
from roundsman_simulator.world import World
from roundsman_stream.city_data import CityData
from roundsman_stream.mqtt import Link

logger = logging.getLogger(__name__)

TICK_S = 0.2
CONNECT_S = 10
IDLE_SPEED_UP = 20  # while no truck is out
LONGEST_LEAD = timedelta(minutes=10)  # over the planner, while trucks are out
LONGEST_IDLE_STEP = timedelta(hours=2)
PLAN_PATIENCE_S = 60  # on top of the solver's own time


def connect(link: Link) -> None:
    if not link.wait_connected(CONNECT_S):
        raise link.unavailable()


def replay(data: CityData, events: Sequence[Event], stop: Signal) -> int:
    """Publishes recorded events with their own times, and returns how many."""
    with Link(data, "replay") as link:
        connect(link)
        sender = Sender(data, link, stop)
        for first in range(0, len(events), 50 * BATCH):
            if stop.is_set():
                break
            sender.send(batch := events[first : first + 50 * BATCH])
            sender.tick(batch[-1].time)
            logger.info("Sent %d of %d events", sender.sent, len(events))
        sender.finish()
    return sender.sent


class LiveTown:
    """A service. `speed` is simulated seconds a second, and may be changed while it runs."""

    def __init__(
        self,
        data: CityData,
        start: datetime,
        *,
        speed: float = 1,
        days: float | None = None,
        forecast: StoredForecast | None = None,
    ) -> None:
        """The town starts as the city's history left it."""
        self._data, self.speed = data, speed
        settings, register = data.settings, data.register
        outlook = (forecast or StoredForecast(data)).outlook(start)
        table = outlook.table()
        unknown = np.random.default_rng(settings.simulation.seed).uniform(0.05, 0.9, len(register))
        stocks = stocks_of(data, start)
        self.world = World(
            settings,
            register,
            open_travel(settings, data.folder),
            with_trade(habits_of(settings, data.folder, register, outlook), stocks),
            start,
            seed=settings.simulation.seed,
            fill=np.where(table["last_evidence"].isna(), unknown, table["fill"].clip(0, 1.2)),
            position_every_s=min(600, max(10, round(speed / 40) * 10)),
        )
        self.world.trade.resume(self.world.bins, stocks)
        self.sent = 0
        self._end = None if days is None else start + timedelta(days=days)
        self._accelerated = settings.clock == "simulated"
        self._lock = threading.RLock()
        self._plans: dict[str, datetime] = {}  # when each was last made
        self._awaited: set[str] = set()
        self._stalled_at: datetime | None = None  # a planner that has stopped is waited for only once
        self._busy_until = start
        self._tray = Tray(data.documents)

    def run(self, stop: Signal, ready: Signal) -> None:
        world, topics = self.world, self._data.topics
        with Link(self._data, "simulator") as link:
            link.subscribe(topics.all_routes, self._on_route)
            link.subscribe(topics.plan, self._on_plan)
            connect(link)
            sender = Sender(self._data, link, stop)
            sender.send(world.sensors.read_all(world.bins, world.now.timestamp()))
            sender.tick(world.now)
            ready.set()
            while not stop.is_set() and (self._end is None or world.now < self._end):
                began = time.monotonic()
                if self._accelerated:
                    self._await_planner(stop)
                with self._lock:
                    events = world.advance(self._next_time())
                sender.send(events)
                sender.tick(world.now)
                self.sent = sender.sent
                stop.wait(max(0.0, TICK_S - (time.monotonic() - began)))
            if not stop.is_set():
                sender.finish()

    def break_truck(self) -> str:
        return self._strike("breakdown")

    def block_street(self) -> str:
        return self._strike("blocked")

    def start_festival(self) -> str:
        return self._strike("surge")

    def _strike(self, kind: Kind) -> str:
        with self._lock:
            now = self.world.now
            until = self._data.calendar.slot_at(now).end
            return self.world.strike(Disruption(now.timestamp(), kind, random.random(), until.timestamp()))

    def _on_route(self, _: str, payload: bytes) -> None:
        if payload:
            with self._lock:
                self.world.assign(IssuedRoute.model_validate_json(payload))

    def _on_plan(self, _: str, payload: bytes) -> None:
        if payload:
            plan = json.loads(payload)
            self._plans[plan["id"]] = datetime.fromisoformat(plan["at"])

    def _due(self, slot: Slot) -> datetime:
        return slot.start - timedelta(minutes=self._data.settings.dispatch.lead_min)

    def _next_slot(self) -> Slot | None:
        return next((s for s in self._data.calendar.slots(self.world.now) if s.id not in self._awaited), None)

    def _is_busy(self) -> bool:
        """Also just after the last truck has stopped: if it broke down, another is about to be called out."""
        if self.world.trucks_out:
            self._busy_until = self.world.now + 3 * LONGEST_LEAD
        return self.world.now < self._busy_until

    def _next_time(self) -> datetime:
        now = self.world.now
        if self._accelerated:
            step = timedelta(seconds=self.speed * TICK_S)
            busy = self._is_busy()
            target = now + (min(step, LONGEST_LEAD) if busy else min(step * IDLE_SPEED_UP, LONGEST_IDLE_STEP))
            starts = [
                slot.start for slot in self._data.calendar.slots_between(now, target) if slot.start > now
            ]
            slot = self._next_slot()
            target = min([target, *starts, *([max(now, self._due(slot))] if slot else [])])
        else:
            target = self._data.clock.now()
        return target if self._end is None else min(target, self._end)

    def _await_planner(self, stop: Signal) -> None:
        """Time stands still while a plan is made, or a second of solving would be an hour outside."""
        slot = self._next_slot()
        if slot and self._due(slot) <= self.world.now:
            self._awaited.add(slot.id)
            if not self._wait_for(lambda: self._is_planned(slot), stop):
                logger.warning("No plan came for %s, so time moves on. Is the planner running?", slot.id)
        caught_up = self._tray.caught_up_to
        if self._is_busy() and (before := caught_up()) not in (None, self._stalled_at):
            behind = self.world.now - LONGEST_LEAD
            if not self._wait_for(lambda: (caught_up() or behind) > behind, stop):
                self._stalled_at = before

    def _wait_for(self, condition: Callable[[], bool], stop: Signal) -> bool:
        deadline = time.monotonic() + self._data.settings.planner.seconds + PLAN_PATIENCE_S
        while not condition() and not stop.wait(0.02):
            if time.monotonic() > deadline:
                return False
        return True

    def _is_planned(self, slot: Slot) -> bool:
        made, waiting = self._plans.get(slot.id), self._tray.waiting()
        in_time = made is not None and (made >= self._due(slot) or self.world.now > slot.start)
        return in_time or (waiting is not None and waiting.plan.id == slot.id)
