"""Names and numbers inside a message."""

from collections.abc import Iterable

from roundsman_domain.reasons import say


def quoted(cell: str) -> str:
    """A user's text inside a message."""
    return repr(cell if len(cell) <= 60 else f"{cell[:59]}…")


def some(names: Iterable[object], most: int = 5) -> str:
    """`a, b, c and 7 more`."""
    listed = [str(name) for name in names]
    shown = ", ".join(name[:80] for name in listed[:most])
    return say("{} and {:,} more", shown, len(listed) - most) if len(listed) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
