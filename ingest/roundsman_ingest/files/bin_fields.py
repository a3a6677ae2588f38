"""A register's cells become the fields of bins."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isnan

from pydantic import ValidationError

from roundsman_domain.errors import explain
from roundsman_domain.register import Bin
from roundsman_domain.tables.cells import is_blank, quoted, words
from roundsman_domain.tables.numbers import Quantity, column_numbers
from roundsman_domain.tables.table import Table

OPTIONAL = tuple(name for name in Bin.model_fields if name not in ("id", "lat", "lon"))

LITRES = {"m3": 1000.0, "cbm": 1000.0, "gal": 3.785, "gallons": 3.785, "yd3": 764.6} | dict.fromkeys(
    ("l", "lt", "ltr", "lts", "litre", "litres", "liter", "liters", "litros", "litri"), 1.0
)
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
KILOGRAMS = {"kg": 1.0, "t": 1000.0, "tonnes": 1000.0, "lb": 0.45359237, "lbs": 0.45359237}

_QUANTITIES = {
    "volume_l": (10, 50_000, LITRES),
    "service_min": (0, 240, {"min": 1.0, "minutes": 1.0, "s": 1 / 60, "h": 60.0}),
    "max_days": (0, 400, {"d": 1.0, "day": 1.0, "days": 1.0}),
    "kg": (0, 40_000, KILOGRAMS),
    "empty_mm": (10, 10_000, MILLIMETRES),
    "full_mm": (10, 10_000, MILLIMETRES),
}


@dataclass(frozen=True)
class Unreadable:
    problem: str


def header_unit(header: str, units: dict[str, float]) -> str | None:
    parts = words(header)
    joined = (f"{word}3" for word, after in pairwise(parts) if after == "3")
    return next((unit for unit in (*joined, *reversed(parts)) if unit in units), None)


def field_values(table: Table, column: int, name: str) -> Sequence[object]:
    """For each row a value, None, or `Unreadable`."""
    cells = table.column(column)
    if name not in _QUANTITIES:
        return [None if is_blank(cell) else cell for cell in cells]
    low, high, units = _QUANTITIES[name]
    bare = units.get(header_unit(table.headers[column], units) or "", 1.0)
    return [
        number
        and (Unreadable(f"{name}: {quoted(cell)} is not a number") if isnan(number) else round(number, 6))
        for cell, number in zip(
            cells, column_numbers(table, column, Quantity(low, high, units, bare)), strict=True
        )
    ]


def make_bin(fields: dict[str, object]) -> Bin | tuple[str | None, str]:
    """A bin, or else the field at fault, if it is one field, and the problem."""
    for name, value in fields.items():
        if isinstance(value, Unreadable):
            return name, value.problem
    try:
        return Bin.model_validate(fields)
    except ValidationError as error:
        return next(map(str, error.errors()[0]["loc"]), None), explain(error)
