"""Times of day and of the week, as people write them."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args
from unicodedata import normalize

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

MINUTES_A_DAY = 24 * 60
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
EVERY_DAY = frozenset(range(7))
MOST_CHARACTERS = 500
# Where a short form has two meanings, the earlier language has it.
_DAY_NAMES = [
    names.split()
    for names in (
        "monday tuesday wednesday thursday friday saturday sunday",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miércoles jueves viernes sábado domingo",
        "segunda terça quarta quinta sexta sábado domingo",
        "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    )
]
_TIME = r"\d{1,2}[:.h]\d{2}(?::00)?"
_WINDOW = re.compile(rf"({_TIME}\s*[-–—]\s*{_TIME}|\bclosed\b|\boff\b)")


def minute_of_day(text: str) -> int:
    """Minutes after midnight for `06:30`."""
    match = re.fullmatch(r"\s*(\d{1,2})[:.h](\d{2})(?::00)?\s*", text)
    if not match or int(match[2]) > 59 or int(match[1]) * 60 + int(match[2]) > MINUTES_A_DAY:
        raise ValueError('write a time of day like "06:30"')
    return int(match[1]) * 60 + int(match[2])


def weekdays_in(text: str, *, exactly: bool = False) -> frozenset[int]:
    """From `mon thu`, `mon-fri` or `daily`. Monday is 0.

    `exactly` takes only what begins a day's name, so that a `Monument` round is not one on Mondays.
    """
    days: set[int] = set()
    text = re.sub(
        r"\s*[-–—]\s*", "-", normalize("NFKC", text).lower().replace("daily", "mon-sun").replace("-feira", "")
    )
    for part in re.findall(r"[^\s,;:/+&|]+", text) or [text]:
        ends = [_weekday(word, exactly) for word in part.split("-")]
        if -1 in ends or len(ends) > 2:
            raise ValueError(f'{part[:40]!r} is no weekday; write days like "mon thu", "mon-fri" or "daily"')
        days |= {(ends[0] + ahead) % 7 for ahead in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)


def _weekday(word: str, exactly: bool) -> int:
    """Two letters do not do in the Romance languages, whose `ma` and `do` are not the Dutch ones."""
    start = word.rstrip(".") if exactly else word.rstrip(".")[:3]
    languages = _DAY_NAMES if len(start) > 2 else _DAY_NAMES[:3] * (len(start) == 2)
    return next((n for names in languages for n, name in enumerate(names) if name.startswith(start)), -1)


class _WrittenAsText(ABC):
    @classmethod
    @abstractmethod
    def parse(cls, text: object) -> Self: ...

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        as_text = core_schema.plain_serializer_function_ser_schema(
            str, return_schema=core_schema.str_schema()
        )
        return core_schema.no_info_plain_validator_function(
            cls.parse, json_schema_input_schema=core_schema.str_schema(), serialization=as_text
        )


@dataclass(frozen=True)
class DailyHours(_WrittenAsText):
    """Local hours such as `07:00-18:00`. An end before the start lies in the next day."""

    start_min: int
    end_min: int

    @classmethod
    def parse(cls, text: object) -> Self:
        ends = re.split("[-–—]", str(text))
        if len(ends) != 2:
            raise ValueError('write hours like "07:00-18:00"')
        start, end = map(minute_of_day, ends)
        return cls(start, end if end >= start else end + MINUTES_A_DAY)

    def on(self, weekday: int) -> list["DailyHours"]:
        return [self]

    def __str__(self) -> str:
        end = self.end_min - MINUTES_A_DAY if self.end_min > MINUTES_A_DAY else self.end_min
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (self.start_min, end))


@dataclass(frozen=True)
class OpeningHours(_WrittenAsText):
    """Such as `mon-fri 06:00-12:00, 13:00-17:00, sat 06:00-12:00`.

    A window without days has those of the one before it, or at first every day. A day with no window is shut.
    """

    windows: tuple[tuple[frozenset[int], DailyHours], ...]

    @classmethod
    def parse(cls, text: object) -> Self:
        *parts, rest = _WINDOW.split(str(text).lower()[:MOST_CHARACTERS])
        if not parts or rest.strip(" ,;.") or len(str(text)) > MOST_CHARACTERS:
            raise ValueError('write hours like "07:00-18:00" or "mon-fri 06:00-17:00, sat 06:00-12:00"')
        windows: list[tuple[frozenset[int], DailyHours]] = []
        days = EVERY_DAY
        for named, hours in zip(parts[::2], parts[1::2], strict=True):
            days = weekdays_in(named) if re.sub(r"\band\b|[\s,;&+/]", "", named) else days
            if hours[0].isdigit():
                windows.append((days, DailyHours.parse(hours)))
            else:
                windows = [(own - days, window) for own, window in windows if own - days]
        if not windows:
            raise ValueError("these hours never open; give at least one window, as in 07:00-18:00")
        return cls(tuple(windows))

    def on(self, weekday: int) -> list[DailyHours]:
        return [hours for days, hours in self.windows if weekday in days]

    def __str__(self) -> str:
        before = [EVERY_DAY, *(days for days, _ in self.windows)]
        return ", ".join(
            f"{_days_text(days)} {hours}" if days != last else str(hours)
            for last, (days, hours) in zip(before, self.windows, strict=False)
        )


def _days_text(days: frozenset[int]) -> str:
    runs = re.finditer("1+", "".join(str(int(day in days)) for day in range(7)))
    return " ".join("-".join(dict.fromkeys((WEEKDAYS[run.start()], WEEKDAYS[run.end() - 1]))) for run in runs)
