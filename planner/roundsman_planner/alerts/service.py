"""Watches the bins, pickups and shifts, and delivers every notice, whoever caused it."""

import time
from collections import Counter
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from threading import Event as Signal

import httpx

from roundsman_domain.alerts import Severity
from roundsman_planner import metrics
from roundsman_planner.alerts.alert_lifecycle import review_alerts
from roundsman_planner.alerts.crew_reports import CrewReports
from roundsman_planner.alerts.delivery import (
    Channel,
    MqttChannel,
    NoWebhook,
    Webhook,
    alerts_hook,
    deliver,
    pickups_hook,
)
from roundsman_planner.alerts.planned_visits import PlannedVisits
from roundsman_planner.alerts.rule_inputs import RuleInputs
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.workers.periodic import PeriodicTask, repeating
from roundsman_stream.city_data import CityData
from roundsman_stream.control.leases import LeaseHolder
from roundsman_stream.mqtt import Link
from roundsman_stream.pickup_status import note_pickups
from roundsman_stream.simulated_clock import SimulatedClock

POLL_S = 0.5
REST_PER_WORK, LONGEST_REST_S = 10, 10.0  # a large city is reviewed less often, and leaves the CPU to plans
CLOCK_STEP_S = 10
GAUGE_S = 5.0


class AlertService:
    """Several may run on one city; the one that holds the lease does the work."""

    def __init__(self, data: CityData, forecast: StoredForecast | None = None) -> None:
        self._data, self._forecast = data, forecast or StoredForecast(data)
        self._planned, self._reports = PlannedVisits(data), CrewReports(data)
        self._leadership = LeaseHolder(data.control, "alerts", "alert lease")
        self._watching_since: datetime | None = None
        self._reviewed: object = None
        self._gauged: set[tuple[str, Severity]] = set()

    def review(self) -> None:
        """Applies every rule once, at the time of the city's clock."""
        data, now = self._data, self._data.clock.now()
        pickups = note_pickups(data, now)
        register, outlook = data.register, self._forecast.outlook(now)
        if register.ids != outlook.roster.ids.tolist():
            return  # it changed between the two reads, which calls for another review anyway
        self._watching_since = self._watching_since or now
        self._reports.catch_up()
        called_at = self._reports.called_at | {
            one.pickup.id: one.time for one in pickups if one.time and one.state == "done"
        }
        plans = self._planned.promised(outlook.roster.ids, outlook.estimate.bins.emptied_time, called_at, now)
        inputs = RuleInputs(
            settings=data.settings.alerts,
            zone=data.calendar.zone,
            register=register,
            outlook=outlook,
            watching_since=self._watching_since,
            plans=plans,
            damaged=self._reports.damaged(now),
            burning=self._reports.burning(now),
            holds_damaged=data.settings.dispatch.hold_damaged,
            pickups=pickups,
        )
        review_alerts(data.alerts, inputs)

    def run(self, stop: Signal, ready: Signal) -> None:
        data = self._data
        with ExitStack() as stack:
            stack.enter_context(self._leadership)
            broker = MqttChannel(stack.enter_context(Link(data, "alerts")), data.topics.alerts, data.alerts)
            tasks: dict[str, PeriodicTask] = {
                "alert metrics": self._gauge,
                "alert rules": self._watch,
                "alerts on MQTT": partial(self._deliver, broker),
            }
            for hook in (alerts_hook(data), pickups_hook(data)):
                channel: Channel = NoWebhook(data, hook)
                if url := hook.settings.webhook:
                    channel = Webhook(data, hook, url.get_secret_value(), stack.enter_context(httpx.Client()))
                tasks[f"{hook.carries.lower()} to the {hook.name}"] = partial(self._deliver, channel)
            all_run = stack.enter_context(repeating(tasks))
            ready.set()
            while all_run() and not stop.is_set():
                pass

    def _gauge(self) -> float:
        counts = Counter((alert.kind, alert.severity) for alert in self._data.alerts.open())
        self._gauged |= counts.keys()
        for labels in self._gauged:
            metrics.ALERTS.labels(*labels).set(counts[labels])
        return GAUGE_S

    def _watch(self) -> float:
        data, began = self._data, time.monotonic()
        if self._leadership.held and not (isinstance(data.clock, SimulatedClock) and not data.clock.started):
            step = data.clock.now().timestamp() // CLOCK_STEP_S
            inputs = (
                data.changes.cursor(),
                data.plans.cursor(),
                data.register.version,
                data.setup.version,
                step,
            )
            if inputs != self._reviewed:
                self.review()
                self._reviewed = inputs
        return min(max(POLL_S, REST_PER_WORK * (time.monotonic() - began)), LONGEST_REST_S)

    def _deliver(self, channel: Channel) -> float:
        return 0 if self._leadership.held and deliver(self._data, channel) else POLL_S
