"""One id in the spellings that different files give it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable


def loose_id(name: str) -> str:
    """Without what spreadsheets change: letter case, leading zeros and a trailing `.0`."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return number[1] if (number := re.fullmatch(r"0*(\d+?)(?:[.,]0+)?", name[:200])) else name


def unique_by(key: Callable[[str], str], names: Iterable[str]) -> dict[str, str]:
    """Each name under its key, leaving out keys that could mean two names."""
    keyed = [(key(name), name) for name in names]
    uses = Counter(short for short, _ in keyed)
    return {short: name for short, name in keyed if uses[short] == 1}
