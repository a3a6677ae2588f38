"""A message as a catalogue has it. Each blank says what fills it, as in `Its {0:kg} are too much for {1}.`"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from string import Formatter

from roundsman_domain.reasons import in_form

BLANK = re.compile(r"\{(\d+)(?::(\w+))?\}")
CONTEXT = "::"  # `state::Open` tells it from the verb
NUMBERS = ("number", "percent", "kg", "km", "l", "m")
_UNIT = re.compile(r" (kg|km|l|m)\b")


@dataclass(frozen=True)
class SourceText:
    one: str
    many: str | None = None
    context: str | None = None

    @classmethod
    def marked(cls, text: str) -> "SourceText":
        """From a text with its blanks in place, its `[forms|forms]` and its context."""
        context, _, text = text.rpartition(CONTEXT)
        one, many = in_form(text, is_one=True), in_form(text, is_one=False)
        return cls(one, None if one == many else many, context or None)

    @property
    def key(self) -> str:
        return f"{self.context}{CONTEXT}{self.one}" if self.context else self.one

    @property
    def count(self) -> int:
        """The blank that its forms follow: the last number before they differ."""
        same = next(
            (n for n, (a, b) in enumerate(zip(self.one, self.many or "", strict=False)) if a != b), None
        )
        return [int(blank[1]) for blank in BLANK.finditer(self.one[:same]) if blank[2] in NUMBERS][-1]


def with_blanks(code: str, kinds: Mapping[int, str] | None = None) -> str:
    """From a format string. `kinds` are those that it does not tell itself."""
    text = ""
    for place, (literal, name, spec, conversion) in enumerate(Formatter().parse(code)):
        if text.endswith(":number}") and (unit := _UNIT.match(literal)):
            text, literal = f"{text.removesuffix('number}')}{unit[1]}}}", literal[unit.end() :]
        text += literal
        if name is not None:
            index = int(name or place)
            kind = (kinds or {}).get(index) or _kind(spec or "", conversion)
            text += f"{{{index}:{kind}}}" if kind else f"{{{index}}}"
    return text


@cache
def message_of(code: str) -> SourceText:
    return SourceText.marked(with_blanks(code))


def _kind(spec: str, conversion: str | None) -> str:
    if conversion == "s":
        return "phrase"
    if spec.endswith("%"):
        return "percent"
    return "when" if "%" in spec else "number" if spec else ""
