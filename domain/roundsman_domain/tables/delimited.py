"""CSV and its relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import Grid, Knows
from roundsman_domain.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, at_most
from roundsman_domain.tables.rows import Rows

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_TOP_LINES, _SAMPLE_LINES = 1000, 100
_PIECE = 200_000  # characters
_UNCLOSED = "Close the quote, or remove it."


def read_delimited(text: str, source: str, knows: Knows) -> Grid:
    at_most(text.count("\n") - 1, MAX_ROWS, "rows", source)
    top = list(islice(_lines(text), _TOP_LINES))
    lines: Iterator[str] = _lines(text)
    if stated := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', top[0], re.IGNORECASE):
        separator, lines = stated[1], chain([""], islice(lines, 1, None))
    else:
        if _is_wrapped(top):
            top, lines = list(map(_unwrapped, top)), map(_unwrapped, lines)
        separator = _separator(top, knows)
    if separator == " ":
        lines = map(str.strip, lines)
    at_most(text.count(separator), MAX_CELLS, "cells", source)
    records = _records if '"' in text else _unquoted_records
    grid = Grid(source, Rows(records(lines, separator, source)), separator=separator)
    at_most(grid.rows.width, MAX_COLUMNS, "columns", source)
    if separator != ",":
        grid.notes.append(f"Columns are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return grid


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, as a list of them all would be several times the file."""
    start = 0
    while start <= len(text):
        end = found if (found := text.find("\n", start + _PIECE)) >= 0 else len(text)
        lines = (piece := text[start:end]).split("\n")
        yield from ("" if line.startswith("```") else line for line in lines) if "```" in piece else lines
        start = end + 1


def _is_wrapped(lines: list[str]) -> bool:
    """A spreadsheet that opened CSV as one column saves each line in quotes."""
    filled = [line for line in lines[:_SAMPLE_LINES] if line]
    return bool(filled) and all(
        line[0] == '"' == line[-1] and '"' not in line[1:-1].replace('""', "") for line in filled
    )


def _unwrapped(line: str) -> str:
    return line.removeprefix('"').removesuffix('"').replace('""', '"')


def _separator(lines: list[str], knows: Knows) -> str:
    """The one that reveals the most known column names, and then the most rows of one width."""
    sample = [line[:20_000] for line in lines if line.strip()][:_SAMPLE_LINES]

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


def _unquoted_records(lines: Iterator[str], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """As `_records`, where each line is a row."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for record in enumerate(reader, 1):
            if (row := record[1]) and (row[0].strip() or "".join(row).strip()):
                yield record
    except csv.Error:
        raise _too_long(f"{source}, row {reader.line_num}") from None


def _too_long(place: str) -> InputError:
    problem = f"a cell has more than {csv.field_size_limit():,} characters, which is the limit"
    return InputError(place, problem, "Check that it is the right file.")


def _records(lines: Iterator[str], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Those that hold anything. A stray quote would swallow rows, so a cell over lines is checked."""
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield f"{line}\n"

    reader, number = csv.reader(noted(), delimiter=separator, skipinitialspace=True, strict=True), 1
    while True:
        try:
            if (row := next(reader, None)) is None:
                return
        except csv.Error as error:
            place = f"{source}, row {number}"
            if len(taken) > 1 or "end of data" in str(error):
                raise InputError(place, "a quote opens here and is not closed", _UNCLOSED) from None
            if "limit" in str(error):
                raise _too_long(place) from None
            row = _split(taken[0], separator)  # quotes inside a quoted cell, not doubled
        if len(taken) > 1 and _are_rows(taken, separator, len(row)):
            raise InputError(
                f"{source}, row {number}", "a quote opens here and swallows the next row", _UNCLOSED
            )
        if row and (row[0].strip() or "".join(row).strip()):
            yield number, row
        number += len(taken)
        taken.clear()


def _are_rows(lines: list[str], separator: str, width: int) -> bool:
    return width > 2 and all(line.count(separator) >= width - 1 for line in lines if line)
