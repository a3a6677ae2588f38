"""Runs the epochs that are due, through failures. It keeps nothing that its successor would miss."""

import gc
import logging
import time
from datetime import datetime, timedelta
from threading import Event as Signal

from roundsman_domain.errors import ConflictError, RoundsmanError, UnavailableError
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_planner import metrics
from roundsman_planner.dispatch.epoch_runner import EpochRunner
from roundsman_planner.dispatch.scheduler import Epoch
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.inference.service import StopInference
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog
from roundsman_stream.simulated_clock import SimulatedClock

logger = logging.getLogger(__name__)

RETRY_S = 10
INFER_EVERY = timedelta(seconds=15)
DRAIN_S = 10  # the longest that a shift's epoch waits for the log to reach the store
ALERT = ("planning_failed", "planner")


class Leader:
    def __init__(
        self, data: CityData, log: EventLog, runner: EpochRunner, forecast: StoredForecast, stop: Signal
    ) -> None:
        self._data, self._log, self._forecast, self._stop = data, log, forecast, stop
        self._runner, self._scheduler = runner, runner.scheduler
        self.caught_up: datetime | None = None  # the simulated time that it has dealt with
        self._inference = StopInference(data)
        self._inferred_at: datetime | None = None

    def step(self) -> None:
        """A failure leaves the last plan standing, and raises an alert."""
        epoch = None
        try:
            epoch, now = self._due()
            if epoch is not None and not self._stop.is_set():
                with metrics.EPOCH_SECONDS.labels("replan" if now > epoch.slot.start else "shift").time():
                    outcome, proposal = self._runner.run(epoch, now)
                self._report(outcome, proposal.plan)
                self._data.alerts.clear(*ALERT, now)
                if proposal.memory is not None:
                    self._forecast.checkpoint()
                    self._runner.epochs.learning.checkpoint()
                gc.collect()  # a search leaves its matrices in cycles, which Python would seldom look for
        except ConflictError as error:
            metrics.EPOCHS.labels("dropped").inc()
            logger.info("A new version was dropped: %s", error)
        except Exception as error:
            self._fail(error, epoch)

    def _due(self) -> tuple[Epoch | None, datetime]:
        clock, scheduler = self._data.clock, self._scheduler
        simulated, now = isinstance(clock, SimulatedClock), clock.now()
        if isinstance(clock, SimulatedClock):
            if not clock.started:
                return None, now
            now = clock.now()  # it may have started between the two reads
        epoch = scheduler.scheduled(now)
        if epoch or (simulated and now != self.caught_up):
            self._await_store()
        if epoch or self._inferred_at is None or abs(now - self._inferred_at) >= INFER_EVERY:
            self._infer_stops(now)
        if epoch is None and scheduler.may_have_changed(now) and scheduler.upset(now):
            self._stop.wait(self._data.settings.dispatch.debounce_s)  # so that a burst makes one epoch
            epoch = scheduler.upset(now := clock.now())
        if epoch is None and simulated:
            self.caught_up = now
        return epoch, now

    def _infer_stops(self, now: datetime) -> None:
        """First, or a truck that sends only positions would seem late. A failure holds up no plan."""
        self._inferred_at = now
        try:
            if self._inference.follow():
                self._inferred_at = None
        except Exception as error:
            logger.error(
                "Stops could not be inferred: %s", error, exc_info=not isinstance(error, RoundsmanError)
            )

    def _report(self, outcome: str, plan: Plan) -> None:
        metrics.EPOCHS.labels(outcome).inc()
        if outcome == "awaiting_approval":
            logger.info("Plan %s version %d awaits approval: %s", plan.id, plan.version, plan.cause)
        elif outcome == "published":
            size = f"{len(plan.jobs())} bins, {plan.km:.0f} km"
            logger.info("Plan %s version %d: %s. %s", plan.id, plan.version, size, plan.cause)

    def _fail(self, error: Exception, epoch: Epoch | None) -> None:
        metrics.EPOCHS.labels("failed").inc()
        message = say("Planning failed, and the last plan stands: {!s}", error)
        logger.error("%s", message, exc_info=not isinstance(error, RoundsmanError))
        try:
            self._data.alerts.raise_(*ALERT, "critical", message, self._data.clock.now())
            if epoch and not isinstance(error, UnavailableError):
                self._scheduler.give_up(epoch)
        except UnavailableError as outage:
            logger.error("%s", outage)
        self._stop.wait(RETRY_S)

    def _await_store(self) -> None:
        deadline = time.monotonic() + DRAIN_S
        try:
            while self._log.pending() and time.monotonic() < deadline and not self._stop.wait(0.02):
                pass
        except UnavailableError as error:
            logger.warning("Planning on what the store has: %s", error)
