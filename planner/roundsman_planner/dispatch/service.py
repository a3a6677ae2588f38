"""The planner as a service. One process leads and runs the epochs; the others are spares."""

from datetime import datetime
from itertools import takewhile
from threading import Event as Signal

from roundsman_planner import metrics
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_planner.dispatch.epoch_runner import EpochRunner
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.leader import Leader
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_planner.dispatch.relay import Relay
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.policies import policy_named
from roundsman_planner.workers.choosing import epoch_workers
from roundsman_planner.workers.periodic import repeating
from roundsman_stream.city_data import CityData
from roundsman_stream.control.leases import LeaseHolder
from roundsman_stream.health import pulse
from roundsman_stream.log import EventLog
from roundsman_stream.mqtt import Link
from roundsman_stream.runtime import WAIT_S

LOOK_S, SIMULATED_LOOK_S = 0.25, 0.05  # between looks at the stores; a simulator waits for each
GAUGE_S = 2.0
HUNG_S = 900  # beyond its searches; the first forecast of a large city takes minutes


class Planner:
    def __init__(self, data: CityData, log: EventLog, forecast: StoredForecast | None = None) -> None:
        policy_named(data.settings.planner.policy, "planner.policy")
        self._data, self._log, self._current = data, log, CurrentPlans(data)
        self._forecast = forecast or StoredForecast(data)
        self._leadership = LeaseHolder(data.control, "planner", "planner lease")
        self._look_s = SIMULATED_LOOK_S if data.settings.clock == "simulated" else LOOK_S
        self._has_led = False
        self._told: datetime | None = None

    def run(self, stop: Signal, ready: Signal) -> None:
        data, lease = self._data, self._leadership.lease
        workers = self._forecast.workers = epoch_workers(data.settings, len(data.register), stop)
        epochs = Epochs(data, self._forecast, workers)
        _ = epochs.travel  # a bad matrix file should stop the start, not fail each epoch
        leader = Leader(
            data, self._log, EpochRunner(data, epochs, self._current, lease), self._forecast, stop
        )
        with workers, self._leadership, Link(data, "planner") as link:
            relay = Relay(data, self._current, link)
            tasks = {
                "sending plans": lambda: self._send(relay, link, leader),
                "planner metrics": self._gauge,
            }
            with (
                repeating(tasks) as all_run,
                pulse("planner", HUNG_S + 4 * data.settings.planner.seconds) as beat,
            ):
                ready.set()
                while all_run() and not stop.wait(max(self._look_s - WAIT_S, 0)):
                    beat()
                    if self._leadership.held:
                        leader.step()

    def _send(self, relay: Relay, link: Link, leader: Leader) -> float:
        """A deposed leader goes on sending, as an old route still on its way would else be the last word."""
        self._has_led |= self._leadership.held
        caught_up = leader.caught_up
        if self._has_led:
            relay.send_news()
        if caught_up != self._told and caught_up is not None and link.flush(1):
            Mailbox(self._data.documents).catch_up(caught_up)
            self._told = caught_up
        return self._look_s

    def _gauge(self) -> float:
        metrics.LEADING.set(self._leadership.held)
        now = self._data.clock.now()
        plans = {plan.id: plan for plan in self._current.stored() if plan.valid_until > now}
        under_way = takewhile(lambda slot: slot.start <= now, self._data.calendar.slots(now))
        metrics.UNPLANNED.set(sum(slot.id not in plans for slot in under_way))
        metrics.UNSERVED.set(sum(len(plan.unserved) for plan in plans.values()))
        return GAUGE_S
