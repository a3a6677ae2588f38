"""How much a file may hold. Each limit is checked before the memory for it is taken."""

from roundsman_domain.errors import InputError

MAX_BYTES = 100_000_000  # also once unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
MAX_DEPTH = 64
MAX_READER_BYTES = 2_000_000_000  # of memory, for a reader that runs in a process of its own
MAX_READER_S = 300


def at_most(count: int, limit: int, what: str, source: str) -> None:
    if count > limit:
        mend = "Check that it is the right file, or split it."
        raise InputError(source, f"it has more than {limit:,} {what}, which is the limit", mend)


def too_deep(source: str) -> InputError:
    problem = f"it is nested more than {MAX_DEPTH} levels deep, which is the limit"
    return InputError(source, problem, "Check that it is the right file.")
