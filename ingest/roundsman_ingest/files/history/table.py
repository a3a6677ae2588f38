"""A table of past readings or emptyings becomes events."""

from math import isfinite

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_domain.register import Register
from roundsman_domain.tables.cells import is_blank
from roundsman_domain.tables.numbers import BLANK, Quantity
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted, some
from roundsman_ingest.decoders.base import NO_ECHO
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history import levels, local_time, times
from roundsman_ingest.files.history.arrays import NO_TIME, Indices, Micros, Numbers, Texts, numbers_in
from roundsman_ingest.files.history.bins import BinNames, choose_bin_column, place_by_time, unpivot
from roundsman_ingest.files.history.columns import (
    METERS,
    NUMBERS,
    ROLES,
    TEXTS,
    choose_kind,
    choose_other_columns,
    choose_type_column,
    event_type,
    is_track,
    noted_kind,
)
from roundsman_ingest.files.history.event_columns import EventColumns
from roundsman_ingest.files.history.long_table import by_field
from roundsman_ingest.files.history.options import HistoryOptions
from roundsman_ingest.files.history.sound_rows import LEVELS, sound_rows
from roundsman_ingest.files.units import KILOGRAMS, LITRES, bare_factor
from roundsman_stream.micros import to_micros

_UNITS = {
    "kg": KILOGRAMS,
    "usable_kg": KILOGRAMS,
    "odometer_km": {"km": 1.0, "m": 0.001, "mi": 1.609344, "miles": 1.609344},
    "fuel_l": LITRES,
    "battery": {"%": 1.0},
    "battery_v": {"v": 1.0},
    "temperature_c": {"°c": 1.0},
}


def table_events(
    table: Table, options: HistoryOptions, timezone: str, register: Register
) -> tuple[EventColumns, Indices]:
    """With the rows that are sound events. What was understood goes to `table.notes`."""
    if not table.rows:
        raise InputError(table.source, "it has a header but no rows", "Check that it was saved whole.")
    finder = BinNames(register)
    table = by_field(table, options.columns)
    table = table if options.bin or "bin" in options.columns else unpivot(table, finder)
    columns = Columns(table, ROLES, options.columns)
    at = len(table.notes)
    found = _measures(columns, options, finder, register)
    found.texts["bin"] = _bins(columns, options, finder)
    if "time" in columns.used:
        found.times = _times(columns, options, timezone, found)
    else:
        found.times = _spread(columns, options, found.subjects())
    place_by_time(found.texts["bin"], found.times, register)
    table.notes[at:at] = columns.account()
    rows = sound_rows(columns, found, options.skip_bad)
    _fill_lifts(found, rows, register)
    return found, rows


def _measures(
    columns: Columns, options: HistoryOptions, finder: BinNames, register: Register
) -> EventColumns:
    table, used = columns.table, columns.used
    numbers, texts = dict[str, Numbers](), dict[str, Texts]()
    if (ticked := levels.ticked_levels(columns)) is not None:
        numbers["fill"] = ticked
    times.choose_time_columns(columns)
    choose_type_column(columns)
    kind = None
    if options.kind == "positions" or (
        not (options.kind or options.bin or numbers or "bin" in columns.chosen) and is_track(columns)
    ):
        kind, numbers = "position" if options.kind else noted_kind(columns, "position"), {}
        used.pop("type", None)
    if ticked is None and not kind:
        levels.choose_level_columns(columns, options.unit)
    if not options.bin and not kind:
        choose_bin_column(columns, finder)
    if "fill" in used:
        numbers["fill"] = levels.read_fills(table, used["fill"], options.unit)
    if "distance_mm" in used:
        numbers["distance_mm"] = distances = levels.read_distances(table, used["distance_mm"], options.unit)
        if limit := options.no_echo_mm or levels.no_echo_distance(distances, register, table.notes):
            unheard = np.isfinite(distances) & (distances >= limit)
            texts["fault"] = Texts(unheard.astype(np.int32), [None, NO_ECHO])
    if not (options.bin or kind or "bin" in used or "type" in used or columns.named("lat")):
        raise _no_bins(columns)
    kind = None if "type" in used else kind or choose_kind(columns, bool(numbers), options.kind)
    count = len(table.rows)
    texts["type"] = Texts.all(kind, count) if kind else Texts.of(table.blocks(used["type"]), event_type)
    choose_other_columns(columns, kind)
    if kind == "position" and (
        lacking := next((n for n in ("vehicle", "lat", "lon") if n not in used), None)
    ):
        mend = f"Name it with --column {lacking}=NAME. {columns.listing()}"
        raise InputError(table.source, f"no column seems to hold each position's {lacking}", mend)
    _read_others(columns, numbers, texts)
    return EventColumns(np.broadcast_to(np.int64(NO_TIME), count), numbers, texts)


