"""The messages of the pages' scripts: each template with the tag `t`."""

import re
from collections.abc import Iterator

from roundsman_domain.languages.messages import SourceText

_TAG = re.compile(r"(?<![\w$.`])t`")


def script_messages(source: str) -> Iterator[SourceText]:
    code = re.sub(r"(?m)^\s*(//|/?\*).*", "", source)
    for tag in _TAG.finditer(code):
        yield SourceText.marked(_template(code, tag.end())[0])


def _template(code: str, at: int) -> tuple[str, int]:
    """Its text with numbered blanks, and where it ends."""
    text, blanks = "", 0
    while code[at] != "`":
        if code.startswith("${", at):
            text, blanks, at = f"{text}{{{blanks}}}", blanks + 1, _past_braces(code, at + 2)
        else:
            text, at = text + code[at], at + 1
    return text, at + 1


def _past_braces(code: str, at: int) -> int:
    while code[at] != "}":
        if code[at] == "`":
            at = _template(code, at + 1)[1]
        else:
            at = _past_braces(code, at + 1) if code[at] == "{" else at + 1
    return at + 1
