"""Many records in one matrix, so that a formula written for one bin runs over all of them."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from roundsman_planner.arrays import Flags, Floats, Indices


class Column:
    """One number for each record, or with `size` that many, the records running along the last axis."""

    def __init__(self, default: float = 0.0, size: int | None = None) -> None:
        self._defaults, self._is_block = [default] * (size or 1), size is not None

    def __set_name__(self, owner: type["Records"], name: str) -> None:
        first = len(owner.defaults)
        owner.defaults = (*owner.defaults, *self._defaults)
        owner.layout = (*owner.layout, f"{name}:{len(self._defaults)}")
        self._place = slice(first, len(owner.defaults)) if self._is_block else first

    def __get__(self, records: "Records", _: type) -> Floats:
        values = records.matrix[self._place]
        return values.copy() if records.is_whole else values.take(records.rows, -1)

    def __set__(self, records: "Records", values: Floats | Flags | Indices | float) -> None:
        if records.is_whole:
            records.matrix[self._place] = values
        elif self._is_block:
            records.matrix[self._place, records.rows] = values
        else:
            records.matrix[self._place][records.rows] = values


class Records:
    """Some of a matrix's records. Reading a column gives a copy; assigning to one writes through."""

    __slots__ = ("is_whole", "matrix", "rows")
    defaults: ClassVar[tuple[float, ...]] = ()
    layout: ClassVar[tuple[str, ...]] = ()

    def __init__(self, matrix: Floats, rows: Indices | None = None) -> None:
        self.matrix, self.is_whole = matrix, rows is None
        self.rows = np.arange(matrix.shape[1]) if rows is None else rows

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls(np.repeat(np.array(cls.defaults)[:, None], count, axis=1))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: NDArray[Any] | slice) -> Self:
        return type(self)(self.matrix, self.rows[which])

    def copy(self) -> Self:
        return type(self)(self.matrix.copy() if self.is_whole else self.matrix.take(self.rows, 1))
