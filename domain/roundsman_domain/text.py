"""Reads a small text file however an editor saved it."""

import codecs
from pathlib import Path

from roundsman_domain.errors import InputError, unreadable


def read_text(path: Path, limit_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(limit_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(raw) > limit_bytes:
        raise InputError(
            str(path), f"it is larger than {limit_bytes:,} bytes", "Check that it is the right file."
        )
    try:
        text = raw.decode(
            "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
