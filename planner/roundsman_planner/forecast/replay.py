"""Beliefs as of any time, from the nearest snapshot that still holds for each bin.

A bin's beliefs depend on its own events alone. So a late event, or a question about the past, costs a short
replay of the bins concerned, and the result is the one that a replay from the very start would give.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.forecast.beliefs import REGISTERED, Beliefs
from roundsman_planner.forecast.evidence import Evidence, joined
from roundsman_planner.forecast.rhythm import DAY, HOUR
from roundsman_planner.forecast.roster import Roster
from roundsman_planner.forecast.shards import track_in_shards
from roundsman_planner.forecast.tracking.notes import Notes
from roundsman_planner.workers.pool import Workers

SNAPSHOT_EVERY = 6 * HOUR
SNAPSHOT_BYTES = 100_000_000
FEWEST_SNAPSHOTS, MOST_SNAPSHOTS = 5, 40
MOST_BINS_BY_NAME = 200
EVENTS_AT_ONCE = 200_000
LONGEST_LEG, LONGEST_EMPTY_LEG = 7 * DAY, 56 * DAY


class Past(Protocol):
    def span(self) -> tuple[float, float] | None:
        """Times that enclose every event."""

    def first_after(self, time: float) -> float:
        """No event lies between `time` and this."""

    def between(self, after: float, until: float, rows: Indices | None) -> Evidence:
        """The events in (after, until], of at least the bins in `rows`, or of all."""


@dataclass
class Snapshot:
    time: float
    bins: Beliefs
    complete: Floats  # each bin has had all its events up to this time, and no other

    def take_from(self, other: "Snapshot", rows: Indices, other_rows: Indices) -> None:
        self.bins.matrix[:, rows] = other.bins.matrix[:, other_rows]
        self.complete[rows] = other.complete[other_rows]


class Replay:
    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.workers: Workers | None = None
        self.snapshots: list[Snapshot] = []  # oldest first
        self._recent: Snapshot | None = None

    def adopt(self, ids: list[str], snapshots: list[Snapshot]) -> None:
        """Takes over the snapshots of another register, less the bins whose entry has changed."""
        rows = self.roster.ids.get_indexer(pd.Index(ids, dtype="str"))
        listed = np.flatnonzero(rows >= 0)
        entries = self.roster.blank.matrix[REGISTERED, rows[listed]]
        for old in snapshots:
            same, new = listed[(old.bins.matrix[REGISTERED, listed] == entries).all(0)], self._blank(old.time)
            new.take_from(old, rows[same], same)
            self._add(new)

    def worth_keeping(self, room: int) -> list[Snapshot]:
        """The last state asked for, one from a day before it for late events, and a spread of older ones."""
        *earlier, last = self.known
        older = [snapshot for snapshot in earlier if snapshot.time <= last.time - DAY]
        return [*_thinned(older or earlier[:1], room - 1), last]

    @property
    def known(self) -> list[Snapshot]:
        return [*self.snapshots, *([self._recent] if self._recent else [])]

    def arrived(self, rows: Indices, earliest: Floats) -> None:
        """These bins have new events, from these times on."""
        for snapshot in self.known:
            if snapshot.time >= earliest.min(initial=np.inf):
                still_good = ~(snapshot.bins[rows].time >= earliest)
                until = np.minimum(snapshot.complete[rows], earliest - 1)
                snapshot.complete[rows] = np.where(still_good, until, -np.inf)

    def beliefs(self, at: float, past: Past) -> Beliefs:
        """The very same object as last time, if no event has come between."""
        recent, state = self._recent, self.start(at)
        changed = bool(
            recent is None
            or np.isinf(recent.complete).any()
            or not np.array_equal(state.bins.time, recent.bins.time, equal_nan=True)
        )
        changed |= self._mend_on_the_way(state, at, past)
        for _ in self.advance(state, at, past, Notes()):
            changed = True
            self._keep(state)
        if recent is not None and not changed:
            state.bins = recent.bins
        self._recent = state
        return state.bins

    def start(self, at: float) -> Snapshot:
        """Each bin from the snapshot that leaves it least to catch up on."""
        state = self._blank(at)
        for snapshot in reversed(self.known):
            complete = np.minimum(snapshot.complete, at)
            if (better := complete > state.complete).any():
                rows = np.flatnonzero(better & ~(snapshot.bins.time > at))
                state.take_from(snapshot, rows, rows)
                np.minimum(state.complete, at, out=state.complete)
        return state

    def advance(
        self, state: Snapshot, until: float, past: Past, notes: Notes, rows: Indices | None = None
    ) -> Iterator[Evidence]:
        """Brings `rows`, or all bins, up to `until`. Pauses after each leg with events, and gives them."""
        rows = state.bins.rows if rows is None else rows
        reached, last = state.complete[rows].min(initial=np.inf), until
        if until - reached > LONGEST_LEG:
            first, last = past.span() or (np.inf, -np.inf)
            reached = max(reached, first - 1)
        leg = min(LONGEST_LEG, EVENTS_AT_ONCE * HOUR / max(len(rows), 1))
        while reached < min(until, last):
            end = min(reached + leg // 1, until, last)
            events = _missing(state, rows, reached, end, past)
            track_in_shards(self.workers, state.bins, events, self.roster, notes)
            state.time, state.complete[rows] = end, np.maximum(state.complete[rows], end)
            if len(events):
                yield events
            elif leg >= LONGEST_EMPTY_LEG:  # one stray event may lie decades before the rest
                end = max(end, past.first_after(end) - 1)
            reached, leg = end, _next_leg(leg, len(events))
        state.time, state.complete[rows] = until, np.maximum(state.complete[rows], until)

    def _mend_on_the_way(self, state: Snapshot, at: float, past: Past) -> bool:
        """Bins that pass a snapshot in which late events left them a hole fill it. True if any had events."""
        legs = 0
        for snapshot in self.snapshots:
            holes = np.flatnonzero((snapshot.complete == -np.inf) & (state.complete <= snapshot.time))
            if len(holes) and snapshot.time <= at:
                legs += sum(1 for _ in self.advance(state, snapshot.time, past, Notes(), holes))
                snapshot.take_from(state, holes, holes)
        return legs > 0

    def _blank(self, time: float) -> Snapshot:
        return Snapshot(time, self.roster.blank.copy(), np.full(len(self.roster.ids), -np.inf))

    def _keep(self, state: Snapshot) -> None:
        # One that late events have holed is not replaced, or none would live to be old enough for them.
        if any(
            abs(one.time - state.time) < SNAPSHOT_EVERY and _is_useful(one.complete) for one in self.snapshots
        ):
            return
        # Bins that are ahead of this leg have nothing to say of its time.
        complete = np.where(state.bins.time > state.time, -np.inf, np.minimum(state.complete, state.time))
        if _is_useful(complete):
            self._add(Snapshot(state.time, state.bins.copy(), complete))

    def _add(self, snapshot: Snapshot) -> None:
        room = min(max(SNAPSHOT_BYTES // (snapshot.bins.matrix.nbytes + 1), FEWEST_SNAPSHOTS), MOST_SNAPSHOTS)
        others = [one for one in self.snapshots if _is_useful(one.complete)]
        self.snapshots = _thinned(sorted([*others, snapshot], key=lambda one: one.time), room)


def _is_useful(complete: Floats) -> bool:
    return bool(2 * np.count_nonzero(complete > -np.inf) >= len(complete))


def _thinned(snapshots: list[Snapshot], room: int) -> list[Snapshot]:
    """Drops those that are missed least: the older they are, the further apart they may lie."""
    snapshots = list(snapshots)
    while len(snapshots) > room:
        times = np.array([snapshot.time for snapshot in snapshots])
        age = np.log(times[-1] - times + SNAPSHOT_EVERY * room)
        del snapshots[1 + int(np.argmin(age[:-2] - age[2:]))]
    return snapshots


def _missing(state: Snapshot, rows: Indices, after: float, until: float, past: Past) -> Evidence:
    """One scan for the crowd, and a query by name for the few that lag behind it."""
    complete = np.maximum(state.complete[rows], after)
    crowd_from = until
    if len(rows) > MOST_BINS_BY_NAME:
        crowd_from = min(np.partition(complete, MOST_BINS_BY_NAME)[MOST_BINS_BY_NAME], until)
    parts = [Evidence.blank(0)]
    if len(lagging := rows[complete < crowd_from]):
        named = None if len(lagging) == len(state.bins) else lagging
        parts.append(past.between(after, crowd_from, named))
    if crowd_from < until:
        parts.append(past.between(crowd_from, until, None))
    events, due = joined(parts), np.full(len(state.bins), np.inf)
    due[rows] = complete
    return events[events.time > due[events.bin_rows]]


def _next_leg(leg: float, events: int) -> float:
    if not events:
        return min(leg * 4, LONGEST_EMPTY_LEG)
    return min(max(leg * min(EVENTS_AT_ONCE / events, 4), HOUR), LONGEST_LEG)
