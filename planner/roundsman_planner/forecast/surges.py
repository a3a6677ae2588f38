"""Times at which some bins get more waste than usual, as at a festival, or none, as when they are away."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np

from roundsman_domain.calendar import Calendar, Span
from roundsman_domain.register import Register
from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.rhythm import Rhythm
from roundsman_stream.micros import to_micros


@dataclass(frozen=True)
class Surge:
    start: float  # microseconds since 1970
    end: float
    factor: float
    covers: Flags  # by row of the register


class Surges:
    def __init__(self, calendar: Calendar, register: Register, rhythm: Rhythm) -> None:
        self._rhythm, self._count = rhythm, len(register)
        self.all = surges_of(calendar, register)

    def of_rows(self, rows: Indices) -> "Surges":
        """As if the register had only these."""
        other = copy(self)
        other._count = len(rows)
        other.all = [replace(surge, covers=surge.covers[rows]) for surge in self.all]
        return other

    def digests(self) -> Floats:
        """By bin. It changes with the bin's surges, and its past must then be weighed again."""
        digests = np.zeros(self._count)
        for surge in self.all:
            digests += surge.covers * float(crc32(repr((surge.start, surge.end, surge.factor)).encode()))
        return digests

    def touch(self, rows: Indices, since: Floats, until: Floats) -> Flags:
        touched = np.zeros(len(rows), dtype=bool)
        for surge in self._within(since, until):
            touched |= surge.covers[rows] & (since < surge.end) & (until > surge.start)
        return touched

    def activity(self, bins: Beliefs, since: Floats, until: Floats) -> Floats:
        """Each bin's own clock runs faster in a surge."""
        activity = self._rhythm.between(since, until).activity(bins.days, bins.slots)
        for surge in self._within(since, until):
            during = self._rhythm.between(*(np.clip(end, since, until) for end in (surge.start, surge.end)))
            activity += (surge.factor - 1) * surge.covers[bins.rows] * during.activity(bins.days, bins.slots)
        return np.maximum(activity, 0)

    def activity_of_all(self, bins: Beliefs, since: Floats, until: Floats) -> Floats:
        """Periods × bins."""
        activity = self._rhythm.between(since, until).activity_of_all(bins.days, bins.slots)
        for surge in self._within(since, until):
            during = self._rhythm.between(*(np.clip(end, since, until) for end in (surge.start, surge.end)))
            activity += (
                (surge.factor - 1) * surge.covers[bins.rows] * during.activity_of_all(bins.days, bins.slots)
            )
        return np.maximum(activity, 0)

    def _within(self, since: Floats, until: Floats) -> list[Surge]:
        return [
            one
            for one in self.all
            if one.start < until.max(initial=-np.inf) and one.end > since.min(initial=np.inf)
        ]


def surges_of(calendar: Calendar, register: Register) -> list[Surge]:
    surges = [
        Surge(
            to_micros(entry.start),
            to_micros(entry.until),
            entry.factor,
            np.array(entry.covers_each(register), dtype=bool),
        )
        for entry in calendar.entries
        if entry.factor is not None
    ]
    away: dict[Span, Flags] = defaultdict(lambda: np.zeros(len(register), dtype=bool))
    for row, bin in enumerate(register):
        for span in calendar.out_of_service(bin) if bin.has_dates else ():
            away[span][row] = True
    return surges + [
        Surge(to_micros(start), to_micros(end), 0, covers) for (start, end), covers in away.items()
    ]
