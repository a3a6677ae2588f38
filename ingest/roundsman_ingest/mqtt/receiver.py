"""Makes one session's messages durable, each with its time of arrival."""

import logging
from datetime import datetime, timedelta

from pydantic import BaseModel, ValidationError

from roundsman_domain.fields import Time
from roundsman_ingest.intake import Intake
from roundsman_ingest.mqtt.bulk_client import Arrival
from roundsman_ingest.mqtt.layout import DROPS_TOPIC, SessionLayout
from roundsman_ingest.mqtt.losses import LossMonitor
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.message import Message
from roundsman_stream.micros import to_micros
from roundsman_stream.simulated_clock import SimulatedClock

logger = logging.getLogger(__name__)

SECOND = timedelta(seconds=1)
# Asking whether the register has changed costs as much as 40 messages, and MQTT 3.1.1 may give only 20.
BUSY, BUSY_REGISTER_AGE_S = 5, 0.2


class _Tick(BaseModel):
    time: Time


class Receiver:
    def __init__(
        self, data: CityData, intake: Intake, layout: SessionLayout, number: int, losses: LossMonitor
    ) -> None:
        self._clock, self._intake, self._layout, self._losses = data.clock, intake, layout, losses
        self._number, self._step = number, timedelta(microseconds=layout.count)
        self._last_arrival: datetime | None = None
        self._last_size = 0
        self._tick: datetime | None = None  # the simulated clock waits for the slowest session

    def keep(self, batch: list[Arrival]) -> None:
        """The simulated clock moves only once the events before its tick are durable."""
        layout, source, now = self._layout, self._layout.endpoint.name, self._tick or self._clock.now()
        messages, unprotected, tick, last = [], [], None, self._last_arrival
        for topic, payload, retained, qos, _ in batch:
            if topic == DROPS_TOPIC:
                self._losses.broker_dropped(payload)
            elif topic == layout.clock_topic:
                try:
                    now = tick = _Tick.model_validate_json(payload).time
                except ValidationError:
                    logger.warning("A message on %s holds no time", topic)
            elif not topic.startswith(layout.checks):
                last = last + self._step if last and now <= last < now + SECOND else self._own_moment(now)
                messages.append(Message(source, topic, payload, last, retained))
                if qos == 0:
                    unprotected.append(topic)
        self._last_arrival = last
        if messages:
            self._intake.take(
                messages, BUSY_REGISTER_AGE_S if min(len(batch), self._last_size) >= BUSY else 0
            )
            self._last_size = len(batch)
            self._losses.came_at_qos0(unprotected)
            metrics.MESSAGES.labels(source).inc(len(messages))
        if tick and isinstance(self._clock, SimulatedClock):
            self._clock.move_to(tick, self._number, layout.count)
            self._tick = tick

    def _own_moment(self, now: datetime) -> datetime:
        """No two messages share a microsecond, or two readings without a time could pass for one."""
        return now + timedelta(microseconds=(self._number - to_micros(now)) % self._layout.count)
