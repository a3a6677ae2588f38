"""Bytes become text, whichever system wrote them."""

import codecs
import re
from collections import Counter

from roundsman_domain.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Detectors need running prose to tell the Latin code pages apart, and registers have only names. The
# right page is the one whose accented letters all belong to one language. The first wins a tie.
_WESTERN = ("àâçéèêëîïôùûœ", "äöüßé", "áéíóúñüºªçàèòï", "ãõáàâçéêíóôúºª", "àèéìòù", "åäöæøéü")
_CENTRAL = ("áčďéěíňóřšťúůýž", "ąćęłńóśźż", "áéíóöőúüű", "áäčďéíľĺňóôŕšťúýž", "ăâîşţ", "čćđšž")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("çğıİöşü",),
    "latin-1": ("áðéíóúýþæö",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
    "cp852": _CENTRAL,
}
_SYMBOLS = "°³²€–’“”\xa0"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "koi8_r", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE_BYTES = 1_000_000


def decode(raw: bytes, source: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the encoding if it had to be guessed."""
    stated = encoding or _unicode_form(raw)
    guess = None
    try:
        text = raw.decode(stated or "utf-8")
    except LookupError:
        raise InputError("--encoding", f"{encoding!r} is unknown", "Name one like cp1252.") from None
    except UnicodeError:
        if stated:
            raise InputError(source, f"it is not valid {stated}", "Save it again as UTF-8.") from None
        text, guess = _legacy(raw)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if len(re.findall(r"[\x00-\x08]", text[:2000])) > max(20, len(text[:2000]) // 50):
        raise InputError(source, "it is not text", "Give CSV, xlsx, JSON, GeoJSON or KML.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guess


def _unicode_form(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _legacy(raw: bytes) -> tuple[str, str]:
    first = re.search(rb"[\x80-\xff]", raw)
    start = raw.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = b"\n".join(
        line for line in raw[start : start + _SAMPLE_BYTES].splitlines() if not line.isascii()
    )
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if sum(not c.isascii() for c in as_utf8) - broken >= broken:  # rows pasted in from another file
        return "".join(map(_either, raw.splitlines(keepends=True))), "UTF-8 mixed with cp1252"
    encoding = _other_script(sample) or max(_ALPHABETS, key=lambda page: _fit(sample, page))
    return raw.decode(encoding, "replace"), encoding


def _either(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _fit(sample: bytes, encoding: str) -> int:
    text = sample.decode(encoding, "replace")
    uses = Counter(re.findall(r"[^\x00-\x7f]", text))
    letters = max(
        sum(uses[c] for c in {*abc, *abc.upper(), *_SYMBOLS} if c > "~") for abc in _ALPHABETS[encoding]
    )
    capitals_inside_words = sum(c.isupper() for c in re.findall(r"(?<=[a-z])[^\x00-\x7f]", text))
    return letters - capitals_inside_words


def _other_script(sample: bytes) -> str | None:
    """In other scripts whole words lie outside ASCII; in Latin ones, single letters do."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) < sum(map(len, runs)) / 3:
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else None
