"""What a history's columns hold, and whether its rows are readings or emptyings."""

from itertools import pairwise
from math import isclose
from pathlib import Path
from statistics import median

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_domain.events import EVENT_TYPES
from roundsman_domain.tables.cells import folded, words
from roundsman_domain.tables.numbers import Quantity
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.arrays import numbers_in
from roundsman_ingest.files.history.options import Kind
from roundsman_ingest.files.history.times import time_cells
from roundsman_ingest.files.time_order import read_times
from roundsman_ingest.files.vocabulary import BIN_WORDS, mentions_lifts

METERS = ("odometer_km", "fuel_l")
NUMBERS = (
    "kg",
    "usable_kg",
    "left_kg",
    "delivered_kg",
    "battery",
    "battery_v",
    "temperature_c",
    "count",
    "lat",
    "lon",
    *METERS,
)
TEXTS = ("vehicle", "facility", "status", "note", "fault", "source", "tilt", "id")
ROLES = ("bin", "time", "clock", "type", "fill", "distance_mm", *NUMBERS, *TEXTS)

_BESIDE = {
    "reading": ("battery", "battery_v", "temperature_c", "tilt"),
    "lift": ("kg", "vehicle", *METERS),
    "position": ("vehicle", *METERS),
}
_NAMES = {"reading": "a reading", "lift": "an emptying", "position": "a truck's position"}
_TRACK_WORDS = {
    "gps",
    "track",
    "tracks",
    "position",
    "positions",
    "telematics",
    "speed",
    "heading",
    "ignition",
}
_READING_WORDS = ("measurement", "measure", "level", "messung")


def event_type(cell: str) -> str:
    name = folded(cell)
    if name not in EVENT_TYPES and mentions_lifts(cell):
        return "lift"
    return "reading" if name in _READING_WORDS else name or cell


def choose_type_column(columns: Columns) -> None:
    """`type` is as often the kind of waste as the kind of event."""

    def holds_types(column: int) -> bool:
        sample = columns.table.sample(column)
        is_own_form = not {"reading", "lift"}.isdisjoint(map(folded, sample))
        return is_own_form or 2 * sum(event_type(cell) in EVENT_TYPES for cell in sample) > len(sample)

    columns.use("type", columns.chosen.get("type", filter(holds_types, columns.named("type"))))


def is_track(columns: Columns) -> bool:
    """A scale's log also has trucks, times and places. But it does not tick like a clock."""
    table = columns.table
    names = [Path(table.source).name, *table.headers]
    said = {word for name in names for word in words(name)}
    if (
        not table.rows
        or not all(map(columns.named, ("lat", "lon")))
        or columns.used.keys() & {"type", "time"} != {"time"}
        or columns.mentioning("kg")
        or any(map(mentions_lifts, names))
        or any(
            word.startswith(BIN_WORDS) and word not in _TRACK_WORDS for word in words(" ".join(table.headers))
        )
    ):
        return False
    if (has_meter := any(map(columns.named, METERS))) or not columns.named("vehicle"):
        return has_meter
    if said & _TRACK_WORDS:
        return True
    trucks = next(table.blocks(columns.named("vehicle")[0]))
    cells = [
        cell for cell, truck in zip(next(time_cells(columns)), trucks, strict=True) if truck == trucks[0]
    ]
    read = read_times(cells[:200], table, "day-first")
    gaps = [
        abs((b - a).total_seconds()) for a, b in pairwise(time.replace(tzinfo=None) for time in read if time)
    ]
    return (
        len(gaps) >= 10
        and 2 * sum(isclose(gap, median(gaps), rel_tol=0.1) for gap in gaps) > len(gaps)
        and 0 < median(gaps) <= 120
    )


def choose_kind(columns: Columns, has_level: bool, stated: Kind | None) -> str:
    """The event type of every row, for a table that has no column for it."""
    table = columns.table
    if stated:
        return stated.removesuffix("s")
    telling = [table.headers[n] for role, n in columns.used.items() if role != "bin"]
    has_weight, named_so = bool(columns.mentioning("kg")), mentions_lifts(Path(table.source).name)
    if any(map(mentions_lifts, telling)) or (named_so and (has_weight or not has_level)):
        kind = "lift"
    elif has_level != has_weight:
        kind = "reading" if has_level else "lift"
    elif not has_level and (not columns.free() or columns.named("vehicle")):
        kind = "lift"
    elif has_level:
        mend = "Say which with --as readings or --as lifts."
        raise InputError(
            table.source, "with both a level and a weight, its rows may be readings or emptyings", mend
        )
    else:
        mend = (
            "Name it with --column fill=NAME, or add --as lifts if each "
            f"row is an emptying. {columns.listing()}"
        )
        raise InputError(table.source, "no column seems to hold a fill level", mend)
    return noted_kind(columns, kind)


def noted_kind(columns: Columns, kind: str) -> str:
    columns.table.notes.append(f"Each row was read as {_NAMES[kind]} (--as changes that).")
    return kind


def choose_other_columns(columns: Columns, kind: str | None) -> None:
    """A table with a type column is in Roundsman's own form, so every field goes by its name there."""
    wanted = (
        (*NUMBERS, *TEXTS)
        if kind is None
        else _BESIDE[kind] + (() if "bin" in columns.used else ("lat", "lon"))
    )
    for role in dict.fromkeys((*wanted, *(role for role in columns.chosen if role in NUMBERS + TEXTS))):
        if role == "id" and role not in columns.chosen:
            columns.use(
                role, (n for n in columns.free() if folded(columns.table.headers[n]) in ("id", "eventid"))
            )
        else:
            columns.use(role, columns.mentioning(role) if role == "kg" else columns.named(role))
    if "kg" in columns.used and "kg" not in columns.chosen and _is_worked_out(columns):
        name = columns.table.name(columns.used.pop("kg"))
        columns.table.notes.append(
            f"{name} is the volume times a constant, not a weighing, so it was not used."
        )


def _is_worked_out(columns: Columns) -> bool:
    """Such weights would teach the planner a density that nobody measured."""
    table = columns.table
    for column in columns.named("volume_l"):
        weights = numbers_in(table, columns.used["kg"], Quantity(0, 40_000))
        volumes = numbers_in(table, column, Quantity(1, 50_000))
        both = np.isfinite(weights) & np.isfinite(volumes) & (weights != 0) & (volumes != 0)
        kg, litres = np.unique([weights[both], volumes[both]], axis=1)
        if len(kg) >= 10 and np.allclose(kg / litres, kg[0] / litres[0], rtol=1e-3, atol=0):
            return True
    return False
