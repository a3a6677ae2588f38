"""One id in the spellings that different files give it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

from roundsman_domain.wording import quoted, some

_SCIENTIFIC = re.compile(r"\d([.,]\d+)?E\+\d+|\d[.,]\d+E\d+|#{3,}", re.IGNORECASE)
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Mrz|Mai|Okt|Dez)"
_DATE = re.compile(
    rf"\d\d?[-. ]+{_MONTH}(-\d\d)?|{_MONTH}[- ]\d\d"
    r"|(19|20)\d\d-[01]\d-[0-3]\d( 00:00:00)?|\d\d?[/.]\d\d?[/.]20\d\d"
)
_DIGITS_KEPT = 15


def loose_id(name: str) -> str:
    """Without what spreadsheets change: letter case, leading zeros and a trailing `.0`."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return number[1] if (number := re.fullmatch(r"0*(\d+?)(?:[.,]0+)?", name[:200])) else name


def unique_by(key: Callable[[str], str], names: Iterable[str]) -> dict[str, str]:
    """Each name under its key, leaving out keys that could mean two names."""
    keyed = [(key(name), name) for name in names]
    uses = Counter(short for short, _ in keyed)
    return {short: name for short, name in keyed if uses[short] == 1}


def damage_among(names: Iterable[str], what: str = "ids") -> list[str]:
    """A sentence on those that a spreadsheet has taken for numbers or dates, if there are any."""
    listed = list(dict.fromkeys(names))
    damaged = [name for name in listed if _SCIENTIFIC.fullmatch(name) or _DATE.fullmatch(name)]
    long = [name for name in listed if len(name) > _DIGITS_KEPT and name.isdecimal()]
    if not any(name[_DIGITS_KEPT:].strip("0") for name in long):
        damaged += long
    mend = "Take them from the original file again, with that column formatted as text."
    problem = f"A spreadsheet seems to have rounded these {what}, or made dates of them"
    return [f"{problem}: {some(map(quoted, damaged))}. {mend}"] if damaged else []
