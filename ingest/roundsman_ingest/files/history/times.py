"""Which columns hold a history's times, and what they say."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from itertools import islice

import numpy as np

from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.arrays import NO_TIME, Flags, Micros
from roundsman_ingest.files.history.local_time import DAY, EPOCH, MICROSECOND
from roundsman_ingest.files.time_order import date_order
from roundsman_ingest.files.time_spelling import DateOrder, Unordered, read_time
from roundsman_ingest.files.vocabulary import mentions_lifts
from roundsman_stream.micros import to_micros

_CLOCK_ALONE = re.compile(r"\d\d?[:h]\d\d(:\d\d(\.\d+)?)?( ?[AaPp]\.?[Mm]\.?)?")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")
_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?"
_FIRST, _END = (to_micros(datetime(year, 1, 1, tzinfo=UTC)) for year in (1901, 2199))


def choose_time_columns(columns: Columns) -> None:
    """`time`, and `clock` where the time of day has a column of its own."""
    table = columns.table
    if "time" in columns.chosen:
        columns.use("time", columns.chosen["time"])
    else:
        named = columns.mentioning("time") + [n for n in columns.free() if mentions_lifts(table.headers[n])]
        dated = (n for n in named + columns.free() if _holds_times(table.sample(n, 30), n in named))
        columns.use("time", dated)
    if "time" not in columns.used or "clock" in columns.chosen:
        columns.use("clock", columns.chosen.get("clock", ()))
    elif not any(":" in _MIDNIGHT.sub("", cell) for cell in table.sample(columns.used["time"])):
        samples = {n: table.sample(n, 30) for n in columns.mentioning("time") + columns.free()}
        columns.use(
            "clock", (n for n, cells in samples.items() if cells and all(map(_CLOCK_ALONE.fullmatch, cells)))
        )


def _holds_times(sample: list[str], is_named: bool) -> bool:
    """A bare number is a time only under a header that says so."""
    times = [
        cell for cell in sample if read_time(cell) and (is_named or not re.fullmatch(r"\d+([.,]\d+)?", cell))
    ]
    return 2 * len(times) >= len(sample) > 0


def time_cells(columns: Columns) -> Iterator[Sequence[str]]:
    """A block at a time."""
    days = columns.table.blocks(columns.used["time"])
    if "clock" not in columns.used:
        return days
    blocks = zip(days, columns.table.blocks(columns.used["clock"]), strict=True)
    return (list(map(_joined, *block)) for block in blocks)


def _joined(day: str, clock: str) -> str:
    return f"{_MIDNIGHT.sub('', day) if ':' in day else day} {clock}".strip()


def read_time_column(columns: Columns, order: DateOrder | None) -> tuple[Micros, Flags]:
    """Each row's time, or `NO_TIME`; and whether its cell gives a zone, in which case it is UTC."""
    reader, micros, zoned, days = _TimeReader(), array("q"), array("b"), array("i")
    for cells in time_cells(columns):
        if (even := _evenly_written(cells)) is not None:
            micros.frombytes(even.tobytes())
            zoned.frombytes(bytes([cells[0].endswith("Z")]) * len(cells))
            days.frombytes(bytes(days.itemsize * len(cells)))
            continue
        read = {cell: reader.read(cell) for cell in dict.fromkeys(cells)}
        reader.note_rows(cells, len(micros))
        for packed, values in zip(
            (micros, zoned, days), zip(*map(read.__getitem__, cells), strict=True), strict=True
        ):
            packed.extend(values)
    times, day_of = np.frombuffer(micros, np.int64), np.frombuffer(days, np.int32)
    if reader.unordered:
        if order is None:
            plain = np.unique(times[(day_of == 0) & (times != NO_TIME)] // DAY).astype("datetime64[D]")
            order = date_order(reader.unordered, plain.tolist(), reader.rows.__getitem__, columns.table)
        dates = (replace(one, clock="").in_order(order) for one in reader.unordered.values())
        starts = np.array([0, *(_micros(date)[0] for date in dates)])[day_of]
        times = np.where((starts == NO_TIME) | (times == NO_TIME), NO_TIME, starts + times)
    times[(times < _FIRST) | (times >= _END)] = NO_TIME
    return times, np.frombuffer(zoned, np.bool_)


def _evenly_written(cells: Sequence[str]) -> Micros | None:
    """The times at once, if all are ISO 8601, in UTC or without a zone."""
    text, zone = "\n".join(cells), "Z" * cells[0].endswith("Z")
    if not re.fullmatch(f"(?:{_ISO}{zone}(?:\n|$))++", text, re.ASCII):
        return None
    try:
        return np.array(text.replace("Z", "").split("\n"), "datetime64[us]").view(np.int64)
    except ValueError:
        return None


class _TimeReader:
    """A date whose order is not known yet gets a number, and only its time of day is read for now."""

    def __init__(self) -> None:
        self.unordered: dict[str, Unordered] = {}  # the first cell with each date
        self.rows: dict[str, int] = {}  # of those cells
        self._numbers: dict[tuple[str, ...], int] = {}
        self._by_text: dict[str, int] = {}

    def read(self, cell: str) -> tuple[int, bool, int]:
        day, space, clock = cell.partition(" ")
        if number := self._by_text.get(day):
            return *_time_of_day(space + clock.lower()), number
        if not isinstance(time := read_time(cell), Unordered):
            return *_micros(time), 0
        if time.parts not in self._numbers:
            self.unordered[cell], self._numbers[time.parts] = time, len(self._numbers) + 1
        if time.clock == space + clock.lower():
            self._by_text[day] = self._numbers[time.parts]
        return *_time_of_day(time.clock), self._numbers[time.parts]

    def note_rows(self, cells: Sequence[str], start: int) -> None:
        if len(self.rows) < len(self.unordered):
            first = dict(zip(reversed(cells), range(start + len(cells) - 1, start - 1, -1), strict=True))
            self.rows |= {cell: first[cell] for cell in islice(self.unordered, len(self.rows), None)}


@lru_cache(maxsize=90_000)  # each second of a day
def _time_of_day(clock: str) -> tuple[int, bool]:
    return _micros(Unordered(("1970", "1", "1"), "-", clock).in_order("year-first"))


def _micros(time: datetime | None) -> tuple[int, bool]:
    if time is None:
        return NO_TIME, False
    return ((time - EPOCH) // MICROSECOND, False) if time.tzinfo is None else (to_micros(time), True)
