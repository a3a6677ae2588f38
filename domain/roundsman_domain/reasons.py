"""Sentences for people. They are stored and published in English, and translated where they are shown."""

import re
from collections.abc import Sequence
from functools import cache
from string import Formatter

FORMS = re.compile(r"\[([^][|]*)\|([^][|]*)]")


def say(code: str, *values: object) -> str:
    """As `str.format`, and it marks `code` for the catalogues. Users' text goes in `values`.

    `{}` is never translated, and `{!s}` is another such sentence, a date or a material.
    `[bin|bins]` follows the last number before it.
    """
    if "|" in code:
        code = in_form(code, is_one=values[count_in(code)] == 1)
    return code.format(*values)


def listed(separator: str, parts: Sequence[object]) -> str:
    return separator.join(map(str, parts))


def in_form(code: str, *, is_one: bool) -> str:
    return FORMS.sub(r"\1" if is_one else r"\2", code)


@cache
def count_in(code: str) -> int:
    """Which value the forms follow."""
    fields = [
        (name, spec) for _, name, spec, _ in Formatter().parse(FORMS.split(code)[0]) if name is not None
    ]
    return [int(name or place) for place, (name, spec) in enumerate(fields) if spec][-1]
