"""Stored English sentences, in a reader's language and a city's units."""

import random
import re
from datetime import date

import pytest
from pydantic import ValidationError

from roundsman_domain.languages.messages import BLANK
from roundsman_domain.languages.spreadsheets import table_text
from roundsman_domain.languages.wording import wording_of
from roundsman_domain.reasons import say
from roundsman_domain.settings.locale import LocaleSettings
from tests.support.languages import OWN, US, untranslated

FILLINGS = {
    "": (f"{OWN}1", f"St.{OWN} ({OWN}2)"),
    "names": (f"{OWN}1, {OWN}2", f"{OWN}1, {OWN}2 and 7 more"),
    "phrase": ("Mon 06:00", "82% full", "glass"),
    "when": ("Mon 02 Mar 06:00", "2026-03-02"),
    "number": ("2", "1,250.5"),
    "percent": ("7%",),
} | {unit: (f"1,250 {unit}",) for unit in ("kg", "km", "l", "m")}


def words(language=None, **settings):
    return wording_of(LocaleSettings(**settings), language)


def plain(text):
    return re.sub("[\u00a0\u202f]", " ", text)


def test_every_message_of_the_server_is_recognised_whatever_fills_it(pseudo):
    chance = random.Random(1)
    for message in pseudo.catalogue.messages_in(".py"):
        # Where a name ends is only seen if a sentence follows it, and not a single word.
        fillings = FILLINGS | ({"phrase": ("82% full",)} if "{0} {1:phrase}" in message.one else {})
        chosen = {kind: chance.choice(texts) for kind, texts in fillings.items()}
        english = BLANK.sub(lambda blank, chosen=chosen: chosen[blank[2] or ""], message.many or message.one)
        said = pseudo.said(english)
        assert untranslated(said) == [], english
        assert re.findall(f"{OWN}.", said) == re.findall(f"{OWN}.", english)


@pytest.mark.parametrize(
    "sentence",
    [
        "82% full, with an 80% risk of overflow before the next chance (Tue 3 Mar 06:00); it can wait",
        "Overflowing. Its 2,400 kg are more than any truck for glass can carry.",
        "Moved zq1 to zq2 before zq3, pinned zq4, took zq2 out (published by zq)",
        "zq1 broke down; zq2 is 25 min late; zq3 could not be emptied; and 4 more",
        "Bin zq1 (St.zq) was reported damaged by zq2 (zq), and stays off the routes until it is mended.",
        "Bin zq1 has had no level for 3 days: its sensor is silent.",
        "Shift zq on Mon 02 Mar ended with no stop recorded, so its bins count as not emptied and are "
        "planned again. If the crews went, close their routes.",
        "Damaged bins (1,207): zq1, zq2 and 1,205 more.",
        "zq1 reaches zq2 at 14:10, and it is open mon-fri 06:00-12:00.",
        "Time ran out, and 1 bin that should go is left out. "
        "It would take about 2 more trucks with their crews.",
        "plan: zq1 has a break too many. Change the edit; nothing was published.",
        "bin zq1: zq: it should be greater than 0 (found -1).",
        "3 readings, 1 lift for 2 bins, 2026-03-01 06:00 to 2026-03-02 06:00 UTC",
    ],
)
def test_sentences_that_are_made_of_several_are_translated_whole(pseudo, sentence):
    assert untranslated(pseudo.said(sentence)) == []


@pytest.mark.parametrize(
    "name",
    [
        "Overflowing",
        "glass",
        "tip",
        "Mon 06:00",
        "St. Mary is closed",
        "12 kg",
        "{0} [a|b] <b>",
        "a; b, c: d",
    ],
)
def test_users_text_stays_as_it_is_even_where_it_reads_like_a_message(name):
    german = words("de", **US)
    for sentence in (
        say("{} is taken off the calendar", name),
        say("Bin {} {!s}.", f"b1 ({name})", say("is tilted or has fallen over")),
        say("Bin {} {!s}.", "b1", f"{say('was reported damaged')} ({name})"),
        say("{!s}. {!s}", say("Overflowing"), say("It is kept for {}, which is not on duty.", name)),
    ):
        assert name in german.said(sentence) != sentence


def test_what_is_not_known_or_is_too_long_stays_english():
    for sentence in (
        "",
        "The flux capacitor is sulking.",
        "; ".join(["a is away"] * 300),
        "Overflowing. " * 2000,
    ):
        assert words("de").said(sentence) == sentence


@pytest.mark.parametrize(
    "sentence",
    [
        "Planned for the shift",
        "Overflowing; the next chance is Tue 06:00",
        "82% full, with a 40% risk of overflow before the next chance (Tue 06:00)",
        "12% full, with almost no risk of overflow before the next chance (Tue 06:00); it can wait",
        "Must be emptied every 7 days, and no emptying is on record",
        "No truck on duty carries glass.",
        f"Bin {OWN}1 has had no level for 2 days: its sensor is silent.",
        f"{OWN}1 broke down",
    ],
)
def test_what_release_0_1_0_stored_is_translated(pseudo, sentence):
    assert untranslated(pseudo.said(sentence)) == []


def test_units_numbers_and_dates_are_the_citys():
    sentence = "t1 gets 1,000 kg, and takes 900 kg a day. Not before Mon 02 Mar 18:30"
    assert words().said(sentence) == sentence
    american = words(region="US", **US)
    assert (
        plain(american.said(sentence))
        == "t1 gets 2,205 lb, and takes 1,984 lb a day. Not before Mon, Mar 2 6:30 PM"
    )
    assert [american.measure(100, unit) for unit in ("km", "m", "l", "t")] == [
        "62 mi",
        "328 ft",
        "26 gal",
        "110 tn",
    ]
    assert words(volume="yd3").measure(1100, "l") == "1.44 yd³"
    assert words(volume="yd3").measure(100, "fuel") == "26 gal"
    assert (american.money(1234.5, 2), words().money(1234.6)) == ("$1,234.50", "1,235")
    assert plain(words("de", currency="EUR").money(1234.6)) == "1.235 €"
    assert words("de", region="US").number(1234.5, 1) == "1.234,5"
    assert "1.000 kg" in (german := words("de").said(sentence)) and "Mo., 2. März 18:30" in german


def test_plurals_follow_the_language():
    days = {code: [words(code).say("{:,} [day|days]", n) for n in (0, 1, 2)] for code in ("en", "fr", "pt")}
    assert days == {
        "en": ["0 days", "1 day", "2 days"],
        "fr": ["0 jour", "1 jour", "2 jours"],
        "pt": ["0 dias", "1 dia", "2 dias"],
    }


def test_a_table_for_people_is_converted_and_still_has_no_formula():
    rows = [
        ("name", "material", "pickup_kg", "day"),
        ("=1+1", "glass", 45.359237, date(2026, 3, 2)),
        ("glass", "zq", 0.5, None),
    ]
    assert table_text(rows, None).startswith("name,material,pickup_kg,day\n'=1+1,glass,45.359237,2026-03-02")
    assert table_text(rows, words(region="US", **US)).splitlines()[1] == "'=1+1,glass,100,3/2/2026"
    assert table_text(rows, words("de")).splitlines()[1:] == ["'=1+1;Glas;45,359;02.03.2026", "glass;zq;0,5;"]


@pytest.mark.parametrize(
    "wrong", [{"language": "xx"}, {"language": "../en"}, {"region": "USA"}, {"currency": "€"}]
)
def test_an_unknown_language_region_or_currency_is_refused(wrong):
    with pytest.raises(ValidationError, match=r"Use one of|Did you mean|ISO code"):
        LocaleSettings(**wrong)
