"""A pseudo-language in Greek letters. Whatever a page then shows in Latin ones is untranslated."""

import html
import re
import shutil
import string

import pytest
from babel.messages.pofile import read_po, write_po

from roundsman_domain import catalogue_files
from roundsman_domain.languages.wording import wording_of
from roundsman_domain.settings.locale import LocaleSettings

PSEUDO = "el"  # so that days and months are in Greek letters too
US = {"currency": "USD", "distance": "mi", "weight": "lb", "volume": "gal"}
OWN = "zq"  # in all that the tests' users write

_LETTERS = "αβψδεφγηιξκλμνοπϙρστθωςχυζ"
_GREEK = str.maketrans(string.ascii_letters, _LETTERS + _LETTERS.upper())
_NAMES = rf"\S*(?i:{OWN})\S*|https?://\S+|\S+\.(csv|geojson|html|toml)|P-[0-9A-F]{{6}}|Roundsman|Geo\w+|CO₂"
_UNITS = {"mi", "ft", "lb", "tn", "gal", "Gal", "yd", "mm", "USD"}


def untranslated(text, *allowed):
    """Metric units count too."""
    words = re.findall("[A-Za-z]{2,}", re.sub(_NAMES, "", text))
    return sorted(set(words) - _UNITS - set(allowed))


def untranslated_in(page, *allowed):
    """For a page that runs no script."""
    body = re.sub(r"(?s)<style>.*?</style>", "", page)
    labels = re.findall(r'(?:aria-label|title|alt)="([^"]*)"', body)
    return untranslated(html.unescape(" ".join([re.sub("<[^>]*>", " ", body), *labels])), *allowed)


def _greek(text):
    return "".join(
        part if n % 2 else part.translate(_GREEK) for n, part in enumerate(re.split(r"({.*?})", text))
    )


@pytest.fixture(scope="session")
def catalogues_with_pseudo(tmp_path_factory):
    folder = shutil.copytree(catalogue_files.FOLDER, tmp_path_factory.mktemp("languages") / "catalogues")
    with (folder / "en.po").open("rb") as file:
        entries = read_po(file)
    entries.locale = PSEUDO
    for entry in entries:
        if entry.id:
            entry.string = tuple(map(_greek, entry.id)) if entry.pluralizable else _greek(entry.id)
    with (folder / f"{PSEUDO}.po").open("wb") as file:
        write_po(file, entries, width=0)
    return folder


@pytest.fixture
def pseudo(catalogues_with_pseudo, monkeypatch):
    """One more file is all that it takes."""
    monkeypatch.setattr(catalogue_files, "FOLDER", catalogues_with_pseudo)
    return wording_of(LocaleSettings(language=PSEUDO, **US))
