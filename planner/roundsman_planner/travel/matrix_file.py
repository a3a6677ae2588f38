"""Reads a table of distances: a square with ids along two sides, or rows of from, to and km."""

from dataclasses import dataclass, field
from math import inf
from pathlib import Path

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_domain.tables.cells import clean, folded, words
from roundsman_domain.tables.grid import FileOptions, Grid
from roundsman_domain.tables.ids import loose_id
from roundsman_domain.tables.limits import MAX_CELLS, at_most
from roundsman_domain.tables.numbers import Quantity, read_numbers
from roundsman_domain.tables.reading import read_grids
from roundsman_domain.tables.source import load
from roundsman_domain.tables.table import HEADER_WITHIN_ROWS
from roundsman_domain.text import warn_of_guess
from roundsman_domain.wording import quoted
from roundsman_planner.arrays import Floats

_KM = {"km": 1.0, "m": 0.001, "metres": 0.001, "meters": 0.001, "mi": 1.609344, "miles": 1.609344}
_NO_WAY = {"inf", "infinity", "∞"}
_PAIR_HEADERS = (
    {"from", "fromid", "origin", "originid", "source", "inputid"},
    {"to", "toid", "destination", "destinationid", "target", "targetid"},
    {f"{name}{unit}" for name in ("", "distance", "dist") for unit in ("", *_KM)} - {""},
)


@dataclass(frozen=True)
class Distances:
    ids: list[str]
    km: Floats
    unpaired: list[str]  # names with only a row or only a column: notes, totals or slips


@dataclass(frozen=True)
class _Square:
    ids: list[str]
    cells: list[str]  # row after row
    rows: list[int]  # the file's row for each id
    heading: str  # where a unit may be named
    unpaired: list[str] = field(default_factory=list)


def read_distances(path: Path) -> Distances:
    for grid in read_grids(load(path), str(path), lambda _: False, FileOptions()):
        if square := _from_pairs(grid) or _from_sides(grid):
            if grid.guessed_encoding:
                warn_of_guess(grid.source, grid.guessed_encoding)
            return Distances(square.ids, _kilometres(square, grid), square.unpaired)
    mend = "Put the ids of bins, depots and facilities in both, and km between them."
    raise InputError(str(path), "its first row and first column do not hold the same ids", mend)


def _from_sides(grid: Grid) -> _Square | None:
    sides = _sides(grid)
    if sides is None:
        return None
    top, side = sides
    header = [clean(cell) for cell in grid.rows[top]]
    below = grid.rows[top + 1 :]
    if side == 0 and header[0] and loose_id(header[0]) in _side_ids(below, 0) and len(below[0]) > len(header):
        header.insert(0, "")  # written without a corner cell
    header += [""] * (side + 1 - len(header))
    names = [loose_id(cell) if n != side else "" for n, cell in enumerate(header)]
    columns = {name: n for n, name in enumerate(names) if name}
    if twice := next((name for n, name in enumerate(names) if name and columns[name] != n), None):
        raise InputError(
            f"{grid.source}, row {grid.rows.numbers[top]}", f"{quoted(twice)} heads two columns", "Keep one."
        )
    found: dict[int, tuple[int, list[str]]] = {}
    unpaired = []
    for number, row in zip(grid.rows.numbers[top + 1 :], below, strict=True):
        label = clean(row[side]) if side < len(row) else ""
        if (column := columns.get(loose_id(label))) is None:
            unpaired.append(label)
            continue
        place = f"{grid.source}, row {number}"
        if column in found:
            raise InputError(place, f"{quoted(header[column])} has a row already", "Keep one.")
        if grid.separator and "".join(row[len(header) :]).strip():
            raise InputError(place, "it has more cells than the first row", "Write decimals with a point.")
        found[column] = number, row + [""] * (len(header) - len(row))
    at_most(len(found) ** 2, MAX_CELLS, "cells", grid.source)
    cells = [row[column] for _, row in found.values() for column in found]
    unpaired += [header[n] for n in columns.values() if n not in found]
    rows = [number for number, _ in found.values()]
    return _Square([header[n] for n in found], cells, rows, header[side], list(filter(None, unpaired)))


def _sides(grid: Grid) -> tuple[int, int] | None:
    """The first row that shares most of its ids with a column at either edge, and that column."""
    width = grid.rows.width
    margin = min(next(n for n, cell in enumerate(row) if cell.strip()) for row in grid.rows)
    for top, row in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
        names = {loose_id(clean(cell)) for cell in row} - {""}
        edges = [margin, margin + 1, width - 1, width - 2]
        shared = [len(names & _side_ids(grid.rows[top + 1 :], side)) for side in edges]
        rows_below = len(grid.rows) - top - 1
        if 2 * max(shared) >= max(4, min(len(names), rows_below)):
            return top, edges[shared.index(max(shared))]
    return None


def _side_ids(rows: list[list[str]], side: int) -> set[str]:
    return {loose_id(clean(row[side])) for row in rows if 0 <= side < len(row)}


def _from_pairs(grid: Grid) -> _Square | None:
    for top, row in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
        found = [[n for n, cell in enumerate(row[:20]) if folded(cell) in names] for names in _PAIR_HEADERS]
        if all(found):
            columns = [matches[0] for matches in found]
            pairs = [[clean(row[n]) if n < len(row) else "" for n in columns] for row in grid.rows[top + 1 :]]
            ids = list(dict.fromkeys(name for pair in pairs for name in pair[:2] if name))
            at_most(len(ids) ** 2, MAX_CELLS, "pairs of places", grid.source)
            km = {(start, end): cell for start, end, cell in pairs}
            cells = [km.get((start, end), km.get((end, start), "")) for start in ids for end in ids]
            return _Square(ids, cells, [], row[columns[2]])
    return None


def _kilometres(square: _Square, grid: Grid) -> Floats:
    size = len(square.ids)

    def place(index: int) -> str:
        start, end = divmod(index, size)
        row = f", row {square.rows[start]}" if square.rows else ""
        return f"{grid.source}{row}, from {quoted(square.ids[start])} to {quoted(square.ids[end])}"

    bare = next((_KM[word] for word in words(square.heading) if word in _KM), 1.0)
    tidy = {cell: clean(cell) for cell in set(square.cells)}
    cells = [tidy[cell] for cell in square.cells]
    values = read_numbers(cells, Quantity(0, 999, _KM, bare), grid, place)
    km = np.array(values, dtype=float).reshape(size, size)
    if no_way := {cell for cell in tidy.values() if cell.lower() in _NO_WAY}:
        km.flat[[n for n, cell in enumerate(cells) if cell in no_way]] = inf
    np.fill_diagonal(km, 0)
    blank = np.array([value is None for value in values]).reshape(size, size)
    if any(blank[half].all() for half in (np.triu_indices(size, 1), np.tril_indices(size, -1))):
        km = np.where(blank, km.T, km)  # half a table means that both ways are the same
    if len(wrong := np.flatnonzero(~(km >= 0))):
        problem = (
            f"{quoted(cells[wrong[0]])} is not a distance" if cells[wrong[0]] else "the distance is missing"
        )
        raise InputError(place(int(wrong[0])), problem, "Write km, or inf where there is no way.")
    return km
