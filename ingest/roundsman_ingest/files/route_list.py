"""A city's rounds as its office keeps them: a row for each stop."""

from collections.abc import Mapping
from math import isnan

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.register import Register
from roundsman_domain.rounds import Round, RoundEntry, rounds_by_bin, rounds_from
from roundsman_domain.tables.cells import is_blank
from roundsman_domain.tables.grid import FileOptions
from roundsman_domain.tables.limits import at_most
from roundsman_domain.tables.numbers import Quantity, column_numbers
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.opening import table_from
from roundsman_ingest.files.vocabulary import is_known

MOST_ROWS = 200_000
_ROLES = ("round", "days", "weeks", "sequence", "vehicle", "shift", "kind", "bin")
_NO_BINS = ("unload", "break", "depot")


def read_route_list(
    raw: bytes, source: str, options: FileOptions, chosen: Mapping[str, str], register: Register
) -> tuple[tuple[Round, ...], list[str]]:
    """Also notes for the user. Without a `sequence`, the rows' order is the rounds'."""
    table = table_from(raw, source, options, is_known)
    at_most(len(table.rows), MOST_ROWS, "stops", source)
    for row, problem in table.shifted_rows().items():
        raise InputError(table.place(row), problem)
    columns = Columns(table, _ROLES, chosen)
    for role in _ROLES:
        columns.use(role, columns.named(role))
    if "bin" not in columns.used or not {"round", "days"} & columns.used.keys():
        mend = f"Name them with --column bin=… and --column days=…. {columns.listing()}"
        raise InputError(source, "it needs a column of bins, and one of rounds or days", mend)
    cells = {role: [None if is_blank(c) else c for c in table.column(n)] for role, n in columns.used.items()}
    entries = []
    for row, sequence in enumerate(_sequences(table, columns.used.get("sequence"))):
        own = {role: cells[role][row] if role in cells else None for role in _ROLES}
        if (own["kind"] or "").lower() in _NO_BINS:
            continue
        if (bin_id := own["bin"] or "") not in register:
            mend = f"{suggestion(bin_id, register.ids)} Or add the bin to the city first."
            raise InputError(table.place(row), f"there is no bin {quoted(bin_id)}", mend)
        fields = (own["round"], own["days"], own["weeks"], sequence, own["vehicle"], own["shift"])
        entries.append(RoundEntry(bin_id, *fields, table.place(row)))
    placed = rounds_by_bin(rounds := rounds_from(entries))
    for entry in (entry for entry in entries if entry.bin not in placed):
        raise InputError(entry.place, "it has no day", 'Give its round days, such as "mon thu".')
    if not rounds:
        raise InputError(source, "it lists no bin", "Give it a row for each stop.")
    return rounds, [*table.notes, *columns.account()]


def _sequences(table: Table, column: int | None) -> list[float | None]:
    if column is None:
        return list(map(float, range(len(table.rows))))
    numbers = column_numbers(table, column, Quantity(0, 1e6))
    for row, number in enumerate(numbers):
        if number and isnan(number):
            problem = f"{quoted(table.column(column)[row])} is not a number"
            raise InputError(f"{table.place(row)}, column {table.name(column)}", problem, "Mend the cell.")
    return list(numbers)
