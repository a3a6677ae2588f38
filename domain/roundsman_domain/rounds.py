"""Repeating rounds: which truck empties which bins on which day, and in what order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from roundsman_domain.errors import InputError
from roundsman_domain.fields import Id, Model, NonNegative
from roundsman_domain.hours import WEEKDAYS, Weekday, weekdays_in
from roundsman_domain.register import Bin
from roundsman_domain.tables.cells import folded, words
from roundsman_domain.wording import quoted

# A and B take turns for ever. Odd and even are the calendar's numbers, and some years end with two odd weeks.
Week = Literal["A", "B", "odd", "even"]
FORTNIGHT = 14
A_MONDAY = date(2025, 12, 29)
_WEEK_WORDS: dict[Week | None, str] = {
    "A": "a 1 weeka week1",
    "B": "b 2 weekb week2",
    "odd": "odd oddweeks ungerade oneven impair impaire impar dispari",
    "even": "even evenweeks gerade pair paire par pari",
    None: "all both every weekly everyweek ab",
}


def weeks_of(day: date) -> tuple[Week, Week]:
    return "B" if (day - A_MONDAY).days // 7 % 2 else "A", "odd" if day.isocalendar().week % 2 else "even"


class RoundStop(Model):
    kind: Literal["bin", "unload", "break"] = "bin"
    id: Id | None


class Round(Model):
    id: Annotated[str, Field(max_length=200)]  # empty for bins that have only their days
    day: Weekday
    week: Week | None = None
    shift: Id | None = None
    vehicle: Id | None = None
    km: NonNegative | None = None
    minutes: NonNegative | None = None
    in_order: bool = True
    stops: tuple[RoundStop, ...]

    @property
    def bin_ids(self) -> list[str]:
        return [stop.id for stop in self.stops if stop.kind == "bin" and stop.id]

    def falls_on(self, day: date) -> bool:
        return self.day == WEEKDAYS[day.weekday()] and self.week in (None, *weeks_of(day))


class RoundEntry(NamedTuple):
    """A bin's place on a round, as a register or a route list has it."""

    bin: str
    round: str | None
    days: str | None
    weeks: str | None = None
    sequence: float | None = None
    vehicle: str | None = None
    shift: str | None = None
    place: str = ""


def rounds_from(entries: Iterable[RoundEntry]) -> tuple[Round, ...]:
    """An entry without days has those of the others on its round, or those in the round's name."""
    entries, grouped = list(entries), defaultdict(list)
    days_of_round = {entry.round: entry.days for entry in entries if entry.round and entry.days}
    for entry in entries:
        name, week = entry.round or entry.vehicle or "", _week(entry)
        for day in _days(entry, entry.days or days_of_round.get(name)):
            grouped[day, name, entry.shift, entry.vehicle if not entry.round else None].append((week, entry))
    return tuple(
        one
        for (day, name, *_), own in sorted(grouped.items(), key=lambda item: item[0][:2])
        for one in _rounds(name, day, own)
    )


def _rounds(name: str, day: int, entries: list[tuple[Week | None, RoundEntry]]) -> Iterator[Round]:
    """Where only some of its bins alternate, a round has a form for each of the two weeks."""
    entries.sort(key=lambda pair: (pair[1].sequence is None, pair[1].sequence or 0))
    named = {week for week, _ in entries}
    pairs: tuple[tuple[Week, Week], ...] = (("A", "B"), ("odd", "even"))
    if len(used := [pair for pair in pairs if named & set(pair)]) > 1:
        raise InputError(f"round {quoted(name)}", "it has weeks A or B, and odd or even ones", "Use one way.")
    trucks = Counter(entry.vehicle for _, entry in entries if entry.vehicle)
    for week in used[0] if used else (None,):
        if bins := dict.fromkeys(entry.bin for own, entry in entries if own in (None, week)):
            yield Round(
                id=name,
                day=WEEKDAYS[day],
                week=week,
                shift=entries[0][1].shift,
                vehicle=trucks.most_common(1)[0][0] if trucks else None,
                in_order=any(entry.sequence is not None for _, entry in entries),
                stops=tuple(RoundStop(id=bin_id) for bin_id in bins),
            )


def _days(entry: RoundEntry, text: str | None) -> frozenset[int]:
    if text is None:
        return frozenset(day for word in words(entry.round or "") for day in _days_named(word))
    try:
        return weekdays_in(text)
    except ValueError:
        mend = 'Write it like "mon thu", "mon-fri" or "daily".'
        raise InputError(f"{entry.place}, days", f"{quoted(text)} is not a list of weekdays", mend) from None


def _days_named(word: str) -> frozenset[int]:
    try:
        return weekdays_in(word, exactly=True) if len(word) > 2 else frozenset()
    except ValueError:
        return frozenset()


def _week(entry: RoundEntry) -> Week | None:
    for week, names in _WEEK_WORDS.items():
        if folded(entry.weeks or "all") in names.split():
            return week
    mend = "Write A, B, odd or even, or leave it empty."
    raise InputError(f"{entry.place}, weeks", f"{quoted(str(entry.weeks))} names no weeks", mend)


def rounds_in_force(bins: Iterable[Bin], adopted: Iterable[Round]) -> tuple[Round, ...]:
    """The adopted rounds, and the register's own for the bins that are on none of those."""
    adopted = tuple(adopted)
    taken = {bin_id for one in adopted for bin_id in one.bin_ids}
    return adopted + rounds_from(
        RoundEntry(bin.id, bin.round, bin.days, bin.weeks, bin.sequence, bin.vehicle, place=f"bin {bin.id!r}")
        for bin in bins
        if bin.id not in taken and (bin.days or bin.round)
    )


def rounds_by_bin(rounds: Iterable[Round]) -> dict[str, list[Round]]:
    found = defaultdict(list)
    for one in rounds:
        for bin_id in one.bin_ids:
            found[bin_id].append(one)
    return dict(found)


def fortnight_of(rounds: Iterable[Round]) -> frozenset[int]:
    """The days on which any of them runs, counted from the Monday of a week A, which is also odd."""
    weeks = {None: (0, 7), "A": (0,), "odd": (0,), "B": (7,), "even": (7,)}
    return frozenset(WEEKDAYS.index(one.day) + first for one in rounds for first in weeks[one.week])


def gaps_between(days: Sequence[int]) -> list[int]:
    """`days` of a fortnight that repeats, in order."""
    return [later - day for day, later in pairwise([*days, days[0] + FORTNIGHT])]


def days_text(rounds: Iterable[Round]) -> str:
    """Such as `Mon, Thu (A)`."""
    weeks: dict[int, set[Week | None]] = defaultdict(set)
    for one in rounds:
        weeks[WEEKDAYS.index(one.day)].add(one.week)
    return ", ".join(
        WEEKDAYS[day].title() + ("" if len(own) > 1 or None in own else f" ({next(iter(own))})")
        for day, own in sorted(weeks.items())
    )
