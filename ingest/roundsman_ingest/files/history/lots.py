"""A table's events on their way to the store. Plain readings, which are most, stay in columns."""

from collections.abc import Iterable, Iterator

import numpy as np

from roundsman_domain.events import Event
from roundsman_domain.register import FLOOR_MARGIN, Register
from roundsman_domain.tables.numbers import BLANK
from roundsman_ingest.decoders.base import ERROR_CODES_FROM_MM
from roundsman_ingest.files.history.arrays import Flags, Indices
from roundsman_ingest.files.history.event_columns import EventColumns
from roundsman_stream.store.readings import FIELDS, Readings

LOT = 100_000
Lot = tuple[Readings | None, Iterable[Event]]


def lots(found: EventColumns, rows: Indices, register: Register) -> Iterator[Lot]:
    """`rows` are in order of time. No moment is split, so each lot has a period of its own."""
    is_plain, start = _is_plain(found, register), 0
    while start < len(rows):
        end = min(start + LOT, len(rows))
        following = found.times[rows[end : end + LOT]]
        end += int(following.searchsorted(found.times[rows[end - 1]], "right"))
        lot, start = rows[start:end], end
        plain = lot[is_plain[lot]]
        yield _readings(found, plain, register) if len(plain) else None, found.events(lot[~is_plain[lot]])


def _is_plain(found: EventColumns, register: Register) -> Flags:
    """Nothing but numbers, and no distance that is a fault or needs an earlier calibration."""
    plain, bins = found.texts["type"].among(["reading"]), found.texts["bin"]
    for name in ("id", "tilt", "fault"):
        plain &= ~found.has(name)
    if (distances := found.numbers.get("distance_mm")) is not None:
        deepest = np.array([_deepest_mm(register, name or "") for name in bins.values])
        plain &= (distances == BLANK) | found.has("fill") | (distances < deepest[bins.codes])
    return plain


def _deepest_mm(register: Register, bin_id: str) -> float:
    if register.earlier("calibration", bin_id):
        return 0
    listed = register.get(bin_id)
    empty_mm = listed.empty_mm if listed else None
    return min(ERROR_CODES_FROM_MM, FLOOR_MARGIN * (empty_mm or ERROR_CODES_FROM_MM))


def _readings(found: EventColumns, rows: Indices, register: Register) -> Readings:
    names = [name or "" for name in found.texts["bin"].values]
    bins = list(map(names.__getitem__, found.texts["bin"].codes[rows].tolist()))
    given = {name: found.numbers[name][rows] for name in FIELDS if name in found.numbers}
    numbers = {name: np.where(values == BLANK, np.nan, values) for name, values in given.items()}
    if "distance_mm" in numbers:
        fills, distances = numbers.setdefault("fill", np.full(len(rows), np.nan)), numbers["distance_mm"]
        raw = np.flatnonzero(np.isnan(fills) & ~np.isnan(distances))
        measured = zip(
            (register.get(bins[row]) for row in raw.tolist()), distances[raw].tolist(), strict=True
        )
        fills[raw] = np.array([bin and bin.fill_from(distance) for bin, distance in measured], float)
    return Readings(found.times[rows], bins, numbers)