def _read_others(columns: Columns, numbers: dict[str, Numbers], texts: dict[str, Texts]) -> None:
    table = columns.table
    for role, column in columns.used.items():
        if role in TEXTS:
            texts[role] = Texts.of(table.blocks(column), lambda cell: None if is_blank(cell) else cell)
        elif role in NUMBERS:
            units = _UNITS.get(role, {})
            bare = bare_factor(table.headers[column], units)
            limit = 180 if role in ("lat", "lon") else 5e6 / bare if role in METERS else 40_000
            numbers[role] = numbers_in(table, column, Quantity(-limit, limit, units, bare))


def _no_bins(columns: Columns) -> InputError:
    mend = f"Name it with --column bin=NAME, or give --bin ID for a file about one bin. {columns.listing()}"
    return InputError(columns.table.source, "no column seems to say which bin a row is about", mend)


def _bins(columns: Columns, options: HistoryOptions, finder: BinNames) -> Texts:
    table = columns.table
    if options.bin:
        return Texts.all(finder.find(options.bin) or options.bin, len(table.rows))
    if "bin" not in columns.used:
        if columns.used.keys() & {"type", "lat"}:
            return Texts.all(None, len(table.rows))
        raise _no_bins(columns)
    matched: dict[str, str] = {}

    def named(cell: str) -> str | None:
        if (name := finder.find(cell)) and name != cell:
            matched[cell] = name
        return name or (None if is_blank(cell) else cell)

    bins = Texts.of(table.blocks(columns.used["bin"]), named)
    if matched:
        table.notes.append(f"Matched {some((f'{quoted(a)} to {quoted(b)}' for a, b in matched.items()), 3)}.")
    return bins


def _times(columns: Columns, options: HistoryOptions, timezone: str, found: EventColumns) -> Micros:
    table = columns.table
    read, zoned = times.read_time_column(columns, options.dates)
    is_wall = ~zoned & (read != NO_TIME)
    wall = read[is_wall]
    if not zoned.any() and not (wall % local_time.DAY >= local_time.MINUTE).any():
        table.notes.append("The dates have no time of day, so each stands for the start of its day.")
    stated = options.timezone or local_time.zone_in_header(table.headers[columns.used["time"]])
    zone = local_time.choose_zone(wall, stated, timezone, table.notes)
    role = next((role for role in (*LEVELS, "kg") if role in found.numbers), None)
    rows = np.flatnonzero(is_wall).astype(np.int32)

    def fullness(at: int) -> float:
        value = float(found.numbers[role][rows[at]]) if role else 0
        return (-value if role == "distance_mm" else value) if isfinite(value) else 0

    read[is_wall] = local_time.in_utc(wall, found.subjects()[is_wall], fullness, zone, table.notes)
    return read


def _spread(columns: Columns, options: HistoryOptions, subjects: Indices) -> Micros:
    if options.between is None:
        mend = (
            "Name it with --column time=NAME, or give the period that the rows cover with --between FROM TO."
        )
        raise InputError(columns.table.source, "no column seems to hold dates", f"{mend} {columns.listing()}")
    start, end = sorted(map(to_micros, options.between))
    order, totals = np.argsort(subjects, kind="stable"), np.bincount(subjects)
    turn = np.empty(len(order), np.int64)
    turn[order] = np.arange(1, len(order) + 1) - (totals.cumsum() - totals)[subjects[order]]
    columns.table.notes.append("The file has no dates: each bin's rows were spread evenly over the period.")
    spread = start + np.rint(turn / totals[subjects] * (end - start)).astype(np.int64)
    return np.asarray(spread - spread % local_time.SECOND)


def _fill_lifts(found: EventColumns, rows: Indices, register: Register) -> None:
    """A lift has no distance, but the fill that was seen before it."""
    measured = found.texts["type"].among(["lift"]) & found.has("distance_mm") & ~found.has("fault")
    if len(rows := rows[(measured & ~found.has("fill"))[rows]]):
        fills, bins = found.numbers.setdefault("fill", np.full(len(measured), BLANK)), found.texts["bin"]
        for row in rows.tolist():
            bin = register.get(bins.values[bins.codes[row]] or "")
            if bin and (fill := bin.fill_from(found.numbers["distance_mm"][row])) is not None:
                fills[row] = fill
