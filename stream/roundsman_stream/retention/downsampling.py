"""Thins the readings and positions that are older than `store.downsample_after_days`."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain
from typing import TypeVar

from roundsman_domain.events import EVENT_TYPES, Event, Lift, Position, Reading, Report
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import STATUS_TYPES
from roundsman_stream.retention.rewriting import blocks, rewrite
from roundsman_stream.retention.thinning import NEAR_LIFT, thinned_positions, thinned_readings
from roundsman_stream.retention_progress import Progress, note_downsampled
from roundsman_stream.store.block import Block

THINNED_TYPES = ("reading", "position")
_OTHER_TYPES = [kind for kind in EVENT_TYPES if kind not in (*THINNED_TYPES, *STATUS_TYPES)]

_Event = TypeVar("_Event", Reading, Position)


def downsample(data: CityData, before: datetime) -> Iterator[None]:
    """Pauses after each block. One that must be left for later is met again in the next pass."""
    progress = Progress.of(data.documents)
    until = progress.downsampled_until
    for block in blocks(data, until, before, THINNED_TYPES):
        if not _Thinning(data, block).apply():
            break
        note_downsampled(data.documents, block.end)
        yield
    again = (day for day in progress.late_writes if until and Block.of_day(day).start < until)
    for block in sorted(filter(None, set(map(data.store.block_of, again)))):
        if block.end <= before:
            _Thinning(data, block).apply()
            yield


class _Thinning:
    def __init__(self, data: CityData, block: Block) -> None:
        self._data, self._block = data, block
        self._left_out = 0

    def apply(self) -> bool:
        return rewrite(self._data, self._block, self._kept(), worth_it=lambda: self._left_out > 0)

    def _kept(self) -> Iterator[Event]:
        store, register = self._data.store, self._data.register
        every = timedelta(hours=self._data.settings.store.downsample_hours)
        yield from store.read(self._block.start, self._block.last, types=_OTHER_TYPES)
        for day in self._block.days():
            around = store.read(day.start - NEAR_LIFT, day.last + NEAR_LIFT, types=["lift", "report"])
            lifts = [e for e in around if isinstance(e, Lift) or (isinstance(e, Report) and e.left_unemptied)]
            readings = thinned_readings(self._read(day, "reading", Reading), lifts, register, every)
            positions = thinned_positions(self._read(day, "position", Position), lifts, register)
            kept: Iterator[Event] = chain(readings, positions)
            for event in kept:
                self._left_out -= 1
                yield event

    def _read(self, day: Block, kind: str, model: type[_Event]) -> Iterator[_Event]:
        for event in self._data.store.read(day.start, day.last, types=[kind]):
            if isinstance(event, model):
                self._left_out += 1
                yield event
