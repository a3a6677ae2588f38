"""Which bin of the register each row of a history is about."""

import re
from functools import partial

import numpy as np

from roundsman_domain.dated import ALWAYS
from roundsman_domain.register import Register, device_key
from roundsman_domain.tables.cells import clean, folded, is_blank
from roundsman_domain.tables.ids import loose_id, unique_by
from roundsman_domain.tables.limits import MAX_ROWS, at_most
from roundsman_domain.tables.rows import Rows
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.arrays import Micros, Texts
from roundsman_ingest.files.row_numbers import counts_rows, is_row_number
from roundsman_ingest.files.vocabulary import BIN_WORDS, is_known
from roundsman_stream.micros import to_micros


class BinNames:
    """By id or sensor; failing that, by another spelling of the id or by name, if only one bin fits."""

    def __init__(self, register: Register) -> None:
        self._register = register
        self._by_number = unique_by(_bare_id, register.ids)
        named = {bin.id: bin.name.casefold() for bin in register if bin.name}
        self._by_name = unique_by(named.__getitem__, named)

    def share_found(self, table: Table, column: int) -> float:
        sample = [] if is_row_number(table, column) else table.sample(column)
        return sum(self.find(cell) is not None for cell in sample) / max(len(sample), 1)

    def find(self, cell: str) -> str | None:
        if cell in self._register or self._register.has_moved(cell):  # `place_by_time` finds that one's bins
            return cell
        if bin := self._register.with_sensor(cell):
            return bin.id
        return self._by_number.get(_bare_id(cell)) or self._by_name.get(cell.casefold())


def place_by_time(bins: Texts, times: Micros, register: Register) -> None:
    """Each row that names a sensor which has moved goes to the bin that it was on then, if it was on one."""
    for code, sensor in enumerate(list(bins.values)):
        if sensor and sensor not in register and register.has_moved(sensor):
            rows = np.flatnonzero(bins.codes == code)
            ends = [span.until for span in register.earlier("sensor", device_key(sensor))]
            periods = np.searchsorted([to_micros(end) for end in ends], times[rows], "right")
            for period, start in enumerate([ALWAYS, *ends]):
                if bin := register.fitted([sensor], start):
                    bins.values.extend({bin.id}.difference(bins.values))
                    bins.codes[rows[periods == period]] = bins.values.index(bin.id)


def _bare_id(name: str) -> str:
    """`bin1864` is `1864`. Other prefixes stay, as they may tell a glass bin from a paper one."""
    match = re.fullmatch(r"([^\W\d_]+)[-_ #]*(\d+)", name[:200])
    return loose_id(match[2] if match and folded(match[1]) in BIN_WORDS else name)


def choose_bin_column(columns: Columns, finder: BinNames) -> None:
    """The column with the register's ids; if none has them, the best-named one whose cells repeat."""
    table = columns.table
    if "bin" in columns.chosen:
        columns.use("bin", columns.chosen["bin"])
        return

    share_found = partial(finder.share_found, table)
    named = [n for n in columns.named("bin") if table.sample(n)]
    repeating = [n for n in named if table.repeats(n)]
    if repeating or any(table.repeats(n) and share_found(n) > 0.8 for n in columns.free()):
        named = [n for n in named if not counts_rows(table, n)]  # the log's own numbers
    likely = repeating + [n for n in named if n not in repeating]
    found = sorted((n for n in likely if share_found(n)), key=lambda n: -round(share_found(n), 1))
    unnamed = [
        n for n in columns.free() if n not in named and not counts_rows(table, n) and share_found(n) > 0.8
    ]
    columns.use("bin", found or [n for n in unnamed if not named or len(set(table.sample(n))) > 3] or likely)


def unpivot(table: Table, finder: BinNames) -> Table:
    """A table with a column for each bin becomes one with a row for each reading."""
    named = [(n, header) for n, header in enumerate(table.headers) if not is_known(header)]
    # A nameless column goes by its number, which may be a bin's too.
    bins = [n for n, header in named if finder.find(header) and (n or not table.is_unnamed(n))]
    if (
        not bins
        or all(map(table.is_unnamed, range(len(table.headers))))
        or Columns(table, (), {}).named("bin")
    ):
        return table
    rest = [n for n, header in enumerate(table.headers) if n == 0 or is_known(header)]
    levels = [n for n in range(len(table.headers)) if n not in rest]
    if 2 * len(bins) < len(levels) and any(
        finder.share_found(table, n) > 0.8 for n in levels if n not in bins
    ):
        return table
    at_most(len(bins) * len(table.rows), MAX_ROWS, "readings", table.source)
    rows = Rows(
        (number, [*(row[k] if k < len(row) else "" for k in rest), table.headers[n], row[n]])
        for number, row in zip(table.rows.numbers, table.rows, strict=True)
        for n in levels
        if n < len(row) and not is_blank(clean(row[n]))
    )
    table.notes.append(f"Each of {len(levels):,} columns was read as the levels of one bin.")
    return Table(table.grid, [*(table.headers[n] for n in rest), "bin", "level"], rows, table.decimal)
