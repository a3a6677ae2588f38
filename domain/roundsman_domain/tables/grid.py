"""Rows of cells, before anyone knows which row is the header."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.tables.rows import Rows

GEOMETRY = "geometry"  # the column of a format's own position, as WKT
Knows = Callable[[str], bool]  # whether a text is the name of a column that the reader can use


@dataclass(frozen=True)
class FileOptions:
    """What a user can state where a file leaves doubt."""

    encoding: str | None = None
    sheet: str | None = None  # or layer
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

    def note_guess(self, encoding: str | None) -> None:
        if encoding:
            self.guessed_encoding = encoding
            self.notes.append(f"The encoding was taken to be {encoding} (--encoding changes that).")


def chosen_sheets(
    is_visible: Mapping[str, bool], wanted: str | None, source: str, noun: str = "sheet"
) -> dict[str, str]:
    """The one that was asked for, or else the visible ones, each with what messages call it."""
    names = [
        name
        for name, shown in is_visible.items()
        if (name.casefold() == wanted.casefold() if wanted else shown)
    ]
    if wanted and not names:
        raise InputError(source, f"it has no {noun} {wanted!r}", suggestion(wanted, is_visible))
    return {name: f"{source}, {noun} {name!r}" if len(names) > 1 else source for name in names}
