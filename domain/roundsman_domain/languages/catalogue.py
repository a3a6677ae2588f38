"""The translations. Each language is one gettext file in `catalogues/`, and English has the empty one."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from gettext import c2py
from pathlib import Path

from babel import Locale

from roundsman_domain.catalogue_files import catalogue_path
from roundsman_domain.languages.messages import SourceText

ENGLISH = "en"


def own_name(language: str) -> str:
    return (Locale.parse(language).get_display_name() or language).title()


class Catalogue:
    def __init__(self, path: Path) -> None:
        from babel.messages.pofile import read_po

        with path.open("rb") as file:
            entries = read_po(file)
        self.locale = entries.locale or Locale.parse(path.stem)
        form = c2py(entries.plural_expr)
        # By the plural categories of Unicode, which browsers know too.
        self.form_of = {self.locale.plural_form(n): form(n) for n in range(200)}
        self.forms: dict[str, tuple[str, ...]] = {}
        self._sources: dict[SourceText, list[str]] = {}
        for entry in entries:
            if entry.id:
                one, *many = _each(entry.id)
                message = SourceText(one, many[0] if many else None, entry.context)
                self._sources[message] = [source for source, _ in entry.locations]
                if all(forms := _each(entry.string)) and not entry.fuzzy:
                    self.forms[message.key] = forms

    def messages_in(self, *parts: str) -> Iterator[SourceText]:
        """Those from a file with any of these in its path."""
        for message, sources in self._sources.items():
            if any(part in source for source in sources for part in parts):
                yield message

    def text(self, message: SourceText, count: Decimal | None = None) -> str:
        """In English, if it has no translation."""
        if (forms := self.forms.get(message.key)) is None:
            return message.many if message.many and count != 1 else message.one
        return forms[0 if count is None else self.form_of.get(self.locale.plural_form(count), -1)]


@cache
def catalogue_of(language: str) -> Catalogue:
    return Catalogue(catalogue_path(language))


def _each(texts: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return (texts or "",) if texts is None or isinstance(texts, str) else tuple(texts)
