"""`python -m roundsman.catalogues [LANGUAGE…]` updates every catalogue, and begins those that are named."""

import sys
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from roundsman.catalogues.sources import all_messages
from roundsman_domain.catalogue_files import FOLDER, languages
from roundsman_domain.languages.catalogue import ENGLISH
from roundsman_domain.languages.messages import SourceText

_HEADERS = ("Language", "Plural-Forms", "MIME-Version", "Content-Type", "Content-Transfer-Encoding")


class _Catalog(Catalog):
    """Without dates and addresses, so that an update changes only what has changed."""

    mime_headers = property(lambda self: [one for one in self._get_mime_headers() if one[0] in _HEADERS])


def update(path: Path, messages: dict[SourceText, list[str]]) -> int:
    """Returns how many messages lack a translation."""
    old = Catalog(locale=path.stem, header_comment="")
    if path.exists():
        with path.open("rb") as file:
            old = read_po(file)
    new = _Catalog(locale=old.locale, header_comment=old.header_comment, fuzzy=False)
    lacking = 0
    for message, sources in messages.items():
        texts = (message.one, message.many) if message.many else message.one
        known = old.get(message.one, message.context)
        kept = known.string if known and known.id == texts and not known.fuzzy else None
        empty = ("",) * new.num_plurals if message.many else ""
        entry = new.add(texts, kept or empty, [(source, 0) for source in sources], context=message.context)
        entry.flags.clear()  # Babel guesses at formats, and these blanks are none of its own
        lacking += not (kept and all(kept))
    with path.open("wb") as file:
        write_po(file, new, width=0, include_lineno=False)
    return lacking


if __name__ == "__main__":
    found = all_messages()
    for language in sorted({*languages(), *sys.argv[1:]}):
        untranslated = update(FOLDER / f"{language}.po", found)
        if language != ENGLISH:
            print(f"{language}.po: {len(found):,} messages, {untranslated:,} to translate")
