"""The forecast of events that are handed to it, kept in memory."""

from datetime import datetime

import numpy as np
import pandas as pd

from roundsman_domain.calendar import Calendar
from roundsman_domain.register import Register
from roundsman_planner.arrays import Indices
from roundsman_planner.forecast.estimate import Estimate
from roundsman_planner.forecast.evidence import Evidence, joined
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.replay import Replay
from roundsman_planner.forecast.roster import Roster
from roundsman_stream.micros import to_micros


class _Batches:
    """Events as they were handed in, each batch in order of time."""

    def __init__(self) -> None:
        self._batches: list[tuple[float, float, Evidence]] = []

    def add(self, events: Evidence) -> None:
        times = np.sort(events.time)
        self._batches.append((times[0], times[-1], events[np.argsort(events.time)].copy()))

    def span(self) -> tuple[float, float] | None:
        if not self._batches:
            return None
        return min(first for first, _, _ in self._batches), max(last for _, last, _ in self._batches)

    def first_after(self, time: float) -> float:
        later = (events.time[events.time > time].min() for _, last, events in self._batches if last > time)
        return min(later, default=np.inf)

    def between(self, after: float, until: float, rows: Indices | None) -> Evidence:
        parts = [Evidence.blank(0)]
        for first, last, events in self._batches:
            if last > after and first <= until:
                parts.append(events[slice(*events.time.searchsorted([after, until], "right"))])
        events = joined(parts)
        return (events if rows is None else events[np.isin(events.bin_rows, rows)]).distinct()


class Forecaster:
    def __init__(self, calendar: Calendar, register: Register) -> None:
        self._roster = Roster(calendar, register)
        self._replay, self._past = Replay(self._roster), _Batches()

    def update(self, table: pd.DataFrame) -> None:
        """Takes events in any order. Rows that are equal in every column count once."""
        if len(events := self._roster.evidence(table)):
            self._past.add(events)
            earliest = np.full(len(self._roster.ids), np.inf)
            np.minimum.at(earliest, events.bin_rows, events.time)
            rows = np.flatnonzero(np.isfinite(earliest))
            self._replay.arrived(rows, earliest[rows])

    def outlook(self, at: datetime) -> Outlook:
        """Uses no event later than `at`."""
        beliefs = self._replay.beliefs(to_micros(at), self._past)
        return Outlook(Estimate.of(beliefs, self._roster.peers), self._roster, at)
