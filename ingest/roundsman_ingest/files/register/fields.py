"""A register's cells become the fields of bins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan

from pydantic import ValidationError

from roundsman_domain.errors import explain
from roundsman_domain.register import Bin
from roundsman_domain.tables.cells import folded, is_blank
from roundsman_domain.tables.numbers import Quantity, column_numbers
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted
from roundsman_ingest.files.register.statuses import known_status
from roundsman_ingest.files.time_order import read_times
from roundsman_ingest.files.time_spelling import DateOrder, read_time
from roundsman_ingest.files.units import KILOGRAMS, LITRES, MILLIMETRES, MINUTES, bare_factor
from roundsman_ingest.files.vocabulary import IN_USE, yes_or_no

OPTIONAL = tuple(name for name in Bin.model_fields if name not in ("id", "lat", "lon"))
DAYS = ("first_day", "last_day", "out_from", "out_until")

_QUANTITIES: dict[str, tuple[float, float, dict[str, float]]] = {
    "volume_l": (10, 50_000, LITRES),
    "service_min": (0, 240, MINUTES),
    "max_days": (0, 400, {"d": 1.0, "day": 1.0, "days": 1.0}),
    "sequence": (0, 1e6, {}),
    "visits": (0, 21, {}),
    "kg": (0, 40_000, KILOGRAMS),
    "empty_mm": (10, 10_000, MILLIMETRES),
    "full_mm": (10, 10_000, MILLIMETRES),
}


@dataclass(frozen=True)
class Unreadable:
    problem: str


def values_by_field(
    table: Table, used: Mapping[str, int], order: DateOrder | None = None, *, can_be_stated: bool
) -> dict[str, Sequence[object]]:
    """For each row a value, None, or `Unreadable`. All columns of dates settle their `order` together."""
    values = {name: field_values(table, n, name) for name, n in used.items() if name in OPTIONAL}
    dated = [name for name in DAYS if name in used]
    cells = [cell for name in dated for cell in table.column(used[name])]
    times = iter(read_times(cells, table, order, can_be_stated=can_be_stated))
    for name in dated:
        values[name] = [
            time.date()
            if time
            else cell and Unreadable(f"{name}: {quoted(str(cell))} is no date like 2026-03-04")
            for cell, time in zip(values[name], times, strict=False)
        ]
    return values


def holds_days(table: Table, column: int) -> bool:
    """`from` may as well be a street or an hour."""
    cells = [cell for cell in table.sample(column) if not is_blank(cell)]
    return 2 * sum(read_time(cell) is not None for cell in cells) >= len(cells) > 0


def field_values(table: Table, column: int, name: str) -> Sequence[object]:
    cells = table.column(column)
    if name == "status":
        return [_status(cell, folded(table.headers[column]) in IN_USE) for cell in cells]
    if name == "kerb_side":
        return [_answer(name, cell) for cell in cells]
    if name not in _QUANTITIES:
        return [None if is_blank(cell) else cell for cell in cells]
    low, high, units = _QUANTITIES[name]
    bare = bare_factor(table.headers[column], units)
    return [
        number
        and (Unreadable(f"{name}: {quoted(cell)} is not a number") if isnan(number) else round(number, 6))
        for cell, number in zip(
            cells, column_numbers(table, column, Quantity(low, high, units, bare)), strict=True
        )
    ]


def _answer(name: str, cell: str) -> object:
    if (answer := yes_or_no(cell)) is not None or is_blank(cell):
        return answer
    return Unreadable(f"{name}: {quoted(cell)} is neither yes nor no")


def _status(cell: str, is_a_question: bool) -> object:
    if is_a_question and (is_in_use := yes_or_no(cell)) is not None:
        return "active" if is_in_use else "out"
    if is_blank(cell):
        return None
    return known_status(cell) or Unreadable(f"status: {quoted(cell)} is neither active nor out")


def make_bin(fields: dict[str, object]) -> Bin | tuple[str | None, str]:
    """A bin, or else the field at fault, if it is one field, and the problem."""
    for name, value in fields.items():
        if isinstance(value, Unreadable):
            return name, value.problem
    try:
        return Bin.model_validate(fields)
    except ValidationError as error:
        return next(map(str, error.errors()[0]["loc"]), None), explain(error)
