"""Each catalogue has every message of the source, translated, with the same blanks."""

import pytest

from roundsman.catalogues.__main__ import update
from roundsman.catalogues.modules import module_messages
from roundsman.catalogues.scripts import script_messages
from roundsman.catalogues.sources import all_messages
from roundsman_domain.catalogue_files import languages
from roundsman_domain.languages.catalogue import ENGLISH, Catalogue, catalogue_of
from roundsman_domain.languages.messages import BLANK, SourceText, message_of


@pytest.fixture(scope="module")
def messages():
    return all_messages()


def test_these_languages_are_there():
    assert {"en", "es", "pt", "it", "de", "fr", "nl"} <= set(languages())


@pytest.mark.parametrize("language", languages())
def test_a_catalogue_is_complete_and_keeps_the_blanks(language, messages):
    catalogue = catalogue_of(language)
    assert set(catalogue.messages_in("")) == set(messages), "Run `make catalogues`."
    for part in (".py", "dispatcher/", "driver/", "first_run/", "public/", "shared/"):
        wanted = {one for one, sources in messages.items() if any(part in source for source in sources)}
        assert set(catalogue.messages_in(part)) == wanted, "Run `make catalogues`."
    if language != ENGLISH:
        assert [one.key for one in messages if one.key not in catalogue.forms] == []
        for one in messages:
            for form in catalogue.forms[one.key]:
                assert sorted(BLANK.findall(form)) == sorted(BLANK.findall(one.one)), form
                assert not set(BLANK.sub("", form)) & set("{}[]|"), form


def test_no_two_messages_share_a_key(messages):
    keys = [one.key for one in messages]
    assert sorted({key for key in keys if keys.count(key) > 1} if len(set(keys)) < len(keys) else ()) == []


def test_a_new_language_has_its_own_plurals_and_keeps_what_is_translated(tmp_path):
    path, bins = tmp_path / "pl.po", message_of("{:,} [bin|bins]")
    assert update(path, {bins: ["a.py"], SourceText("Gone"): ["a.py"]}) == 2
    text = path.read_text(encoding="utf-8")
    for form, word in enumerate(("pojemnik", "pojemniki", "pojemników")):
        text = text.replace(f'msgstr[{form}] ""', f'msgstr[{form}] "{word}"')
    path.write_text(text, encoding="utf-8")
    assert update(path, {bins: ["a.py"], SourceText("New"): ["a.py"]}) == 1
    polish = Catalogue(path)
    assert [polish.text(bins, count) for count in (1, 22, 12)] == ["pojemnik", "pojemniki", "pojemników"]
    assert polish.text(SourceText("New")) == "New" and "Gone" not in path.read_text(encoding="utf-8")


def test_messages_are_found_inside_each_other():
    script = "html`<p>${t`${n} [bin|bins] of ${f({ a: t`verb::Open` })}`}</p>`; const cat = get`no`;"
    assert list(script_messages(script)) == [
        SourceText("{0} bin of {1}", "{0} bins of {1}"),
        SourceText("Open", None, "verb"),
    ]
    module = 'raise InputError(place, f"{name!r} lies {km:,.0f} km from {some(ids)}", say("Ask {!s}", who))'
    assert [one.one for one in module_messages(module, every_sentence=False)] == ["Ask {0:phrase}"]
    assert next(module_messages(module, every_sentence=True)).one == "{0} lies {1:km} from {2:names}"
