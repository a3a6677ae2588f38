"""The text of one cell."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

FORMULA_STARTS = ("=", "+", "-", "@")

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]")
_HALF_CHARACTERS = re.compile(r"[\ud800-\udfff\ufffe\uffff]")
_UNCLEAN = ("  ", "| ", " |", "|'", '|="')
_WORD = re.compile(r"[^\W\d_]+|\d+|%")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "đ": "d", "ı": "i"})
_NO_VALUE = {
    "",
    "-",
    "--",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "<null>",
    "none",
    "\\n",
}


def clean(cell: str) -> str:
    """One line of visible text, the same however its accents and spaces were stored."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _HALF_CHARACTERS.sub("\ufffd", _INVISIBLE.sub("", cell)))
    cell = " ".join(cell.split())
    if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS):
        return cell[1:]  # undoes `escape_formula`
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how exports keep leading zeros
    return cell


def cleaned(cells: Sequence[str]) -> Sequence[str]:
    """`clean` for many. Most need nothing, which shows in one look at them all."""
    text = f"|{'|'.join(cells)}|"
    if text.isascii() and text.isprintable() and not any(sign in text for sign in _UNCLEAN):
        return cells
    return list(map({cell: clean(cell) for cell in set(cells)}.__getitem__, cells))


def escape_formula(text: str) -> str:
    """Text for a CSV file, which no spreadsheet will take for a formula."""
    text = " ".join(_INVISIBLE.sub("", text).split())
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_STARTS) else text


def is_blank(cell: str) -> bool:
    return cell.lower() in _NO_VALUE


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """`FüllStand (%)` gives `full`, `stand`, `%`."""
    letters = (c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    return tuple(_WORD.findall(_HUMP.sub(" ", "".join(letters)).casefold().translate(_PLAIN_LETTERS)))


def folded(text: str) -> str:
    """Equal for two spellings of one name."""
    return "".join(words(text))
