"""A column of times. Whether day or month comes first is decided for the column as a whole."""

import re
from datetime import datetime

from roundsman_domain.errors import InputError
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.options import DateOrder
from roundsman_ingest.files.history.time_spelling import Unordered, read_time
from roundsman_ingest.files.vocabulary import mentions_lifts

_CLOCK_ALONE = re.compile(r"\d\d?[:h]\d\d(:\d\d(\.\d+)?)?( ?[AaPp]\.?[Mm]\.?)?")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")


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


def time_cells(columns: Columns) -> list[str]:
    cells = columns.table.column(columns.used["time"])
    if "clock" not in columns.used:
        return cells
    clocks = columns.table.column(columns.used["clock"])
    return [f"{_MIDNIGHT.sub('', day)} {clock}".strip() for day, clock in zip(cells, clocks, strict=True)]


def read_times(cells: list[str], table: Table, order: DateOrder | None) -> list[datetime | None]:
    read = {cell: read_time(cell) for cell in dict.fromkeys(cells)}
    unordered = {cell: time for cell, time in read.items() if isinstance(time, Unordered)}
    if unordered and order is None:
        order = _order(unordered, cells, table)
        _check_not_half_converted(
            [time for time in read.values() if isinstance(time, datetime)], unordered, table
        )
    times = {
        cell: time.in_order(order or "day-first") if isinstance(time, Unordered) else time
        for cell, time in read.items()
    }
    if len(cells) and not any(time and (time.hour or time.minute or time.tzinfo) for time in times.values()):
        table.notes.append("The dates have no time of day, so each stands for the start of its day.")
    return [times[cell] for cell in cells]


def _order(unordered: dict[str, Unordered], cells: list[str], table: Table) -> DateOrder:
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
            f"{quoted(one)} has the day first, but {quoted(other)} on "
            f"{table.row_name(cells.index(other))} has not"
        )
        raise InputError(table.place(cells.index(one)), problem, "Mend the odd ones, or state --dates.")
    differing = [cell for cell in dates if len({readings[order][cell] for order in possible}) > 1]
    if differing and example.mark != ".":  # no country writes the month first with dots
        problem = f"{quoted(differing[0])} can be read {' or '.join(possible)}, and no other date settles it"
        mend = f"Say which with {' or '.join(f'--dates {order}' for order in possible)}."
        raise InputError(table.place(cells.index(differing[0])), problem, mend)
    table.notes.append(f"Dates were read {possible[0]} (--dates changes that).")
    return possible[0]


def _check_not_half_converted(plain: list[datetime], unordered: dict[str, Unordered], table: Table) -> None:
    """A spreadsheet set for another country misreads the dates up to the 12th, and leaves the rest."""
    only_early = len({time.month for time in plain}) > 2 and all(time.day <= 12 for time in plain)
    if only_early and all(max(map(int, time.parts[:2])) > 12 for time in unordered.values()):
        problem = "a spreadsheet seems to have swapped day and month in the dates up to the 12th"
        raise InputError(
            table.source, problem, "Use the original export, or state --dates if they are right."
        )
