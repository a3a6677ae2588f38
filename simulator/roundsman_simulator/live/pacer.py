"""Keeps an accelerated town from outrunning its planner."""

import json
import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import Event as Signal

from roundsman_domain.calendar import Slot
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_simulator.town.world import World
from roundsman_stream.city_data import CityData

logger = logging.getLogger(__name__)

IDLE_SPEED_UP = 20  # while no truck is out
LONGEST_LEAD = timedelta(minutes=10)  # over the planner, while trucks are out
LONGEST_IDLE_STEP = timedelta(hours=2)
PLAN_PATIENCE_S = 60  # on top of the solver's own time


class Pacer:
    def __init__(self, data: CityData, world: World) -> None:
        self._data, self._world, self._mailbox = data, world, Mailbox(data.documents)
        self._plans: dict[str, datetime] = {}  # when each was last made
        self._awaited: set[str] = set()
        self._stalled_at: datetime | None = None  # a planner that has stopped is waited for only once
        self._busy_until = world.now

    def on_plan(self, _: str, payload: bytes) -> None:
        if payload:
            plan = json.loads(payload)
            self._plans[plan["id"]] = datetime.fromisoformat(plan["at"])

    def _due(self, slot: Slot) -> datetime:
        return slot.start - timedelta(minutes=self._data.settings.dispatch.lead_min)

    def _next_slot(self) -> Slot | None:
        return next(
            (s for s in self._data.calendar.slots(self._world.now) if s.id not in self._awaited), None
        )

    def _is_busy(self) -> bool:
        """Also just after the last truck has stopped: if it broke down, another is about to be called out."""
        if self._world.trucks_out:
            self._busy_until = self._world.now + 3 * LONGEST_LEAD
        return self._world.now < self._busy_until

    def next_time(self, step: timedelta) -> datetime:
        """It stops where a plan is due and where a shift starts, and hurries while no truck is out."""
        now = self._world.now
        longest = min(step, LONGEST_LEAD) if self._is_busy() else min(step * IDLE_SPEED_UP, LONGEST_IDLE_STEP)
        slots = self._data.calendar.slots_between(now, now + longest)
        stops = [now + longest, *(slot.start for slot in slots if slot.start > now)]
        if slot := self._next_slot():
            stops.append(max(now, self._due(slot)))
        return min(stops)

    def await_planner(self, stop: Signal) -> None:
        """Time stands still while a plan is made, or a second of solving would be an hour outside."""
        slot = self._next_slot()
        if slot and self._due(slot) <= self._world.now:
            self._awaited.add(slot.id)
            if not self._wait_for(lambda: self._is_planned(slot), stop):
                logger.warning("No plan came for %s, so time moves on. Is the planner running?", slot.id)
        caught_up = self._mailbox.caught_up_to
        if self._is_busy() and (before := caught_up()) not in (None, self._stalled_at):
            behind = self._world.now - LONGEST_LEAD
            if not self._wait_for(lambda: (caught_up() or behind) > behind, stop):
                self._stalled_at = before

    def _wait_for(self, condition: Callable[[], bool], stop: Signal) -> bool:
        deadline = time.monotonic() + self._data.settings.planner.seconds + PLAN_PATIENCE_S
        while not condition() and not stop.wait(0.02):
            if time.monotonic() > deadline:
                return False
        return True

    def _is_planned(self, slot: Slot) -> bool:
        made, waiting = self._plans.get(slot.id), self._mailbox.waiting()
        in_time = made is not None and (made >= self._due(slot) or self._world.now > slot.start)
        return in_time or any(one.plan.id == slot.id for one in waiting)
