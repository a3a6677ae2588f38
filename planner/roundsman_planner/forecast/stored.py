"""The forecast of a city's stored events."""

import threading
from datetime import datetime

import numpy as np
import pandas as pd

from roundsman_domain.register import Register
from roundsman_planner.arrays import Indices
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.checkpoint import Checkpoint, decode, encode
from roundsman_planner.forecast.estimate import Estimate
from roundsman_planner.forecast.evidence import UNSET_CLOCKS, Evidence, joined
from roundsman_planner.forecast.findings import Findings
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.replay import Replay
from roundsman_planner.forecast.rhythm import DAY
from roundsman_planner.forecast.roster import Roster
from roundsman_planner.forecast.tracking import sensor
from roundsman_planner.forecast.tracking.notes import Notes
from roundsman_stream.city_data import CityData
from roundsman_stream.micros import from_micros, to_micros
from roundsman_stream.table import BIN_TYPES

CHECKPOINT = "forecast checkpoint"
CHECKPOINT_BYTES = 10_000_000
FEWEST_CHECKPOINT_SNAPSHOTS, MOST_CHECKPOINT_SNAPSHOTS = 3, 12
JUDGED_WITHIN = 2 * DAY  # a reading is judged by the next one


class StoredPast:
    def __init__(self, data: CityData, roster: Roster) -> None:
        self._data, self._roster = data, roster

    def span(self) -> tuple[float, float] | None:
        span = self._data.store.span()
        if span and to_micros(span[0]) <= UNSET_CLOCKS:
            first = self.first_after(UNSET_CLOCKS)
            return (first, to_micros(span[1])) if first < np.inf else None
        return span and (to_micros(span[0]), to_micros(span[1]))

    def first_after(self, time: float) -> float:
        first = self._data.store.first(from_micros(int(max(time, UNSET_CLOCKS)) + 1), BIN_TYPES)
        return to_micros(first) if first else np.inf

    def between(self, after: float, until: float, rows: Indices | None) -> Evidence:
        bins = None if rows is None else self._roster.ids[rows].tolist()
        table = self._data.store.table(from_micros(int(after) + 1), from_micros(int(until)), bins=bins)
        return self._roster.evidence(table)


class StoredForecast:
    """Keep one for long: it then reads only what has changed. Safe to share between threads."""

    def __init__(self, data: CityData) -> None:
        self._data = data
        self._lock = threading.Lock()
        self._register: Register | None = None
        self._replay = Replay(Roster(data.calendar, Register([])))
        self._cursor = 0
        self._estimated: tuple[Beliefs, Estimate] | None = None
        self._saved: Beliefs | None = None

    def outlook(self, at: datetime) -> Outlook:
        """Uses no event later than `at`."""
        with self._lock:
            beliefs, roster = self._beliefs(at), self._replay.roster
            if self._estimated is None or self._estimated[0] is not beliefs:
                self._estimated = (beliefs, Estimate.of(beliefs, roster.peers))
            return Outlook(self._estimated[1], roster, at)

    def checkpoint(self) -> None:
        """Stores what is known now, so that other processes need not read the past again."""
        with self._lock:
            beliefs, replay = self._beliefs(self._data.clock.now()), self._replay
            if beliefs is self._saved or not len(beliefs):
                return
            fitting = CHECKPOINT_BYTES // beliefs.matrix.nbytes
            room = min(max(fitting, FEWEST_CHECKPOINT_SNAPSHOTS), MOST_CHECKPOINT_SNAPSHOTS)
            snapshots = replay.worth_keeping(room)
            made = Checkpoint(self._cursor, replay.roster.ids.tolist(), snapshots)
            body = encode(made, replay.roster.calendar.settings)
        self._data.documents.put(CHECKPOINT, body)
        self._saved = beliefs

    def history(self, bin_id: str, start: datetime, end: datetime) -> pd.DataFrame:
        """Evidence of one bin's level: `time`, `type`, `fill`, and whether it was `ignored` as false."""
        findings, events = self._look_back(start, end, bin_id)
        return _within(findings.levels(events), start, end)

    def emptyings(self, start: datetime, end: datetime, bin_id: str | None = None) -> pd.DataFrame:
        """`bin`, `time`, the true `fill` before and `kg`, whether a lift `logged` it, and the chance that
        it found the bin `overflowing`. NaN is unknown.
        """
        return _within(self._look_back(start, end, bin_id)[0].emptyings(), start, end)

    def _look_back(self, start: datetime, end: datetime, bin_id: str | None) -> tuple[Findings, Evidence]:
        with self._lock:
            replay = self._current()
            state = replay.start(to_micros(start) - JUDGED_WITHIN)
        roster, notes, seen = replay.roster, Notes(keep_findings=True), [Evidence.blank(0)]
        rows = state.bins.rows if bin_id is None else roster.row(bin_id)
        past = StoredPast(self._data, roster)
        for events in replay.advance(state, to_micros(end) + JUDGED_WITHIN, past, notes, rows):
            if bin_id is not None:
                seen.append(events)
        sensor.decide_held(state.bins[rows], notes)
        return Findings(roster.ids, state.bins, notes), joined(seen)

    def _beliefs(self, at: datetime) -> Beliefs:
        replay = self._current()
        return replay.beliefs(to_micros(at), StoredPast(self._data, replay.roster))

    def _current(self) -> Replay:
        """Catches up with the register, the calendar and the journal. Read the store only after this."""
        self._data.refresh()
        register, calendar, before = self._data.register, self._data.calendar, self._replay.roster.calendar
        if register is not self._register or calendar is not before:
            is_usable = self._register is not None and calendar.settings.holidays == before.settings.holidays
            known = self._known() if is_usable else self._load()
            self._replay = Replay(Roster(calendar, register))
            self._replay.adopt(known.ids, known.snapshots)
            self._register, self._cursor = register, known.cursor
        changed = self._data.changes.since(self._cursor)
        if changed.earliest:
            rows = self._replay.roster.ids.get_indexer(pd.Index(list(changed.earliest)))
            earliest = np.array([to_micros(time) for time in changed.earliest.values()], dtype=float)
            self._replay.arrived(rows[rows >= 0], earliest[rows >= 0])
        self._cursor = changed.cursor
        return self._replay

    def _known(self) -> Checkpoint:
        return Checkpoint(self._cursor, self._replay.roster.ids.tolist(), self._replay.known)

    def _load(self) -> Checkpoint:
        stored = decode(self._data.documents.get(CHECKPOINT), self._data.settings)
        return stored or Checkpoint(self._data.changes.cursor(), [], [])


def _within(table: pd.DataFrame, start: datetime, end: datetime) -> pd.DataFrame:
    return table[table["time"].between(start, end)].reset_index(drop=True)
