"""Records with keys become rows under a header."""

from collections.abc import Iterable

from roundsman_domain.tables.grid import Grid
from roundsman_domain.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, at_most
from roundsman_domain.tables.rows import Rows

Record = dict[str, str]


def grid_of(records: Iterable[tuple[int, Record]], source: str, noun: str) -> Grid:
    """Each record comes with the number by which a user can find it."""
    columns: dict[str, int] = {}
    rows: list[tuple[int, list[str]]] = []
    for number, record in records:
        for key in record:
            columns.setdefault(key, len(columns))
        at_most(len(columns), MAX_COLUMNS, "different keys", source)
        at_most(len(rows) + 1, MAX_ROWS, "records", source)
        at_most(len(rows) * len(columns), MAX_CELLS, "cells", source)
        rows.append((number, [record.get(key, "") for key in columns]))
    return Grid(source, Rows([(0, list(columns)), *rows] if columns else ()), noun=noun, keyed=True)


def wkt(points: list[tuple[str, str]]) -> str:
    """Only a shape's corners matter here, not how they are joined."""
    if not points:
        return ""
    return f"{'POINT' if len(points) == 1 else 'MULTIPOINT'} ({', '.join(f'{x} {y}' for x, y in points)})"
