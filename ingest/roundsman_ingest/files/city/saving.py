"""Writes a city's files so that no reader sees half of one, and nothing is overwritten without a copy."""

import shutil
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from roundsman_domain.errors import unwritable
from roundsman_domain.reasons import say
from roundsman_domain.register import Bin
from roundsman_domain.tables.cells import clean
from roundsman_domain.tables.writing import csv_text
from roundsman_domain.wording import counted
from roundsman_ingest.files.register.published import Listing

LEFT_OUT_FILE = "left-out.csv"
_EARLIER = Path("data", "earlier")
_NAMED = 5


def bins_text(bins: Sequence[Bin], own: Mapping[str, Mapping[str, str]]) -> str:
    """`own` has the user's cells: by header, then by bin. Under a field's name, they stand for its value."""
    rows = [bin.model_dump(mode="json", exclude_unset=True, exclude_none=True) for bin in bins]
    given = {name for row in rows for name in row} | {"id", "lat", "lon", "volume_l", "material"}
    names = list(dict.fromkeys([*(name for name in Bin.model_fields if name in given), *own]))
    for row in rows:
        row |= {name: _as_typed(cells[row["id"]]) for name, cells in own.items() if cells.get(row["id"])}
    return csv_text([names, *(map(row.get, names) for row in rows)])


def report_left_out(listing: Listing, folder: Path | None) -> None:
    """Names the first rows in the notes, and lists them all in the folder, if one is given."""
    table = listing.table
    if listing.left_out:
        rows = counted(len(listing.left_out), table.grid.noun)
        table.notes.append(
            say("LEFT OUT: {!s}, all listed in {}.", rows, folder / LEFT_OUT_FILE)
            if folder
            else say("LEFT OUT: {!s}.", rows)
        )
        for row, reason in sorted(listing.left_out.items())[:_NAMED]:
            table.notes.append(f"  {table.row_name(row)}{listing.label(row)}: {reason}")
        if folder:
            save(folder, LEFT_OUT_FILE, _left_out_text(listing), table.notes)


def _left_out_text(listing: Listing) -> str:
    """In the file's own columns, so that it can be mended and imported."""
    table = listing.table
    lines = (
        [f"{table.row_name(row)}: {reason}", *(_as_typed(clean(cell)) for cell in table.rows[row])]
        for row, reason in sorted(listing.left_out.items())
    )
    return csv_text([["why left out", *table.headers], *lines])


def _as_typed(cell: str) -> str | float:
    """A negative number is no formula."""
    try:
        return float(cell) if cell.startswith("-") and float(cell) > -1e15 else cell
    except ValueError:
        return cell


def save(folder: Path, name: str, text: str, notes: list[str]) -> None:
    encoding = "utf-8" if text.isascii() or name.endswith(".toml") else "utf-8-sig"  # for Excel
    save_bytes(folder, name, text.encode(encoding), notes)


def save_bytes(folder: Path, name: str, content: bytes, notes: list[str]) -> None:
    path = folder / name
    target = path.resolve()
    draft = target.with_name(f".{target.name}.new")
    try:
        if path.exists() and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)  # services may read it as another user
            notes.append(f"The earlier {path.name} is now {_keep_copy(path, folder / _EARLIER)}.")
        draft.replace(target)
    except OSError as error:
        mend = "Close it in other programs, and check the folder's rights and space."
        raise unwritable(path, error, mend) from None


def _keep_copy(path: Path, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    copies = (folder / f"{path.stem}-{n}{path.suffix}" for n in count(1))
    copy = next(copy for copy in copies if not copy.exists())
    shutil.copy2(path, copy)
    return copy
