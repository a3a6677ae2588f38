"""The planner as a service: it plans each shift, watches it, and re-plans when the day changes."""

import logging
import secrets
import threading
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile
from threading import Event as Signal

from roundsman_domain.calendar import Slot
from roundsman_domain.clock import Clock, SystemClock
from roundsman_domain.errors import ConflictError, RoundsmanError, UnavailableError
from roundsman_planner.dispatch.current import Current
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.relay import Relay
from roundsman_planner.dispatch.tray import Tray
from roundsman_planner.dispatch.triggers import causes_in, describe
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.policies import check_policy
from roundsman_stream.city_data import CityData
from roundsman_stream.control.plans import Lease
from roundsman_stream.log import EventLog
from roundsman_stream.mqtt import Link
from roundsman_stream.simulated_clock import SimulatedClock

logger = logging.getLogger(__name__)

TICK_S = 0.1
LEASE = timedelta(seconds=10)
RETRY_S = 10
DRAIN_S = 10  # the longest that an epoch waits for the log to reach the store
WATCH_EVERY = timedelta(minutes=1)  # a truck grows late without any event
WATCH_SHARE = 0.2  # of its time, at most, that the planner spends looking for causes
FAILED = "planning_failed"


@dataclass(frozen=True)
class _Epoch:
    slot: Slot
    cause: str | None = None
    keys: tuple[str, ...] = ()
    news: bool = True
    policy: str | None = None


