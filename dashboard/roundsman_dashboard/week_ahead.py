"""The week's outlook, which takes a solve to make. It is made in the background."""

import logging
import time
from datetime import timedelta
from threading import Lock, Thread

from roundsman_domain.clock import Clock
from roundsman_domain.errors import RoundsmanError
from roundsman_planner.dispatch.desk import Desk
from roundsman_planner.week import Week

logger = logging.getLogger(__name__)

DAYS = 7
LIFE = timedelta(hours=1)
LEAST_PAUSE_S = 60.0  # so that a fast simulation does not keep a core busy with it


class WeekAhead:
    def __init__(self, desk: Desk, clock: Clock) -> None:
        self._desk, self._clock = desk, clock
        self._lock = Lock()
        self._week: Week | None = None
        self._not_before = 0.0
        self.working = False
        self.trouble: str | None = None

    def latest(self) -> Week | None:
        """What there is now. If that is old, a new one is begun."""
        if self._is_old():
            self.renew()
        return self._week

    def renew(self) -> None:
        """Returns at once."""
        with self._lock:
            if not self.working and time.monotonic() >= self._not_before:
                self.working = True
                Thread(target=self._make, name="Week ahead", daemon=True).start()

    def _is_old(self) -> bool:
        return self._week is None or abs(self._clock.now() - self._week.at) > LIFE

    def _make(self) -> None:
        try:
            if self._is_old():
                self._week, self.trouble = self._desk.week(DAYS), None
        except RoundsmanError as error:
            self.trouble = str(error)
        except Exception:
            logger.exception("The week's outlook cannot be made")
            self.trouble = "An internal error; the server's log has the details."
        finally:
            self._not_before, self.working = time.monotonic() + LEAST_PAUSE_S, False
