"""Writes a city's files so that no reader sees half of one, and nothing is overwritten without a copy."""

import shutil
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_domain.tables.cells import clean
from roundsman_domain.tables.writing import csv_text
from roundsman_ingest.files.register import Listing

LEFT_OUT_FILE = "left-out.csv"


def bins_text(bins: Sequence[Bin], own: Mapping[str, Mapping[str, str]]) -> str:
    """`own` has the user's own columns: by header, then by bin."""
    rows = [bin.model_dump(mode="json", exclude_unset=True, exclude_none=True) for bin in bins]
    given = {name for row in rows for name in row} | {"id", "lat", "lon", "volume_l", "material"}
    names = [name for name in Bin.model_fields if name in given]
    lines = (
        [*map(row.get, names), *(_as_typed(cells.get(row["id"], "")) for cells in own.values())]
        for row in rows
    )
    return csv_text([[*names, *own], *lines])


def left_out_text(listing: Listing) -> str:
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


def save(path: Path, text: str, backups: Path) -> Path | None:
    """Returns the copy of what the file held, if that was something else."""
    content = text.encode("utf-8" if text.isascii() or path.suffix == ".toml" else "utf-8-sig")  # for Excel
    backup = None
    try:
        if path.exists():
            if path.read_bytes() == content:
                return None
            backups.mkdir(parents=True, exist_ok=True)
            copies = (backups / f"{path.stem}-{n}{path.suffix}" for n in count(1))
            backup = next(copy for copy in copies if not copy.exists())
            shutil.copy2(path, backup)
        path.parent.mkdir(parents=True, exist_ok=True)
        target = path.resolve()
        draft = target.with_name(f".{target.name}.new")
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        mend = "Close it in other programs, and check the folder's rights and space."
        raise InputError(str(path), f"it cannot be written ({error.strerror})", mend) from None
    return backup
