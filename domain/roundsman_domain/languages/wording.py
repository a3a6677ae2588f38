"""Words, numbers and dates as one reader has them."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, lru_cache
from string import Formatter

from babel import Locale, UnknownLocaleError
from babel.dates import format_skeleton, format_time, get_day_names
from babel.numbers import format_currency, format_decimal, format_percent

from roundsman_domain.events import EVENT_TYPES
from roundsman_domain.languages.catalogue import ENGLISH, catalogue_of
from roundsman_domain.languages.messages import BLANK, CONTEXT, NUMBERS, SourceText, message_of
from roundsman_domain.languages.recognition import DAYS, MONTHS, Recognised, Recogniser, is_when
from roundsman_domain.languages.units import units_of
from roundsman_domain.reasons import in_form
from roundsman_domain.settings.fleet import DENSITY_KG_M3
from roundsman_domain.settings.locale import LocaleSettings

TERM = "term"  # the context of what is stored as a code, such as a material or a state

_DAY = "|".join(DAYS)
_DATE_PART = re.compile(
    rf"(?P<iso>\d{{4}}-\d\d-\d\d)|(?P<clock>([01]\d|2[0-3]):[0-5]\d)"
    rf"|((?P<on>{_DAY}) )?(?P<day>\d\d?) (?P<month>{'|'.join(MONTHS)})|(?P<weekday>{_DAY})",
    re.IGNORECASE,
)
# The terms that a phrase may be. Others, such as `tip`, are likely to be somebody's id.
_IN_SENTENCES = (
    *DENSITY_KG_M3,
    *EVENT_TYPES,
    "bin",
    "vehicle",
    "facility",
    "dispatcher",
    "driver",
    "viewer",
    "sender",
)
_MORE = re.compile(r"(.*) and ([\d,]+) more", re.DOTALL)
_PLACE = re.compile(r"[a-z-]+(?=$| [^.]*$)")  # `bin 17`, and not a file's name


class Wording:
    def __init__(self, settings: LocaleSettings, language: str) -> None:
        self.settings, self.language = settings, language
        self.catalogue, self.units = catalogue_of(language), units_of(settings)
        self.locale = _in_region(self.catalogue.locale, settings.region)
        is_metric = all(unit.factor == 1 for unit in self.units.values())
        self.is_as_stored = language == ENGLISH and is_metric and settings.region is None

    @property
    def tag(self) -> str:
        return str(self.locale).replace("_", "-")

    def say(self, code: str, *values: object) -> str:
        """As `reasons.say`, for what is shown at once and not stored."""
        return "".join(map(str, self.parts(code, *values)))

    def parts(self, code: str, *values: object) -> list[object]:
        """What fills a `{}` is handed on untouched, so it may be markup."""
        message, filled = message_of(code), dict(enumerate(values))
        for place, (_, name, spec, conversion) in enumerate(Formatter().parse(in_form(code, is_one=True))):
            if name is not None and (spec or conversion):
                index = int(name or place)
                text = format(values[index], spec or "")
                filled[index] = (self._recognised(text) or text) if conversion else text.removesuffix("%")
        return self._filled(message, filled)

    def said(self, sentence: str) -> str:
        """A stored English sentence. What is not recognised stays as it is."""
        found = self._recognised(sentence)
        return self._worded(found) if found else self.when(sentence) if is_when(sentence) else sentence

    def term(self, code: str) -> str:
        """A city's own word, such as a material that only it has, stays as it is."""
        return self.catalogue.forms.get(f"{TERM}{CONTEXT}{code.replace('_', ' ')}", (code,))[0]

    def number(self, value: float | Decimal, decimals: int = 0) -> str:
        return format_decimal(value, f"#,##0{_fraction(decimals)}", self.locale)

    def measure(self, value: float, unit: str, decimals: int = 0) -> str:
        """`value` is in the stored unit."""
        symbol, factor, more = self.units[unit]
        return f"{self.number(value * factor, decimals + more)} {symbol}"

    def money(self, value: float, decimals: int = 0) -> str:
        if self.settings.currency is None:
            return self.number(value, decimals)
        pattern = self.locale.currency_formats["standard"].pattern.replace(".00", _fraction(decimals))
        return format_currency(value, self.settings.currency, pattern, self.locale, currency_digits=False)

    def day(self, day: date, skeleton: str) -> str:
        """`skeleton` names the parts, such as `MMMEd`. The language orders them."""
        return format_skeleton(skeleton, datetime.combine(day, time()), locale=self.locale)

    def long_day(self, day: date) -> str:
        """Such as `Monday 2 March`."""
        text = f"{get_day_names(locale=self.locale)[day.weekday()]} {self.day(day, 'MMMMd')}"
        return text[0].upper() + text[1:]

    def clock(self, moment: time) -> str:
        is_12_hours = "a" in self.locale.time_formats["short"].pattern
        return format_time(moment, "short", locale=self.locale) if is_12_hours else f"{moment:%H:%M}"

    def when(self, english: str) -> str:
        """Days and times as sentences have them, such as `Mon 02 Mar 06:00`."""
        return english if self.is_as_stored else _DATE_PART.sub(self._date_part, english)

    def _date_part(self, part: re.Match[str]) -> str:
        if part["clock"]:
            return self.clock(time.fromisoformat(part["clock"]))
        if part["weekday"]:
            return str(get_day_names("abbreviated", locale=self.locale)[DAYS.index(part["weekday"].lower())])
        try:
            if part["iso"]:
                return self.day(date.fromisoformat(part["iso"]), "yMMMd")
            month, weekday = MONTHS.index(part["month"].lower()) + 1, (part["on"] or "").lower()
            # The year is not said. Within seven leap years, a date falls on every weekday.
            days = [date(year, month, int(part["day"])) for year in range(2000, 2028, 4)]
        except ValueError:
            return part[0]
        fitting = next((day for day in days if DAYS[day.weekday()] == weekday), days[0])
        return self.day(fitting, "MMMEd" if weekday else "MMMd")

    def _recognised(self, sentence: str) -> Recognised | None:
        return None if self.is_as_stored else _recognise(self.language, sentence)

    def _worded(self, found: Recognised) -> str:
        def shaped(text: str) -> str:
            text = text.removesuffix(".") if found.is_cut else text
            return text[0].upper() + text[1:] if found.is_capitalised else text

        return "".join(map(str, self._filled(found.message, dict(found.values), shaped)))

    def _filled(
        self, message: SourceText, values: dict[int, object], shaped: Callable[[str], str] = str
    ) -> list[object]:
        count = _decimal(str(values[message.count])) if message.many else None
        pieces = BLANK.split(shaped(self.catalogue.text(message, count)))
        parts: list[object] = [pieces[0]]
        for index, kind, literal in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            parts += [self._value(kind, values.get(int(index), "")), literal]
        return parts

    def _value(self, kind: str | None, value: object) -> object:
        if isinstance(value, Recognised):
            return self._worded(value)
        text = str(value)
        if kind in NUMBERS:
            return self._figure(kind, text)
        if kind in ("when", "phrase"):
            return self.when(text) if is_when(text) else self.term(text) if text in _IN_SENTENCES else text
        if kind == "names" and (more := _MORE.fullmatch(text)):
            return self.say("{} and {:,} more", more[1], _decimal(more[2]))
        if kind == "place" and (word := _PLACE.match(text)):
            return self.term(word[0]) + text[word.end() :]
        return value

    def _figure(self, kind: str, english: str) -> str:
        """With as many decimals as the English has."""
        if self.is_as_stored:
            return english + {"number": "", "percent": "%"}.get(kind, f" {kind}")
        value, decimals = _decimal(english), len(english.partition("e")[0].partition(".")[2])
        if kind == "percent":
            pattern = self.locale.percent_formats[None].pattern.replace("0", f"0{_fraction(decimals)}")
            return format_percent(value / 100, pattern, self.locale)
        return (
            self.number(value, decimals) if kind == "number" else self.measure(float(value), kind, decimals)
        )


@lru_cache(maxsize=64)
def wording_of(settings: LocaleSettings, language: str | None = None) -> Wording:
    """By default in the city's language."""
    return Wording(settings, language or settings.language or ENGLISH)


@cache
def _recogniser(language: str) -> Recogniser:
    return Recogniser(one for one in catalogue_of(language).messages_in(".py") if one.context is None)


@lru_cache(maxsize=4096)
def _recognise(language: str, sentence: str) -> Recognised | None:
    return _recogniser(language).read(sentence)


def _in_region(locale: Locale, region: str | None) -> Locale:
    try:
        return Locale(locale.language, region) if region else locale
    except UnknownLocaleError:  # the language has no way of its own there
        return locale


def _decimal(english: str) -> Decimal:
    return Decimal(english.replace(",", ""))


def _fraction(decimals: int) -> str:
    return f".{'0' * decimals}" if decimals else ""
