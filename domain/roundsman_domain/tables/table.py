"""A grid with its header found, and everything that is not data set apart."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, takewhile
from math import isclose

from roundsman_domain.errors import InputError
from roundsman_domain.tables.cells import clean, cleaned, folded
from roundsman_domain.tables.grid import Grid, Knows
from roundsman_domain.tables.limits import MAX_CELLS, at_most
from roundsman_domain.tables.rows import Rows
from roundsman_domain.wording import quoted

HEADER_WITHIN_ROWS = 60

_DATUM = re.compile(r"[-+(]?\d+[.,]\d+|\d{1,4}[-/.]\d\d?[-/.]\d|POINT ?\(")
_UNITS = re.compile(
    r"[(\[]?(%|°|°c|deg(rees)?|[mck]?m|m[3³]|l|lit(re|er)s?|kg|t|min|days?|utc|v|-|)[)\]]?", re.I
)
_ANNOTATION = re.compile(r"#(group|datatype|default|constant|timezone|concat)\b")  # of InfluxDB's CSV
_TOTALS = {
    *("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "totaux", "suma"),
    *("soma", "summa", "celkem", "razem", "yhteensa", "ialt", "osszesen", "average", "mean"),
}


@dataclass
class Table:
    grid: Grid
    headers: list[str]
    rows: Rows
    decimal: str | None = None  # as the user stated it
    _columns: dict[int, list[str]] = field(default_factory=dict)
    _samples: dict[tuple[int, int], list[str]] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return self.grid.source

    @property
    def notes(self) -> list[str]:
        return self.grid.notes

    @property
    def numbers(self) -> list[int]:
        return self.rows.numbers.tolist()

    def column(self, index: int) -> list[str]:
        """It is kept. For a table that may be long, use `blocks`."""
        if index not in self._columns:
            self._columns[index] = list(chain.from_iterable(self.blocks(index)))
        return self._columns[index]

    def blocks(self, index: int) -> Iterator[Sequence[str]]:
        """A column's cells, some thousands at a time."""
        return map(cleaned, self.rows.column(index))

    def cell(self, row: int, index: int) -> str:
        return clean("".join(self.rows[row][index : index + 1]))

    def sample(self, index: int, size: int = 200) -> list[str]:
        """Filled cells from all over a column."""
        if (index, size) not in self._samples:
            step = max(1, len(self.rows) // size)
            spread = islice(chain.from_iterable(self.rows.column(index)), 0, None, step)
            cells = list(filter(None, map(clean, spread)))
            if len(cells) < size / 10:
                cells = list(islice(filter(None, chain.from_iterable(self.blocks(index))), size))
            self._samples[index, size] = cells
        return self._samples[index, size]

    def repeats(self, index: int) -> bool:
        """Whether any cell of a column comes twice, as far as its first hundred thousand show."""
        cells = list(islice(chain.from_iterable(self.blocks(index)), 100_000))
        return len(set(cells)) < len(cells)

    def is_unnamed(self, index: int) -> bool:
        return self.headers[index] == str(index + 1)

    def row_name(self, row: int) -> str:
        return f"{self.grid.noun} {self.rows.numbers[row]}"

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_name(row)}"

    def name(self, column: int) -> str:
        return quoted(self.headers[column])

    def shifted_rows(self) -> dict[int, str]:
        """Rows where a separator inside a cell has pushed the rest into the wrong columns."""
        width = len(self.headers)
        problem = f"it has more cells than the header; put quotes around a cell with {self.grid.separator!r}"
        return {n: problem for n in self.rows.wider_than(width) if "".join(self.rows[n][width:]).strip()}


def table_of(grid: Grid, knows: Knows, decimal: str | None = None) -> Table:
    rows = grid.rows
    at = 0 if grid.keyed else _header_row(rows[:HEADER_WITHIN_ROWS], knows)
    if at is None:
        grid.notes.append("There is no header, so columns go by their numbers.")
        headers, first = [""] * rows.width, 0
    else:
        headers, first = [clean(cell) for cell in rows[at]], at + 1
        if at:
            grid.notes.append(f"The header is on row {rows.numbers[at]}; what is above it was passed over.")
    if grid.separator is None:  # in a sheet, cells beside the table have shifted nothing
        headers += [""] * (rows.width - len(headers))
    if at is not None and not grid.keyed and first < len(rows) and _is_units(rows[first]):
        headers, first = _with_units(headers, rows[first]), first + 1
    at_most((len(rows) - first) * len(headers), 2 * MAX_CELLS, "cells, counting empty ones", grid.source)
    data = rows.without(range(first))
    if not grid.keyed:
        data = _data_rows(grid, data, [] if at is None else rows[at])
    return Table(grid, [header or str(number) for number, header in enumerate(headers, 1)], data, decimal)


