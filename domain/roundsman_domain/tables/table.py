"""A grid with its header found, and everything that is not data set apart."""

import re
from collections import Counter
from dataclasses import dataclass, field
from math import isclose

from roundsman_domain.tables.cells import clean, folded
from roundsman_domain.tables.grid import Grid, Knows
from roundsman_domain.tables.limits import MAX_CELLS, at_most
from roundsman_domain.wording import quoted

HEADER_WITHIN_ROWS = 60

_DATUM = re.compile(r"[-+(]?\d+[.,]\d+|\d{1,4}[-/.]\d\d?[-/.]\d|POINT ?\(")
_UNITS = re.compile(
    r"[(\[]?(%|°|°c|deg(rees)?|[mck]?m|m[3³]|l|lit(re|er)s?|kg|t|min|days?|utc|v|-|)[)\]]?", re.I
)
_TOTALS = {
    *("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "totaux", "suma"),
    *("soma", "summa", "celkem", "razem", "yhteensa", "ialt", "osszesen", "average", "mean"),
}


@dataclass
class Table:
    grid: Grid
    headers: list[str]
    rows: list[list[str]]
    numbers: list[int]
    decimal: str | None = None  # as the user stated it
    _columns: dict[int, list[str]] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return self.grid.source

    @property
    def notes(self) -> list[str]:
        return self.grid.notes

    def column(self, index: int) -> list[str]:
        if index not in self._columns:
            self._columns[index] = [clean(row[index]) if index < len(row) else "" for row in self.rows]
        return self._columns[index]

    def sample(self, index: int, size: int = 200) -> list[str]:
        """Filled cells from all over a column."""
        spread = self.rows[:: max(1, len(self.rows) // size)]
        cells = [cell for row in spread if index < len(row) and (cell := clean(row[index]))]
        return cells or [cell for cell in self.column(index) if cell][:size]

    def row_name(self, row: int) -> str:
        return f"{self.grid.noun} {self.numbers[row]}"

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_name(row)}"

    def name(self, column: int) -> str:
        return quoted(self.headers[column])

    def shifted_rows(self) -> dict[int, str]:
        """Rows where a separator inside a cell has pushed the rest into the wrong columns."""
        width = len(self.headers)
        problem = f"it has more cells than the header; put quotes around a cell with {self.grid.separator!r}"
        return {
            n: problem for n, row in enumerate(self.rows) if len(row) > width and "".join(row[width:]).strip()
        }


def table_of(grid: Grid, knows: Knows, decimal: str | None = None) -> Table:
    at = 0 if grid.keyed else _header_row(grid.rows, knows)
    if at is None:
        grid.notes.append("There is no header, so columns go by their numbers.")
        headers, first = [""] * max(map(len, grid.rows)), 0
    else:
        headers, first = [clean(cell) for cell in grid.rows[at]], at + 1
        if at:
            grid.notes.append(f"The header is on row {grid.numbers[at]}; what is above it was passed over.")
    if grid.separator is None:  # in a sheet, cells beside the table have shifted nothing
        headers += [""] * (max(map(len, grid.rows)) - len(headers))
    kept = range(first, len(grid.rows))
    if at is not None and not grid.keyed and kept and _is_units(grid.rows[first]):
        headers, kept = _with_units(headers, grid.rows[first]), kept[1:]
    at_most(len(kept) * len(headers), 2 * MAX_CELLS, "cells, counting empty ones", grid.source)
    data = list(kept) if grid.keyed else _data_rows(grid, kept, [] if at is None else grid.rows[at])
    names = [header or str(number) for number, header in enumerate(headers, 1)]
    return Table(grid, names, [grid.rows[n] for n in data], [grid.numbers[n] for n in data], decimal)


def _header_row(rows: list[list[str]], knows: Knows) -> int | None:
    """The row with the most known names; failing that, the first as wide as the data, unless it is data."""
    top = [[text for cell in row if (text := clean(cell))] for row in rows[:HEADER_WITHIN_ROWS]]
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


def _data_rows(grid: Grid, rows: range, header: list[str]) -> list[int]:
    """Without comments, without the header where files were joined, and without totals at the end."""
    kept = [
        n
        for n in rows
        if (row := grid.rows[n]) != header and not (row[0].startswith("# ") and len(row) < len(header))
    ]
    while len(kept) > 1 and _is_total(grid, kept):
        grid.notes.append(f"Row {grid.numbers[kept.pop()]} holds totals and was passed over.")
    return kept


def _is_total(grid: Grid, kept: list[int]) -> bool:
    """A filling station may be called Total too, but its row is as full as any and adds nothing up."""
    last, before = ([clean(cell) for cell in grid.rows[n]] for n in (kept[-1], kept[-2]))
    label, *others = [cell for cell in last if cell] or [""]
    if folded(label) not in _TOTALS or any(_amount(cell) is None for cell in others):
        return False
    if len(others) + 1 < sum(map(bool, before)):
        return True
    above = [grid.rows[n] for n in kept[:-1]]
    sums = (sum(_amount(row[n]) or 0 for row in above if n < len(row)) for n in range(len(last)))
    return any(total and isclose(total, _amount(cell) or 0) for total, cell in zip(sums, last, strict=True))


def _amount(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").rstrip("% "))
    except ValueError:
        return None
