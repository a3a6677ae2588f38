"""CSV and its relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import Grid, Knows
from roundsman_domain.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, at_most

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES = 100
_UNCLOSED = "Close the quote, or remove it."


def read_delimited(text: str, source: str, knows: Knows) -> Grid:
    at_most(text.count("\n") - 1, MAX_ROWS, "rows", source)
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if stated := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', lines[0], re.IGNORECASE):
        separator, lines[0] = stated[1], ""
    else:
        lines = _unwrapped(lines)
        separator = _separator(lines, knows)
    if separator == " ":
        lines = [line.strip() for line in lines]
    at_most(text.count(separator), MAX_CELLS, "cells", source)
    grid = Grid(source, [], [], separator=separator)
    for number, row in _records(lines, separator, source):
        if "".join(row).strip():
            at_most(len(row), MAX_COLUMNS, "columns", source)
            grid.rows.append(row)
            grid.numbers.append(number)
    if separator != ",":
        grid.notes.append(f"Columns are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return grid


def _unwrapped(lines: list[str]) -> list[str]:
    """A spreadsheet that opened CSV as one column saves each line in quotes."""
    filled = [line for line in lines[:_SAMPLE_LINES] if line]
    if filled and all(
        line[0] == '"' == line[-1] and '"' not in line[1:-1].replace('""', "") for line in filled
    ):
        return [line.removeprefix('"').removesuffix('"').replace('""', '"') for line in lines]
    return lines


def _separator(lines: list[str], knows: Knows) -> str:
    """The one that reveals the most known column names, and then the most rows of one width."""
    sample = [line[:20_000] for line in lines[:1000] if line.strip()][:_SAMPLE_LINES]

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for line in sample if len(row := _split(line, separator)) > 1]
        known = max((sum(map(knows, row[:100])) for row in rows), default=0)
        return known if known > 1 else 0, max(Counter(map(len, rows)).values(), default=0)

    merits = {separator: merit(separator) for separator in _SEPARATORS if separator != " "}
    best = max(merits, key=merits.__getitem__)
    if merits[best][1]:
        return best
    return " " if merit(" ")[1] == len(sample) > 1 else ","


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _records(lines: list[str], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """A stray quote would swallow the rows after it, so a cell that runs over lines is checked."""
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    while reader.line_num < len(lines):
        first = reader.line_num
        place = f"{source}, row {first + 1}"
        try:
            row = next(reader)
        except csv.Error as error:
            if reader.line_num > first + 1 or "end of data" in str(error):
                raise InputError(place, "a quote opens here and is not closed", _UNCLOSED) from None
            if "limit" in str(error):
                problem = f"a cell has more than {csv.field_size_limit():,} characters, which is the limit"
                raise InputError(place, problem, "Check that it is the right file.") from None
            row = _split(lines[first], separator)  # quotes inside a quoted cell, not doubled
        if reader.line_num > first + 1 and _are_rows(lines[first : reader.line_num], separator, len(row)):
            raise InputError(place, "a quote opens here and swallows the next row", _UNCLOSED)
        yield first + 1, row


def _are_rows(lines: list[str], separator: str, width: int) -> bool:
    return width > 2 and all(line.count(separator) >= width - 1 for line in lines if line)
