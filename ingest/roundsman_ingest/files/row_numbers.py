"""Columns that only count the rows. The next export counts anew, so they are nobody's id."""

from roundsman_domain.tables.cells import folded
from roundsman_domain.tables.table import Table

_OF_INDEXES = (
    "",
    "unnamed0",
    "index",
    "level0",
    "row",
    "rowid",
    "rowno",
    "rownumber",
    "line",
    "zeile",
    "lfdnr",
)
_OF_SERIALS = ("featureid", "objectid", "ogcfid", "fid", "oid", "gid")


def counts_rows(table: Table, column: int) -> bool:
    """Whether its cells go up by one, from 0 or 1."""
    cells = next(table.blocks(column), [])
    return any(all(cell == str(n) for n, cell in enumerate(cells, start)) for start in (0, 1))


def is_row_number(table: Table, column: int) -> bool:
    """Under a header such as `id`, 1, 2 and 3 are what the bins are called."""
    if not table.rows or all(map(table.is_unnamed, range(len(table.headers)))):
        return False
    if table.is_unnamed(column) or folded(table.headers[column]) in _OF_INDEXES:
        cells = next(table.blocks(column))  # an index has gaps once rows have been filtered or sorted
        is_index = all(cell.isdecimal() and cell == str(int(cell[:18])) for cell in cells)
        return is_index and len(set(cells)) == len(cells) and min(map(int, cells)) < 1000
    return folded(table.headers[column]) in _OF_SERIALS and counts_rows(table, column)
