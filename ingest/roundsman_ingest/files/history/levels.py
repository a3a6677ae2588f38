"""How full a bin was: a percentage, a fraction, a distance, or a tick in one of several columns."""

import re
from collections.abc import Sequence
from math import nan

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_domain.register import Register
from roundsman_domain.tables.cells import folded, words
from roundsman_domain.tables.numbers import BLANK, Quantity, unit_of
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import counted
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.arrays import Flags, Numbers, Texts, numbers_in
from roundsman_ingest.files.history.options import Unit
from roundsman_ingest.files.units import MILLIMETRES, header_unit

_PERCENT = {
    "%",
    "pct",
    "percent",
    "percentage",
    "prozent",
    "procent",
    "porcentaje",
    "pourcentage",
    "percentagem",
}
_NOT_THE_LEVEL = {"after", "threshold", "battery", "signal", "alert", "nach", "apres", "despues"}
ANY_VALUE = {"value", "values", "valor", "valeur", "valore", "wert", "waarde", "reading", "measurement", "%"}
_TICKS = {"1", "x", "true", "yes"}
_FULLEST_FRACTION = 1.5


def ticked_levels(columns: Columns) -> Numbers | None:
    """Crews' sheets have a column for each level, such as `half (50%)`."""
    table = columns.table
    steps = {
        n: float(percent[1].replace(",", ".")) / 100
        for n in columns.free()
        if (percent := re.search(r"(\d{1,3}(?:[.,]\d+)?) ?%", table.headers[n]))
        and {cell.lower() for cell in table.sample(n)} <= {*_TICKS, "0", "false", "no"}
    }
    if len(steps) < 2 or "fill" in columns.chosen:
        return None
    columns.used |= {f"fill {step:.1%}": n for n, step in steps.items()}
    levels = np.full(len(table.rows), BLANK)
    for n, step in steps.items():
        ticked = Texts.of(table.blocks(n), str.lower).among(_TICKS)
        levels[ticked] = np.where(levels[ticked] == BLANK, step, nan)
    return levels


def choose_level_columns(columns: Columns, unit: Unit | None) -> None:
    table = columns.table

    def holding_numbers(candidates: Sequence[int]) -> list[int]:
        others = columns.named("empty_mm") + columns.named("full_mm")
        wanted = [
            n for n in candidates if n not in others and not _NOT_THE_LEVEL & set(words(table.headers[n]))
        ]
        return [n for n in wanted if any(re.match(r"[-+.,]?\d", cell) for cell in table.sample(n))]

    for role in ("distance_mm", "fill"):
        columns.use(role, columns.chosen.get(role, holding_numbers(columns.mentioning(role))))
    if not columns.used.keys() & {"fill", "distance_mm"} and "fill" not in columns.chosen:
        plain = [n for n in columns.free() if set(words(table.headers[n])) <= ANY_VALUE | _PERCENT]
        columns.use("fill", holding_numbers(plain))
    if unit in MILLIMETRES and "fill" in columns.used and "distance_mm" not in columns.used:
        columns.used["distance_mm"] = columns.used.pop("fill")


def read_fills(table: Table, column: int, unit: Unit | None) -> Numbers:
    units = {header_unit(table.headers[column], MILLIMETRES), *map(unit_of, table.sample(column))}
    if not units.isdisjoint(MILLIMETRES):
        mend = "If it is the distance from the sensor down to the waste, say so with --unit mm, cm or m."
        raise InputError(f"{table.source}, column {table.name(column)}", "the level is a length", mend)
    numbers = numbers_in(table, column, Quantity(0, 300, {"%": 1}))
    is_bare = Texts.of(table.blocks(column), lambda cell: "%" if cell.endswith("%") else None).codes == 0
    if unit not in ("percent", "fraction") and len(bare := numbers[is_bare & _is_measured(numbers)]):
        unit = _fill_unit(table, column, bare)
        table.notes.append(
            f"{table.name(column)} was read as {'a fraction' if unit == 'fraction' else unit}."
        )
    numbers[~is_bare if unit == "fraction" else slice(None)] /= 100
    return numbers.round(9)


def _fill_unit(table: Table, column: int, numbers: Numbers) -> Unit:
    """Judged by most of the values, so that one slip is a bad row and does not rescale the rest."""
    header = table.headers[column]
    small = len(low := numbers[numbers <= _FULLEST_FRACTION])
    fractional = np.count_nonzero(low % 1)
    usual_top = np.quantile(numbers, 0.9, method="lower")
    look_like_fractions = (fractional or folded(header) == "fill") and 2 * small >= len(numbers)
    if _PERCENT & set(words(header)):
        if small < len(numbers) or not fractional:
            return "percent"
    elif look_like_fractions or "fraction" in words(header):
        return "fraction"
    elif numbers.max() > 5 and usual_top <= 150:
        return "percent"
    problem = f"values from {numbers.min():g} to {numbers.max():g} do not show what they measure"
    mend = "Say so with --unit percent or fraction, or for a distance --unit mm, cm or m."
    raise InputError(f"{table.source}, column {table.name(column)}", problem, mend)


def read_distances(table: Table, column: int, unit: Unit | None) -> Numbers:
    stated = unit if unit in MILLIMETRES else header_unit(table.headers[column], MILLIMETRES)
    numbers = numbers_in(table, column, Quantity(10, 70_000, MILLIMETRES, MILLIMETRES[stated or "mm"]))
    sizes = np.sort(numbers[_is_measured(numbers)])
    if not stated and len(sizes) and not all(map(unit_of, table.sample(column))):
        if sizes[len(sizes) * 3 // 4] <= 400:  # no bin is deeper than 400 cm
            place = f"{table.source}, column {table.name(column)}"
            raise InputError(place, "the distance has no unit", "Give it with --unit mm, cm or m.")
        table.notes.append(f"{table.name(column)} was read as millimetres from the sensor to the waste.")
    return numbers.round(3)


def no_echo_distance(distances: Numbers, register: Register, notes: list[str]) -> float | None:
    """Sensors report a fixed, round maximum when they hear nothing. Taken at its word, it is an emptying."""
    sizes = np.unique(distances[_is_measured(distances)])
    if len(sizes) < 20:
        return None
    top, deepest = sizes[-1], max((bin.empty_mm or 0 for bin in register), default=0)
    is_marker = top % 100 in (0, 99) or top >= 65_000
    at_top = int(np.count_nonzero(distances == top))
    if not is_marker or top < 1.15 * max(sizes[-2], deepest) or at_top < 3:
        return None
    count = counted(at_top, "reading")
    notes.append(
        f"Took {count} of {top:g} mm, far beyond all others, to mean no echo (--no-echo changes that)."
    )
    return float(top)


def _is_measured(numbers: Numbers) -> Flags:
    return np.asarray(np.isfinite(numbers) & (numbers != 0))
