"""The stretches of time in which a store gives up its events."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

_DAY = timedelta(days=1)


class Block(NamedTuple):
    start: datetime
    end: datetime  # exclusive

    @staticmethod
    def of_day(day: date) -> "Block":
        start = datetime.combine(day, time(), UTC)
        return Block(start, start + _DAY)

    @property
    def last(self) -> datetime:
        return self.end - timedelta(microseconds=1)

    def overlaps(self, other: "Block") -> bool:
        return self.start < other.end and other.start < self.end

    def days(self) -> Iterator["Block"]:
        start = self.start
        while start < self.end:
            yield Block(start, min(start + _DAY, self.end))
            start += _DAY
