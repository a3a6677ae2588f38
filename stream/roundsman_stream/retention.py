"""Deletes old events, if `store.retention_days` says so."""

import logging
import time
from datetime import timedelta

from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import EVENT_TYPES
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import STATUS_TYPES

logger = logging.getLogger(__name__)

EVERY_S = 3600
# A truck that broke down long ago is broken still, until an event says otherwise.
EXPIRING_TYPES = [kind for kind in EVENT_TYPES if kind not in STATUS_TYPES]


class Retention:
    def __init__(self, data: CityData) -> None:
        self._data, self._due = data, 0.0

    def apply_if_due(self) -> None:
        days = self._data.settings.store.retention_days
        if days is None or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + EVERY_S
        try:
            # Counting from the newest event too, a clock that has jumped ahead cannot empty the store.
            if span := self._data.store.span():
                now = min(self._data.clock.now(), span[1])
                self._data.store.forget(now - timedelta(days=days), EXPIRING_TYPES)
        except UnavailableError as error:
            logger.warning("Old events could not be deleted this hour. %s", error)
