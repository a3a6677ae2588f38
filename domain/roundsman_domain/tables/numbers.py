"""Numbers in any country's spelling. `1.234` is settled by evidence, or else not at all."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isfinite, nan
from typing import NamedTuple

from roundsman_domain.errors import InputError
from roundsman_domain.tables.cells import clean, is_blank
from roundsman_domain.tables.grid import Grid
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted

BLANK = inf  # which no cell is read as
_PLAIN = re.compile(r"-?\d+(\.(\d\d?|\d{4,}))?")
_NUMBER = re.compile(r"([-+]?) ?([.,]?\d(?:[\d.,'’]| (?=\d{3}))*)(e[-+]?\d{1,3})?(-?) ?([^\d\s]\D*3?)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class Quantity:
    low: float = -inf  # the usual range, which can settle a doubt but refuses nothing
    high: float = inf
    units: Mapping[str, float] = field(default_factory=dict)  # what each multiplies by
    bare: float = 1  # the same for a number without a unit


class _Spelt(NamedTuple):
    sign: int
    digits: str
    exponent: str
    unit: str


def column_numbers(table: Table, column: int, quantity: Quantity) -> list[float | None]:
    """None for a blank cell, NaN for one that is no number."""
    return [None if value == BLANK else value for value in packed_numbers(table, column, quantity)]


def packed_numbers(table: Table, column: int, quantity: Quantity) -> "array[float]":
    """The same for a long table, with `BLANK` for None."""

    def place(row: int) -> str:
        return f"{table.place(row)}, column {table.name(column)}"

    return _read(table.blocks(column), quantity, table.grid, place, table.decimal)


def read_numbers(
    cells: Sequence[str], quantity: Quantity, grid: Grid, place: Callable[[int], str]
) -> list[float | None]:
    return [None if value == BLANK else value for value in _read([cells], quantity, grid, place, None)]


def _read(
    blocks: Iterable[Sequence[str]],
    quantity: Quantity,
    grid: Grid,
    place: Callable[[int], str],
    decimal: str | None,
) -> "array[float]":
    numbers, in_column = array("d"), set[str]()
    doubtful: dict[str, array[int]] = {}  # the rows of each such cell
    for cells in blocks:
        values: dict[str, float] = {}
        for cell in dict.fromkeys(cells):
            if len(cell) < 40 and (plain := _PLAIN.fullmatch(cell)):
                values[cell] = float(cell) * quantity.bare
                if plain[1]:
                    in_column.add(".")
            elif (spelt := _spelt(cell)) is None:
                values[cell] = BLANK if is_blank(cell) else nan
            elif _DOUBTFUL.fullmatch(spelt.digits) and not spelt.exponent:
                doubtful.setdefault(cell, array("I"))
            else:
                values[cell] = _value(spelt, _decimal_mark(spelt.digits), quantity)
                in_column |= _marks([cell]) if _decimal_mark(spelt.digits) not in in_column else set()
        for row, cell in enumerate(cells if doubtful else (), len(numbers)):
            if cell not in values:
                doubtful[cell].append(row)
        numbers.extend([values.get(cell, nan) for cell in cells])
    if doubtful:
        _settle_all(numbers, doubtful, in_column, quantity, grid, place, decimal)
    return numbers


def _settle_all(
    numbers: "array[float]",
    doubtful: "dict[str, array[int]]",
    in_column: set[str],
    quantity: Quantity,
    grid: Grid,
    place: Callable[[int], str],
    decimal: str | None,
) -> None:
    in_file = _marks(clean(cell) for row in grid.rows[:200] for cell in row[:200])
    grouped = None
    for cell, rows in doubtful.items():
        spelt = _spelt(cell)
        assert spelt is not None
        if (mark := decimal or _settled(spelt, quantity, in_column, in_file, grid)) is None:
            problem = f"{quoted(cell)} has either decimals or thousands, and nothing in the file says which"
            mend = "Write it without a thousands mark, or import with --decimal point or --decimal comma."
            raise InputError(place(rows[0]), problem, mend)
        value = _value(spelt, mark, quantity)
        grouped = grouped or (cell if _has_thousands(spelt, value, quantity) else None)
        for row in rows:
            numbers[row] = value
    if grouped:
        grid.notes.append(f"Numbers like {quoted(grouped)} were read as thousands (--decimal changes that).")


def unit_of(cell: str) -> str:
    spelt = _spelt(cell)
    return spelt.unit if spelt else ""


def _spelt(cell: str) -> _Spelt | None:
    text = unicodedata.normalize("NFKC", cell[:60]).lower().replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    before, digits, exponent, after, unit = match.groups("")
    return _Spelt(-1 if "-" in (before, after) else 1, digits, exponent, unit.strip(". "))


def _decimal_mark(digits: str) -> str:
    """The last mark, unless it is repeated and so sets off thousands."""
    last = max(_OTHER, key=digits.rfind)
    return _OTHER[last] if digits.count(last) > 1 else last


def _value(spelt: _Spelt, mark: str, quantity: Quantity) -> float:
    whole, _, fraction = spelt.digits.partition(mark)
    if grouped := _GROUPED.fullmatch(whole):
        whole = whole.replace(grouped[1], "")
    if not (whole + fraction).isdecimal():
        return nan
    factor = quantity.units.get(spelt.unit, nan) if spelt.unit else quantity.bare
    value = spelt.sign * float(f"{whole}.{fraction}{spelt.exponent}") * factor
    return value if isfinite(value) else nan


def _has_thousands(spelt: _Spelt, value: float | None, quantity: Quantity) -> bool:
    return value == _value(spelt, _OTHER[spelt.digits[-4]], quantity)


def _marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt about."""
    numbers = (spelt for cell in cells if ("." in cell or "," in cell) and (spelt := _spelt(cell)))
    return {
        mark
        for spelt in numbers
        if not _DOUBTFUL.fullmatch(spelt.digits)
        and isfinite(_value(spelt._replace(unit=""), mark := _decimal_mark(spelt.digits), Quantity()))
        and not spelt.digits.isdecimal()
    }


def _settled(
    spelt: _Spelt, quantity: Quantity, in_column: set[str], in_file: set[str], grid: Grid
) -> str | None:
    own = spelt.digits[-4]
    if in_column == {own}:
        return own
    likely = {mark for mark in _OTHER if quantity.low <= _value(spelt, mark, quantity) <= quantity.high}
    for evidence in (likely, in_column, in_file):
        if len(evidence) == 1:
            return next(iter(evidence))
    return "." if own == "." and grid.separator in (",", None) else None
