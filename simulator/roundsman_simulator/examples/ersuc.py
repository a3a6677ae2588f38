"""Reads the two files that Spinelli et al. published with their paper: road km, and levels seen by crews."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import FileOptions
from roundsman_domain.tables.ids import loose_id
from roundsman_domain.tables.numbers import Quantity, column_numbers
from roundsman_domain.tables.reading import read_grids
from roundsman_domain.tables.source import load
from roundsman_domain.tables.table import Table, table_of
from roundsman_domain.wording import quoted
from roundsman_planner.arrays import Floats
from roundsman_planner.travel.matrix_file import read_distances

DISTANCES, LEVELS = "Distance_matrix_50bins.csv", "Filling_level.csv"
DEPOT = "0"
DAYS = 105

_LEVEL = re.compile(r"(\d{1,3}(?:[.,]\d{1,3})?) ?%")
_BIN_HEADER = "waste bin"


@dataclass(frozen=True)
class Ersuc:
    km: Floats  # the depot first, then the bins
    levels: dict[str, list[float]]  # by bin, in the order of the visits

    def days_of(self, bin_id: str) -> Floats:
        """The records have no dates, so they are spread evenly."""
        visits = len(self.levels[bin_id])
        return (np.arange(visits) + 0.5) * DAYS / visits


def read_ersuc(folder: Path) -> Ersuc:
    for name in (DISTANCES, LEVELS):
        if not (folder / name).is_file():
            mend = "Name the folder that holds the files of github.com/aspinellibg/StochwasteIRP."
            raise InputError(str(folder), f"it has no file {name}", mend)
    distances = read_distances(folder / DISTANCES)
    seen = _levels(folder / LEVELS, set(map(_number, distances.ids)))
    if lone := next((name for name in distances.unpaired if _number(name) in seen), None):
        mend = "Give it both, with the same id."
        raise InputError(str(folder / DISTANCES), f"{quoted(lone)} has only a row or only a column", mend)
    is_depot = np.array([loose_id(name) == DEPOT for name in distances.ids])
    if is_depot.sum() != 1:
        raise InputError(str(folder / DISTANCES), "it has no depot", f"Give the depot the id {DEPOT}.")
    order = np.argsort(~is_depot, kind="stable")
    bins = [distances.ids[row] for row in order[1:]]
    if lost := next((name for name in bins if _number(name) not in seen), None):
        mend = f"Add its visits, or take it out of {DISTANCES}."
        raise InputError(str(folder / LEVELS), f"it has no row for {quoted(lost)}", mend)
    return Ersuc(distances.km[np.ix_(order, order)], {name: seen[_number(name)] for name in bins})


def _number(name: str) -> str:
    """One file says `bin1864` where the other says `1864`."""
    return loose_id(loose_id(name).removeprefix("bin"))


def _knows(header: str) -> bool:
    return header.casefold() == _BIN_HEADER or bool(_LEVEL.search(header))


def _levels(path: Path, known: set[str]) -> dict[str, list[float]]:
    """The file has more bins than the distances have, so any number is a bin."""
    table = table_of(read_grids(load(path), str(path), _knows, FileOptions())[0], _knows)
    headers = [header.casefold() for header in table.headers]
    columns = {
        column: float(match[1].replace(",", ".")) / 100
        for column, header in enumerate(headers)
        if (match := _LEVEL.search(header))
    }
    if _BIN_HEADER not in headers or not columns or max(columns.values()) > 1:
        mend = 'It needs "Waste bin", and one like "Filling level (12.5%)" for each level up to 100%.'
        raise InputError(str(path), "its columns are not those of the published file", mend)
    levels: dict[str, list[float]] = {}
    names = table.column(headers.index(_BIN_HEADER))
    for row, (name, level) in enumerate(zip(map(_number, names), _marked(table, columns), strict=True)):
        if name not in known and not name.isdecimal():
            mend = 'Put the bin\'s number under "Waste bin".'
            raise InputError(table.place(row), f"{quoted(names[row])} is not a bin", mend)
        levels.setdefault(name, []).append(level)
    return levels


def _marked(table: Table, columns: dict[int, float]) -> list[float]:
    """The level whose column holds each row's 1."""
    marks = np.array([[mark or 0 for mark in column_numbers(table, n, Quantity(0, 1))] for n in columns]).T
    if len(wrong := np.flatnonzero(((marks == 1).sum(axis=1) != 1) | ((marks != 0).sum(axis=1) != 1))):
        mend = "Put 1 under one level, and 0 under the others."
        raise InputError(table.place(int(wrong[0])), "it does not mark one level", mend)
    return [float(level) for level in marks @ list(columns.values())]
