"""Columns of the city's own list of bins that look as if they should count, and do not."""

from collections.abc import Collection
from difflib import get_close_matches

from roundsman_domain.tables.cells import folded, words
from roundsman_domain.wording import quoted
from roundsman_ingest.files.vocabulary import rank

# By field: roles of the vocabulary that it could be mistaken for, and words that hint at it.
_HINTS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "site": (("site",), ("site",)),
    "needs": (("container_type",), ("need", "needs", "requires", "required", "equipment", "crane")),
    "status": (("status",), ("status",)),
    "note": (("note",), ("note", "notes")),
    "first_day": (("from",), ()),
    "last_day": (("until",), ()),
    "open": ((), ("hours", "opening")),
    "district": (("district",), ()),
    "round": (("round",), ("round",)),
    "sequence": (("sequence",), ("sequence",)),
    "visits": (("visits",), ("visits", "frequency")),
}


def misspelt(header: str, absent: Collection[str]) -> str | None:
    if close := get_close_matches(header.lower(), absent, n=1, cutoff=0.8):
        return f"the column {quoted(header)} is not used. Did you mean {close[0]!r}?"
    return None


def lookalike(header: str, absent: Collection[str]) -> str | None:
    unused, key = f"the column {quoted(header)} is not used", folded(header)
    if key in ("from", "until"):
        return f"{unused}. It counts if it holds dates, and there is no first_day or last_day."
    for name, (roles, hints) in _HINTS.items():
        is_alike = any(rank(header, role) is not None for role in roles) or set(words(header)) & set(hints)
        if is_alike and name in absent:
            return f"{unused}. If it should count, name it {name!r}."
    return None
