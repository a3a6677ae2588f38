"""Rows of cells, before anyone knows which row is the header."""

from collections.abc import Callable
from dataclasses import dataclass, field

from roundsman_domain.tables.rows import Rows

Knows = Callable[[str], bool]  # whether a text is the name of a column that the reader can use


@dataclass(frozen=True)
class FileOptions:
    """What a user can state where a file leaves doubt."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None  # "." or ","


@dataclass
class Grid:
    source: str
    rows: Rows  # none is empty
    noun: str = "row"
    separator: str | None = None
    keyed: bool = False  # the first row holds the keys of records, and so is the header for certain
    crs: str | None = None
    guessed_encoding: str | None = None
    notes: list[str] = field(default_factory=list)  # what was understood or assumed, for the user