def _header_row(rows: list[list[str]], knows: Knows) -> int | None:
    """The row with the most known names; failing that, the first as wide as the data, unless it is data."""
    annotations = sum(1 for _ in takewhile(lambda row: _ANNOTATION.match(row[0]), rows[:-1]))
    if annotations:
        return annotations
    top = [[text for cell in row if (text := clean(cell))] for row in rows]
    usual = Counter(map(len, reversed(top))).most_common(1)[0][0]
    known = []
    for row in top:
        is_data = any(_DATUM.match(cell) for cell in row)
        known.append(0 if is_data else len({cell for cell in row if knows(cell)}))
        if is_data and len(row) >= max(usual, 3) and max(known) > 1:
            break
    best = known.index(max(known))
    if known[best] > 1:
        return best
    wide = next(n for n, row in enumerate(top) if len(row) >= usual * 0.7)
    return None if any(_DATUM.match(cell) for cell in top[wide]) else wide


def _is_units(row: list[str]) -> bool:
    return all(_UNITS.fullmatch(clean(cell)) for cell in row)


def _with_units(headers: list[str], row: list[str]) -> list[str]:
    units = {n: unit for n, cell in enumerate(row) if (unit := clean(cell).strip("()[]-"))}
    return [f"{header} ({units[n]})" if n in units else header for n, header in enumerate(headers)]


def _data_rows(grid: Grid, rows: Rows, header: list[str]) -> Rows:
    """Without comments, without the header where files were joined, and without totals at the end."""
    telling = next((n for n, name in enumerate(header) if name), 0)
    left_out, start = set[int](), 0
    for firsts, names in zip(rows.column(0), rows.column(telling), strict=True):
        if header and header[telling] in names:
            again = (n for n, name in enumerate(names, start) if name == header[telling])
            left_out.update(n for n in again if rows[n] == header)
        if "#" in "".join(firsts):
            marked = ((n, cell) for n, cell in enumerate(firsts, start) if cell.startswith("#"))
            left_out.update(n for n, cell in marked if _is_remark(grid, rows, n, cell, header))
        start += len(firsts)
    rows = rows.without(left_out)
    while len(rows) > 1 and _is_total(rows):
        grid.notes.append(f"Row {rows.numbers[-1]} holds totals and was passed over.")
        rows = rows.without({len(rows) - 1})
    return rows


def _is_remark(grid: Grid, rows: Rows, at: int, first_cell: str, header: list[str]) -> bool:
    if not _ANNOTATION.match(first_cell):
        return first_cell.startswith("# ") and len(rows[at]) < len(header)
    if any(row != header and not _ANNOTATION.match(row[0]) for row in rows[at + 1 : at + 2]):
        place, mend = (
            f"{grid.source}, row {rows.numbers[at + 1]}",
            "Export each on its own, or cut the file there.",
        )
        raise InputError(place, "a table with other columns starts here", mend)
    return True


def _is_total(rows: Rows) -> bool:
    """A filling station may be called Total too, but its row is as full as any and adds nothing up."""
    last, before = ([clean(cell) for cell in rows[n]] for n in (-1, -2))
    label, *others = [cell for cell in last if cell] or [""]
    if folded(label) not in _TOTALS or any(_amount(cell) is None for cell in others):
        return False
    if len(others) + 1 < sum(map(bool, before)):
        return True
    above = (islice(chain.from_iterable(rows.column(n)), len(rows) - 1) for n in range(len(last)))
    sums = (sum(_amount(cell) or 0 for cell in cells) for cells in above)
    return any(total and isclose(total, _amount(cell) or 0) for total, cell in zip(sums, last, strict=True))


def _amount(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").rstrip("% "))
    except ValueError:
        return None