class Planner:
    def __init__(
        self,
        data: CityData,
        log: EventLog,
        forecast: StoredForecast | None = None,
        lease_clock: Clock | None = None,
    ) -> None:
        """The lease runs on real time even where the city's clock is simulated."""
        check_policy(data.settings.planner.policy, "planner.policy")
        self._data, self._log, self._lease_clock = data, log, lease_clock or SystemClock()
        self._epochs, self._current, self._tray = Epochs(data, forecast), Current(data), Tray(data.documents)
        self._lease = Lease(secrets.token_hex(8))
        self._leading = False
        self._handled: dict[str, set[str]] = {}  # by plan
        self._watched: tuple[object, datetime] | None = None
        self._watch_after_s = 0.0

    def run(self, stop: Signal, ready: Signal) -> None:
        _ = self._epochs.travel  # a bad matrix file should stop the start, not fail each epoch
        finished = Signal()
        with Link(self._data, "planner") as link:
            keeper = threading.Thread(target=self._keep_lease, args=(link, finished), name="lease")
            keeper.start()
            ready.set()
            try:
                while not stop.wait(TICK_S):
                    if self._leading and not self.step(stop):
                        stop.wait(RETRY_S)
            finally:
                finished.set()
                keeper.join()

    def step(self, stop: Signal) -> bool:
        """Runs an epoch if one is due. A failure leaves the last plan standing, and raises an alert."""
        clock = self._data.clock
        if isinstance(clock, SimulatedClock) and not clock.started:
            return True
        try:
            if epoch := self._due(clock.now(), stop):
                self._tray.solving = True
                try:
                    self._run_epoch(epoch, stop)
                finally:
                    self._tray.solving = False
        except ConflictError as error:
            logger.info("A new version was dropped: %s", error)
            self._watched = None
        except Exception as error:
            logger.error("Planning failed: %s", error, exc_info=not isinstance(error, RoundsmanError))
            self._watched = None
            self._alert(f"Planning failed, and the last plan stands: {error}")
            return False
        return True

    def _keep_lease(self, link: Link, finished: Signal) -> None:
        """Beside the solver, so that neither the lease nor a dispatcher's plan waits for a long solve."""
        relay, plans, renew_s = Relay(self._data, self._current, link), self._data.plans, 0.0
        while True:
            try:
                if time.monotonic() >= renew_s:
                    renew_s = time.monotonic() + LEASE.total_seconds() / 5
                    self._leading = plans.hold(self._lease, self._lease_clock.now(), LEASE)
                if self._leading:
                    relay.send_news()
                if finished.wait(TICK_S):
                    plans.release(self._lease)
                    return
            except UnavailableError as error:
                logger.warning("%s", error)
                if finished.wait(2):
                    return

    def _due(self, now: datetime, stop: Signal) -> _Epoch | None:
        calendar, lead = self._data.calendar, timedelta(minutes=self._data.settings.dispatch.lead_min)
        plans = {plan.id: plan for plan in self._current.stored()}
        near = list(takewhile(lambda slot: slot.start - lead <= now, calendar.slots(now)))
        self._handled = {
            name: keys for name, keys in self._handled.items() if name >= str(now.date() - timedelta(2))
        }
        if by := self._tray.take_request():
            return _Epoch(calendar.slot_at(now), f"Planned again at the request of {by}")
        # Started between shifts, it shows the next one at once, and plans it again when that is due.
        for slot in near or ([] if self._handled else [calendar.slot_at(now)]):
            plan, key = plans.get(slot.id), "due" if near else "early"
            handled = self._handled.setdefault(slot.id, set())
            if key not in handled and (
                plan is None or (near and plan.at < slot.start - lead and now <= slot.start)
            ):
                return _Epoch(slot, keys=(key,), policy=plan.policy if plan else None)
        if self._data.settings.dispatch.replan and self._should_watch(now):
            for slot in (slot for slot in near if slot.id in plans):
                if self._changes_in(slot, now) and not stop.wait(self._data.settings.dispatch.debounce_s):
                    return self._changes_in(slot, self._data.clock.now())
        return None

    def _should_watch(self, now: datetime) -> bool:
        cursors = (self._data.changes.cursor(), self._data.plans.cursor())
        stale = self._watched is None or self._watched[0] != cursors or now - self._watched[1] >= WATCH_EVERY
        if not stale or time.monotonic() < self._watch_after_s:
            return False
        self._watched = (cursors, now)
        return True

    def _changes_in(self, slot: Slot, now: datetime) -> _Epoch | None:
        began = time.monotonic()
        plan = self._data.plans.latest(slot.id)
        outlook = self._epochs.forecast.outlook(now)
        found = causes_in(plan, self._current.field(), self._epochs.tracker, outlook, now) if plan else []
        self._watch_after_s = began + (time.monotonic() - began) / WATCH_SHARE
        if causes := [cause for cause in found if cause.key not in self._handled[slot.id]]:
            keys, news = tuple(cause.key for cause in causes), any(cause.news for cause in causes)
            return _Epoch(slot, describe(causes), keys, news, plan.policy if plan else None)
        return None

    def _run_epoch(self, epoch: _Epoch, stop: Signal) -> None:
        now = self._data.clock.now()
        self._await_store(stop)
        proposal = self._epochs.propose(now, slot=epoch.slot, policy=epoch.policy, cause=epoch.cause)
        plan = proposal.plan
        if epoch.news or proposal.changes_routes:
            if self._data.settings.dispatch.publish == "approval":
                self._tray.offer(proposal)
                logger.info("Plan %s version %d awaits approval: %s", plan.id, plan.version, plan.cause)
            else:
                self._epochs.publish(proposal, self._lease)
                stops = sum(len(route.bin_ids) for route in plan.routes)
                logger.info(
                    "Plan %s version %d: %d bins, %.0f km. %s",
                    plan.id,
                    plan.version,
                    stops,
                    plan.km,
                    plan.cause,
                )
        self._handled.setdefault(plan.id, set()).update(epoch.keys)
        self._data.alerts.clear(FAILED, "planner", now)
        if proposal.memory is not None:
            self._epochs.forecast.checkpoint()

    def _await_store(self, stop: Signal) -> None:
        deadline = time.monotonic() + DRAIN_S
        try:
            while self._log.pending() and time.monotonic() < deadline and not stop.wait(0.02):
                pass
        except UnavailableError as error:
            logger.warning("Planning on what the store has: %s", error)

    def _alert(self, message: str) -> None:
        try:
            self._data.alerts.raise_(FAILED, "planner", "critical", message, self._data.clock.now())
        except UnavailableError as error:
            logger.error("%s", error)
