"""Applies retention once an hour, in one writer at a time."""

import logging
import time
from datetime import datetime, timedelta

from roundsman_domain.errors import RoundsmanError
from roundsman_stream.city_data import CityData
from roundsman_stream.retention.downsampling import downsample, due_days, finish_interrupted, is_interrupted
from roundsman_stream.retention.expiry import expire

logger = logging.getLogger(__name__)

EVERY = timedelta(hours=1)
LOOK_EVERY_S = 1
BUDGET_S = 10  # then it returns, after the day in hand, and goes on at the next call


class Retention:
    def __init__(self, data: CityData) -> None:
        self._data = data
        self._applied: datetime | None = None
        self._next_look = 0.0

    def apply_if_due(self) -> None:
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + LOOK_EVERY_S
        try:
            now = self._data.clock.now()
            if self._applied is None or abs(now - self._applied) >= EVERY:
                self._applied = now
                if not self.apply():
                    self._applied = None
        except RoundsmanError as error:
            logger.warning("Old data could not be deleted or downsampled this hour. %s", error)

    def apply(self) -> bool:
        """False if there is more to do."""
        data, settings = self._data, self._data.settings.store
        if not (settings.retention_days or settings.downsample_after_days or is_interrupted(data)):
            return True
        with data.turns.alone("retention") as alone:
            if not alone:
                return True
            if is_interrupted(data):
                with data.turns.using():
                    finish_interrupted(data)
            # Counting from the newest event too, a clock that has jumped ahead cannot empty the store.
            if (span := data.store.span()) is None:
                return True
            now = min(data.clock.now(), span[1])
            if settings.retention_days:
                expire(data, now - timedelta(days=settings.retention_days))
            days = settings.downsample_after_days
            return days is None or self._downsample(now - timedelta(days=days))

    def _downsample(self, before: datetime) -> bool:
        deadline = time.monotonic() + BUDGET_S
        for day in due_days(self._data, before):
            if not downsample(self._data, day):
                break
            if time.monotonic() > deadline:
                return False
        return True
