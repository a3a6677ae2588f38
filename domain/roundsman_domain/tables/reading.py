"""From a file's bytes to its grids."""

from collections.abc import Callable

from roundsman_domain.errors import InputError
from roundsman_domain.tables.apart import read_apart
from roundsman_domain.tables.delimited import read_delimited
from roundsman_domain.tables.grid import FileOptions, Grid, Knows
from roundsman_domain.tables.source import unpacked
from roundsman_domain.tables.workbook import read_workbook
from roundsman_domain.text import decode

TextReader = Callable[[str, str, Knows], Grid]


def read_grids(
    raw: bytes, source: str, knows: Knows, options: FileOptions, read_text: TextReader = read_delimited
) -> list[Grid]:
    """One for each sheet or layer that holds anything. The content decides the format; a name may mislead."""
    raw, kind = unpacked(raw, source)
    if kind == "xlsx":
        grids = read_workbook(raw, source, options.sheet)
    elif kind != "text":
        grids = read_apart(kind, raw, source, options)
    else:
        text, guessed = decode(raw, source, options.encoding)
        grids = [read_text(text, source, knows)]
        grids[0].note_guess(guessed)
    if filled := [grid for grid in grids if grid.rows]:
        return filled
    raise InputError(source, "it is empty", "Check that it was saved or downloaded whole.")
