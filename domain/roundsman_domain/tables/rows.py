"""The rows of a table. Those of a long one are kept compressed, by column, in a tenth of the memory."""

import marshal
import zlib
from array import array
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate, zip_longest
from typing import overload

BLOCK = 10_000  # rows
_MOST_PADDING = 4  # times its cells, beyond which a ragged block is left as it is

Row = list[str]


class _Block:
    def __init__(self, rows: list[Row]) -> None:
        self.widths = array("I", map(len, rows))
        self._rows, self._columns = rows, list[bytes]()
        if 2 * len(rows) > BLOCK and max(self.widths) * len(rows) <= _MOST_PADDING * sum(self.widths):
            columns = zip_longest(*rows, fillvalue="")
            self._rows, self._columns = [], [zlib.compress(marshal.dumps(cells, 2), 1) for cells in columns]

    def column(self, index: int) -> Sequence[str]:
        if index < len(self._columns):
            cells: Sequence[str] = marshal.loads(zlib.decompress(self._columns[index]))
            return cells
        return [row[index] if index < len(row) else "" for row in self._rows] or [""] * len(self.widths)

    def rows(self) -> list[Row]:
        if not self._columns:
            return self._rows
        padded = zip(*map(self.column, range(len(self._columns))), strict=True)
        return [list(row[:width]) for row, width in zip(padded, self.widths, strict=True)]


class Rows(Sequence[Row]):
    """Quick by column and in order. Jumping about between the rows of a long table is slow."""

    def __init__(self, numbered: Iterable[tuple[int, Row]] = ()) -> None:
        self.numbers = array("q")  # of each row, as an editor shows it
        blocks, rows = [], []
        for number, row in numbered:
            self.numbers.append(number)
            rows.append(row)
            if len(rows) == BLOCK:
                blocks.append(_Block(rows))
                rows = []
        self._hold([*blocks, _Block(rows)])

    def _hold(self, blocks: list[_Block]) -> None:
        self._blocks = [block for block in blocks if block.widths]
        self._starts = [0, *accumulate(len(block.widths) for block in self._blocks)]
        self._open: tuple[int, list[Row]] = (-1, [])

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return (row for block in self._blocks for row in block.rows())

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(found := range(len(self))[index], range):
            return [self[n] for n in found]
        if (block := bisect_right(self._starts, found) - 1) != self._open[0]:
            self._open = block, self._blocks[block].rows()
        return self._open[1][found - self._starts[block]]

    def column(self, index: int) -> Iterator[Sequence[str]]:
        """A block at a time, with an empty cell where a row is short."""
        return (block.column(index) for block in self._blocks)

    def wider_than(self, width: int) -> Iterator[int]:
        for start, block in zip(self._starts, self._blocks, strict=False):
            if max(block.widths) > width:
                yield from (n for n, own in enumerate(block.widths, start) if own > width)

    @property
    def width(self) -> int:
        return max((max(block.widths) for block in self._blocks), default=0)

    def without(self, left_out: Collection[int]) -> "Rows":
        kept, blocks = Rows(), []
        touched = {bisect_right(self._starts, n) - 1 for n in left_out}
        for at, block in enumerate(self._blocks):
            span = range(self._starts[at], self._starts[at + 1])
            if at in touched:
                blocks.append(_Block([self[n] for n in span if n not in left_out]))
                kept.numbers.extend(self.numbers[n] for n in span if n not in left_out)
            else:
                blocks.append(block)
                kept.numbers += self.numbers[span.start : span.stop]
        kept._hold(blocks)
        return kept
