"""Finds the messages that an English sentence was made of. So what is stored can be translated."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from roundsman_domain.languages.messages import BLANK, NUMBERS, SourceText

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MOST_STEPS = 20_000  # a sentence that takes more stays English
MOST_LETTERS = 4000

_NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?(e[-+]\d\d)?")
_ANCHOR = rf"{'|'.join(DAYS)}|\d\d:\d\d|\d{{4}}-\d\d-\d\d"
_WHEN = re.compile(rf"(?=.*({_ANCHOR}))({'|'.join(DAYS + MONTHS)}|[\d ,:-])+", re.IGNORECASE)
_SENTENCES = "{0:phrase}. {1:phrase}"
# How the code puts messages together. They have no words, and so are in no catalogue.
_JOINS = (
    _SENTENCES,
    "{0:phrase}.",
    "{0:phrase}; {1:phrase}",
    "{0:phrase}; {1}",
    "{0:phrase}, {1:phrase}",
    "{0:place}: {1:phrase}",
    "{0:phrase}: {1:names}",
    "'{0}' {1:phrase}",
    "{0} {1:phrase}.",
    "{0:phrase} ({1})",
    "{0:phrase} ({1:number}): {2:names}",
)


@dataclass(frozen=True)
class Recognised:
    message: SourceText
    values: dict[int, "str | Recognised"]
    score: int  # the letters that are not in a blank. The highest wins
    is_capitalised: bool = False
    is_cut: bool = False  # it lacks the message's full stop


class _Pattern:
    def __init__(self, message: SourceText, form: str) -> None:
        self.message, self.is_join = message, form in _JOINS
        self.is_cut = form.endswith(".") and not self.is_join
        pieces = BLANK.split(form[:-1] if self.is_cut else form)
        self.literals: list[str] = pieces[::3]
        self.blanks = [(int(index), kind) for index, kind in zip(pieces[1::3], pieces[2::3], strict=True)]
        self.score = -1 if self.is_join else sum(map(len, self.literals))
        self.longest = max(self.literals[0][1:], *self.literals[1:], "", key=len)


class Recogniser:
    def __init__(self, messages: Iterable[SourceText]) -> None:
        every = (*messages, *map(SourceText, _JOINS))
        self._patterns = [_Pattern(one, form) for one in every for form in (one.one, one.many) if form]

    def read(self, sentence: str) -> Recognised | None:
        if len(sentence) > MOST_LETTERS:
            return None
        try:
            return _Matcher([one for one in self._patterns if one.longest in sentence]).best(sentence)
        except (_TooLongError, RecursionError):
            return None


def is_when(text: str) -> bool:
    return bool(_WHEN.fullmatch(text))


class _TooLongError(Exception):
    pass


class _Matcher:
    def __init__(self, patterns: list[_Pattern]) -> None:
        self._patterns, self._steps = patterns, 0
        self._known: dict[str, Recognised | None] = {}

    def best(self, text: str) -> Recognised | None:
        if text not in self._known:
            self._known[text] = None
            found = (one for pattern in self._patterns for one in self._readings(pattern, text))
            self._known[text] = max(found, key=lambda one: one.score, default=None)
        return self._known[text]

    def _readings(self, pattern: _Pattern, text: str) -> Iterator[Recognised]:
        first = pattern.literals[0]
        opening = text[: len(first)]
        if opening not in (first, first[:1].swapcase() + first[1:]) or not text.endswith(
            pattern.literals[-1]
        ):
            return
        start = Recognised(pattern.message, {}, pattern.score - (opening != first), is_cut=pattern.is_cut)
        for one in self._filled(pattern, text[len(first) :], 0, start):
            if not pattern.is_join or any(isinstance(value, Recognised) for value in one.values.values()):
                yield replace(one, is_capitalised=opening != first and opening[0].isupper())

    def _filled(self, pattern: _Pattern, rest: str, at: int, so_far: Recognised) -> Iterator[Recognised]:
        if at == len(pattern.blanks):
            if not rest:
                yield so_far
            return
        (index, kind), after = pattern.blanks[at], pattern.literals[at + 1]
        end = len(rest) - len(after) if at + 1 == len(pattern.blanks) else rest.find(after, 1)
        while end > 0 and rest.startswith(after, end):
            self._steps += 1
            if self._steps > MOST_STEPS:
                raise _TooLongError
            if filling := self._value(pattern, kind, rest[:end]):
                values, score = so_far.values | {index: filling[0]}, so_far.score + filling[1]
                yield from self._filled(
                    pattern, rest[end + len(after) :], at + 1, replace(so_far, values=values, score=score)
                )
            end = rest.find(after, end + 1)

    def _value(self, pattern: _Pattern, kind: str | None, text: str) -> tuple[str | Recognised, int] | None:
        """With what it adds to the score. None if the blank cannot hold this."""
        if kind in NUMBERS:
            unit = {"number": "", "percent": "%"}.get(kind, f" {kind}")
            number = text.removesuffix(unit)
            fits = text.endswith(unit) and _NUMBER.fullmatch(number) and not number.endswith(",")
            return (number, len(text)) if fits else None
        if kind in ("when", "phrase") and not pattern.is_join and is_when(text):
            return text, len(text)
        if kind == "phrase" and (inner := self.best(text)):
            return inner, inner.score
        if kind == "when" or (kind == "phrase" and pattern.is_join and pattern.message.one != _SENTENCES):
            return None
        # A name seldom ends inside brackets or with a full stop, or holds a colon. Another cut is likelier.
        return text, -10 * (text.count("(") != text.count(")")) - 3 * (text.endswith(".") or ": " in text)
