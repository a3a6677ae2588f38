"""Columns of times. Whether day or month comes first is decided for them as a whole."""

from collections.abc import Callable, Sequence
from datetime import date, datetime

from roundsman_domain.errors import InputError
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted
from roundsman_ingest.files.time_spelling import DateOrder, Unordered, read_time

# A spreadsheet turns 2026-03-04 back into its country's form, and keeps a month's name.
_REWRITE = "Write the dates like 2026-03-04, or in a spreadsheet like 4 Mar 2026."


def read_times(
    cells: list[str], table: Table, order: DateOrder | None, *, can_be_stated: bool = True
) -> list[datetime | None]:
    """`cells` are one column, or several end to end. An order `can_be_stated` where there is `--dates`."""
    read = {cell: read_time(cell) for cell in dict.fromkeys(cells)}
    unordered = {cell: time for cell, time in read.items() if isinstance(time, Unordered)}
    if unordered and order is None:
        plain = [time for time in read.values() if isinstance(time, datetime)]
        try:
            order = date_order(unordered, plain, lambda cell: cells.index(cell) % len(table.rows), table)
        except InputError as error:
            raise error if can_be_stated else InputError(error.place, error.problem, _REWRITE) from None
    times = {
        cell: time.in_order(order or "day-first") if isinstance(time, Unordered) else time
        for cell, time in read.items()
    }
    return [times[cell] for cell in cells]


def date_order(
    unordered: dict[str, Unordered], plain: Sequence[date], row: Callable[[str], int], table: Table
) -> DateOrder:
    """`plain` are the dates beside them that leave no doubt. `row` finds a cell of `unordered`."""
    days = {time.parts: cell for cell, time in reversed(unordered.items())}
    example = next(iter(unordered.values()))
    orders: list[DateOrder] = ["day-first", "month-first"]
    if example.mark == "-" and len(example.parts[2]) < 4:
        orders.append("year-first")
    readings = {order: {cell: unordered[cell].in_order(order) for cell in days.values()} for order in orders}
    dates = [cell for cell in reversed(days.values()) if any(readings[order][cell] for order in orders)]
    failing = {order: next((cell for cell in dates if not readings[order][cell]), None) for order in orders}
    possible = [order for order in orders if failing[order] is None]
    if not possible:
        one, other = str(failing["month-first"]), str(failing["day-first"])
        problem = (
            f"{quoted(one)} has the day first, but {quoted(other)} on {table.row_name(row(other))} has not"
        )
        raise InputError(table.place(row(one)), problem, "Mend the odd ones, or state --dates.")
    differing = [cell for cell in dates if len({readings[order][cell] for order in possible}) > 1]
    if differing and example.mark != ".":  # no country writes the month first with dots
        problem = f"{quoted(differing[0])} can be read {' or '.join(possible)}, and no other date settles it"
        mend = f"Say which with {' or '.join(f'--dates {order}' for order in possible)}."
        raise InputError(table.place(row(differing[0])), problem, mend)
    _check_not_half_converted(plain, unordered, table)
    table.notes.append(f"Dates were read {possible[0]} (--dates changes that).")
    return possible[0]


def _check_not_half_converted(plain: Sequence[date], unordered: dict[str, Unordered], table: Table) -> None:
    """A spreadsheet set for another country misreads the dates up to the 12th, and leaves the rest."""
    only_early = len({time.month for time in plain}) > 2 and all(time.day <= 12 for time in plain)
    if only_early and all(max(map(int, time.parts[:2])) > 12 for time in unordered.values()):
        problem = "a spreadsheet seems to have swapped day and month in the dates up to the 12th"
        raise InputError(
            table.source, problem, "Use the original export, or state --dates if they are right."
        )
