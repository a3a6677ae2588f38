"""The README and the manual, taken apart."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tests.support.needs import ROOT

_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
_SPAN = re.compile(r"`([^`]+)`")


@dataclass(frozen=True)
class Page:
    path: Path

    def __str__(self):
        return str(self.path.relative_to(ROOT))

    @cached_property
    def text(self):
        return self.path.read_text(encoding="utf-8")

    @cached_property
    def prose(self):
        return _BLOCK.sub("", self.text)

    def blocks(self, *languages):
        return [
            body for language, body in _BLOCK.findall(self.text) if not languages or language in languages
        ]

    @cached_property
    def spans(self):
        return [" ".join(span.split()) for span in _SPAN.findall(self.prose)]

    @cached_property
    def code(self):
        """Each span, and each line of a block."""
        return self.spans + [
            line.strip() for block in self.blocks() for line in block.replace("\\\n", "").splitlines()
        ]

    @cached_property
    def words(self):
        return {word for line in self.code for word in re.findall(r"[\w-]+", line)}

    @property
    def links(self):
        """The file and the anchor of each link within the project."""
        found = re.findall(r'\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"', _SPAN.sub("", self.prose))
        targets = (target.partition("#") for pair in found for target in pair if target and ":" not in target)
        return [
            ((self.path.parent / file).resolve() if file else self.path, anchor)
            for file, _, anchor in targets
        ]

    @property
    def anchors(self):
        """As GitHub makes them."""
        headings = re.findall(r"^#+ (.*)", self.prose, re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    @property
    def tables(self):
        """Each as its header and its rows, which are lists of cells."""
        for table in re.findall(r"(?:^\|.*\n)+", self.prose, re.M):
            header, _, *rows = (
                [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in table.splitlines()
            )
            yield header, rows


PAGES = [Page(path) for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))]


def page(name):
    return Page(ROOT / "docs" / name)
