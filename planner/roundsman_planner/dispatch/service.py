"""The planner as a service: it runs the epochs that are due, and keeps the broker up to date."""

import logging
import secrets
import threading
import time
from datetime import datetime, timedelta
from threading import Event as Signal

from roundsman_domain.clock import Clock, SystemClock
from roundsman_domain.errors import ConflictError, RoundsmanError, UnavailableError
from roundsman_planner.dispatch.agenda import Agenda, Epoch
from roundsman_planner.dispatch.current import Current
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.relay import Relay
from roundsman_planner.dispatch.tray import Tray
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
DRAIN_S = 10  # the longest that a shift's epoch waits for the log to reach the store
ALERT = ("planning_failed", "planner")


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
        self._agenda = Agenda(data, self._epochs, self._current)
        self._lease = Lease(secrets.token_hex(8))
        self._leading = False
        self._caught_up: datetime | None = None  # only on a simulated clock

    def run(self, stop: Signal, ready: Signal) -> None:
        _ = self._epochs.travel  # a bad matrix file should stop the start, not fail each epoch
        finished = Signal()
        with Link(self._data, "planner") as link:
            keeper = threading.Thread(target=self._keep_in_touch, args=(link, finished), name="lease")
            keeper.start()
            ready.set()
            try:
                while not stop.wait(TICK_S) and keeper.is_alive():
                    if self._leading:
                        self._try_step(stop)
                if not stop.is_set():
                    raise RoundsmanError("The planner could not keep its lease; the log above says why.")
            finally:
                finished.set()
                keeper.join()

    def _try_step(self, stop: Signal) -> None:
        """A failure leaves the last plan standing, and raises an alert."""
        try:
            self._step(stop)
        except ConflictError as error:
            logger.info("A new version was dropped: %s", error)
        except Exception as error:
            message = f"Planning failed, and the last plan stands: {error}"
            logger.error("%s", message, exc_info=not isinstance(error, RoundsmanError))
            try:
                self._data.alerts.raise_(*ALERT, "critical", message, self._data.clock.now())
            except UnavailableError as outage:
                logger.error("%s", outage)
            stop.wait(RETRY_S)

    def _step(self, stop: Signal) -> None:
        clock, agenda = self._data.clock, self._agenda
        simulated = isinstance(clock, SimulatedClock)
        if isinstance(clock, SimulatedClock) and not clock.started:
            return
        now = clock.now()
        epoch = agenda.scheduled(now)
        if epoch or (simulated and now != self._caught_up):
            self._await_store(stop)
        if epoch is None and agenda.may_have_changed(now) and agenda.upset(now):
            stop.wait(self._data.settings.dispatch.debounce_s)  # so that a burst makes one epoch
            epoch = agenda.upset(now := clock.now())
        if epoch is not None and not stop.is_set():
            self._run_epoch(epoch, now)
        elif simulated:
            self._caught_up = now

    def _run_epoch(self, epoch: Epoch, now: datetime) -> None:
        if standing := self._data.plans.latest(epoch.slot.id):
            now = max(now, standing.at)  # or a version that a person has just published would be passed over
        proposal = self._epochs.propose(now, slot=epoch.slot, policy=epoch.policy, cause=epoch.cause)
        plan = proposal.plan
        if epoch.news or proposal.changes_routes:
            if self._data.settings.dispatch.publish == "approval":
                self._tray.offer(proposal)
                logger.info("Plan %s version %d awaits approval: %s", plan.id, plan.version, plan.cause)
            else:
                self._epochs.publish(proposal, self._lease)
                size = f"{sum(len(route.bin_ids) for route in plan.routes)} bins, {plan.km:.0f} km"
                logger.info("Plan %s version %d: %s. %s", plan.id, plan.version, size, plan.cause)
        self._agenda.done(epoch, now)
        self._data.alerts.clear(*ALERT, now)
        if proposal.memory is not None:
            self._epochs.forecast.checkpoint()

    def _await_store(self, stop: Signal) -> None:
        deadline = time.monotonic() + DRAIN_S
        try:
            while self._log.pending() and time.monotonic() < deadline and not stop.wait(0.02):
                pass
        except UnavailableError as error:
            logger.warning("Planning on what the store has: %s", error)

    def _keep_in_touch(self, link: Link, finished: Signal) -> None:
        """Beside the solver, so that neither the lease nor a dispatcher's plan waits for a long solve."""
        relay, plans = Relay(self._data, self._current, link), self._data.plans
        renew_s, told = 0.0, None
        while True:
            try:
                if time.monotonic() >= renew_s:
                    renew_s = time.monotonic() + LEASE.total_seconds() / 5
                    self._leading = plans.hold(self._lease, self._lease_clock.now(), LEASE)
                caught_up = self._caught_up
                if self._leading:
                    relay.send_news()
                if caught_up is not None and caught_up != told and link.flush(1):
                    self._tray.catch_up(told := caught_up)
                if finished.wait(TICK_S / 2):
                    plans.release(self._lease)
                    return
            except UnavailableError as error:
                logger.warning("%s", error)
                if finished.wait(2):
                    return
