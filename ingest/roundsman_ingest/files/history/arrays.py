"""A history's columns as arrays, which hold millions of rows in a few bytes each."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roundsman_domain.tables.numbers import Quantity, packed_numbers
from roundsman_domain.tables.table import Table

Numbers = NDArray[np.float64]  # `BLANK` for an empty cell, NaN for one that is no number
Micros = NDArray[np.int64]  # since 1970
Flags = NDArray[np.bool_]
Indices = NDArray[np.signedinteger]
NO_TIME = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Texts:
    codes: NDArray[np.int32]
    values: list[str | None]  # by code. The first is None

    @staticmethod
    def of(blocks: Iterable[Sequence[str]], meaning: Callable[[str], str | None]) -> "Texts":
        codes, by_value = array("i"), dict[str | None, int]({None: 0})
        known: dict[str, int] = {}
        for cells in blocks:
            known = known if len(known) < 200_000 else {}  # or each event's own id would be held twice
            for cell in dict.fromkeys(cells):
                if cell not in known:
                    known[cell] = by_value.setdefault(meaning(cell), len(by_value))
            codes.extend(map(known.__getitem__, cells))
        return Texts(np.frombuffer(codes, np.int32), list(by_value))

    @staticmethod
    def all(value: str | None, count: int) -> "Texts":
        return Texts(np.full(count, value is not None, np.int32), [None, value])

    def among(self, wanted: Iterable[str]) -> Flags:
        names = set(wanted)
        return np.array([value in names for value in self.values])[self.codes]


def numbers_in(table: Table, column: int, quantity: Quantity) -> Numbers:
    return np.frombuffer(packed_numbers(table, column, quantity), np.float64)
