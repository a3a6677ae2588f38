"""Watches the bins, and delivers every alert, whoever raised it."""

import secrets
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta
from functools import partial
from threading import Event as Signal

import httpx

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import UnavailableError
from roundsman_planner.alerts.delivery import Broker, Channel, NoWebhook, Webhook, deliver
from roundsman_planner.alerts.life import review_alerts
from roundsman_planner.alerts.rounds import Rounds
from roundsman_planner.alerts.scene import Scene
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.city_data import CityData
from roundsman_stream.control.plans import Lease
from roundsman_stream.mqtt import Link
from roundsman_stream.retry import Outage
from roundsman_stream.simulated_clock import SimulatedClock

LEASE = timedelta(seconds=10)
POLL_S = 0.5
REST_PER_WORK, LONGEST_REST_S = 10, 10.0  # a large city is reviewed less often, and leaves the CPU to plans
CLOCK_STEP_S = 10


class AlertService:
    """Several may run on one city; the one that holds the lease does the work."""

    def __init__(self, data: CityData, forecast: StoredForecast | None = None) -> None:
        self._data, self._forecast = data, forecast or StoredForecast(data)
        self._rounds, self._lease = Rounds(data.plans), Lease(secrets.token_hex(8), "alerts")
        self._leading = False
        self._watching_since: datetime | None = None
        self._reviewed: object = None

    def review(self) -> None:
        """Applies every rule once, at the time of the city's clock."""
        data, now = self._data, self._data.clock.now()
        register, outlook = data.register, self._forecast.outlook(now)
        if register.ids != outlook.roster.ids.tolist():
            return  # it changed between the two reads, which calls for another review anyway
        self._watching_since = self._watching_since or now
        promised = self._rounds.promised(outlook.roster.ids, outlook.estimate.bins.emptied_time, now)
        review_alerts(
            data.alerts, Scene(data.settings.alerts, register, outlook, self._watching_since, *promised)
        )

    def run(self, stop: Signal, ready: Signal) -> None:
        data, done = self._data, Signal()
        with ExitStack() as stack:
            stack.callback(self._resign)
            broker = Broker(stack.enter_context(Link(data, "alerts")), data.topics.alerts)
            webhook: Channel = NoWebhook(data)
            if url := data.settings.alerts.webhook:
                webhook = Webhook(data, url.get_secret_value(), stack.enter_context(httpx.Client()))
            # Each on its own thread, so that a dead store, broker or webhook holds up nothing else.
            works: dict[str, Callable[[], float]] = {
                "alert lease": self._lead,
                "alert rules": self._watch,
                "alerts on MQTT": partial(self._deliver, broker),
                "alerts to the webhook": partial(self._deliver, webhook),
            }
            threads = stack.enter_context(ThreadPoolExecutor(len(works), "alerts"))
            stack.callback(done.set)
            running = [threads.submit(_repeat, name, work, done) for name, work in works.items()]
            ready.set()
            while not stop.is_set():
                for failed in wait(running, 0.1, FIRST_EXCEPTION).done:
                    failed.result()

    def _lead(self) -> float:
        try:
            self._leading = self._data.plans.hold(self._lease, SystemClock().now(), LEASE)
        except UnavailableError:
            self._leading = False
            raise
        return LEASE.total_seconds() / 5

    def _resign(self) -> None:
        with suppress(UnavailableError):  # the lease then runs out by itself
            self._data.plans.release(self._lease)

    def _watch(self) -> float:
        data, began = self._data, time.monotonic()
        if self._leading and not (isinstance(data.clock, SimulatedClock) and not data.clock.started):
            step = data.clock.now().timestamp() // CLOCK_STEP_S
            inputs = (data.changes.cursor(), data.plans.cursor(), data.register.version, step)
            if inputs != self._reviewed:
                self.review()
                self._reviewed = inputs
        return min(max(POLL_S, REST_PER_WORK * (time.monotonic() - began)), LONGEST_REST_S)

    def _deliver(self, channel: Channel) -> float:
        return 0 if self._leading and deliver(self._data, channel) else POLL_S


def _repeat(name: str, work: Callable[[], float], done: Signal) -> None:
    """`work` says how many seconds to rest before its next turn."""
    outage = Outage(name, done)
    while not done.is_set():
        try:
            rest_s = work()
        except UnavailableError as error:
            outage.wait(error)
        else:
            outage.end()
            done.wait(rest_s)
