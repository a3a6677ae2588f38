"""Past events from a file. The whole file is checked before any of it is handed on."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.events import Event
from roundsman_domain.reasons import say
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_domain.tables.ids import damage_among
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.files.history.arrays import Indices
from roundsman_ingest.files.history.bad_rows import BadRows
from roundsman_ingest.files.history.event_lines import holds_event_lines, read_event_lines
from roundsman_ingest.files.history.lots import Lot, lots
from roundsman_ingest.files.history.options import HistoryOptions
from roundsman_ingest.files.history.table import table_events
from roundsman_ingest.files.opening import open_table
from roundsman_stream.table import BIN_TYPES


@dataclass
class History:
    events: Callable[[], Iterable[Event]]  # each call starts from the beginning
    lots: Callable[[Register], Iterable[Lot]]  # the same events, for the store
    notes: list[str]
    types: Counter[str] = field(default_factory=Counter)
    bins: dict[str, None] = field(default_factory=dict)  # in order of first mention
    trucks: set[str] = field(default_factory=set)  # that have positions
    span: tuple[datetime, datetime] | None = None
    with_distance_only: set[str] = field(default_factory=set)

    def summarise(self, events: Iterable[Event]) -> None:
        for event in events:
            self.types[event.type] += 1
            first, last = self.span or (event.time, event.time)
            self.span = min(first, event.time), max(last, event.time)
            if name := event.__dict__.get("bin"):
                self.bins[name] = None
                if event.type == "reading" and event.fill is None and event.distance_mm is not None:
                    self.with_distance_only.add(name)
            elif event.type == "position":
                self.trucks.add(event.subject)

    def summary(self) -> str:
        kinds = ", ".join(
            counted(count, kind if kind in ("reading", "lift", "position") else f"{kind} event")
            for kind, count in self.types.most_common()
        )
        about = (
            counted(len(self.trucks), "truck")
            if self.trucks and not self.bins
            else counted(len(self.bins), "bin")
        )
        if self.span:
            return say("{!s} for {!s}, {:%Y-%m-%d %H:%M} to {:%Y-%m-%d %H:%M} UTC", kinds, about, *self.span)
        return f"{kinds} for {about}"


def read_events(
    path: Path, settings: Settings, register: Register, options: HistoryOptions | None = None
) -> list[Event]:
    """The events of a history file, in order of time."""
    options = options or HistoryOptions()
    if holds_event_lines(path):
        history = history_of_lines(path, register, options)
    else:
        history = history_of_table(open_table(path, options.file), settings, register, options)
    return sorted(history.events(), key=lambda event: event.time)


def history_of_lines(path: Path, register: Register, options: HistoryOptions) -> History:
    def events() -> Iterable[Event]:
        return read_event_lines(path, BadRows())

    history, bad = History(events, lambda _: [(None, events())], []), BadRows()
    history.summarise(read_event_lines(path, bad))
    history.notes += bad.verdict(history.types.total() + bad.count, options.skip_bad)
    _note_unknown(history, register)
    return history


def history_of_table(
    table: Table, settings: Settings, register: Register, options: HistoryOptions
) -> History:
    found, rows = table_events(table, options, settings.timezone, register)
    rows, repeats, conflicts = found.merged(rows)
    history = History(partial(found.events, rows), partial(lots, found, rows), table.notes)
    history.types.update(found.names("type", rows))
    history.span = found.time(rows[0]), found.time(rows[-1])

    def of_type(*kinds: str) -> Indices:
        return rows[found.texts["type"].among(kinds)[rows]]

    history.bins = dict.fromkeys(found.names("bin", of_type(*BIN_TYPES)))
    history.trucks = set(found.names("vehicle", of_type("position")))
    readings, is_raw = of_type("reading"), found.has("distance_mm") & ~found.has("fill")
    history.with_distance_only = set(found.names("bin", readings[is_raw[readings]]))
    if len(repeats):
        same = f"the same {'bin' if history.bins else 'truck'} and time"
        history.notes.append(f"Passed over {counted(len(repeats), 'row')} with {same} as an earlier one.")
    if len(conflicts):
        named = (f"{quoted(e.subject)} at {e.time:%Y-%m-%d %H:%M} UTC" for e in found.events(conflicts[:3]))
        more = f" and {len(conflicts) - 3:,} more" if len(conflicts) > 3 else ""
        history.notes.append(f"Of those, {len(conflicts):,} had another value: {some(named)}{more}.")
    if history.bins and not options.keep_unknown and not any(name in register for name in history.bins):
        problem = (
            f"none of its bins ({some(map(quoted, history.bins), 3)}) is in the register "
            f"({some(map(quoted, register.ids), 3)})"
        )
        mend = "Name the right column with --column bin=NAME, add the bins first, or add --keep-unknown."
        raise InputError(table.source, problem, " ".join([*damage_among(history.bins), mend]))
    _note_unknown(history, register)
    return history


def _note_unknown(history: History, register: Register) -> None:
    if unknown := [quoted(name) for name in history.bins if name not in register]:
        history.notes.append(
            f"Not in the register: {counted(len(unknown), 'bin')} ({some(unknown)}). "
            "Their events are kept, and count once they are added."
        )
        history.notes += damage_among(name for name in history.bins if name not in register)
