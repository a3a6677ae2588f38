"""Takes bins through their new events: a day at a time, and all bins in step."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from roundsman_planner.arrays import Flags, Indices
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.evidence import HEALTH, Evidence, EvidenceKind
from roundsman_planner.forecast.peers import Peers
from roundsman_planner.forecast.rhythm import DAY, Rhythm
from roundsman_planner.forecast.surges import Surges
from roundsman_planner.forecast.tracking import habits, learning, sensor, shape, visits
from roundsman_planner.forecast.tracking.notes import Notes

_WEIGH: dict[int, Callable[[Beliefs, Evidence, Notes], None]] = {
    EvidenceKind.ACCESS: visits.access,
    EvidenceKind.READING: sensor.read,
    EvidenceKind.RESIDENT: visits.resident_report,
    EvidenceKind.CREW: visits.crew_report,
    EvidenceKind.LIFT: visits.lift,
}


def track(bins: Beliefs, events: Evidence, rhythm: Rhythm, surges: Surges, notes: Notes) -> None:
    """Each event must be later than its bin's last. How they are split into calls makes no difference."""
    if not len(events):
        return
    events = events.in_order()
    rows, time = events.bin_rows, events.time
    previous = np.where(_starts(rows), bins[rows].time, np.roll(time, 1))
    unseen = np.isnan(previous)
    previous[unseen] = time[unseen]
    day = rhythm.day_numbers(time)
    opens_day = unseen | (day != rhythm.day_numbers(previous))
    starts = _starts(rows) | opens_day
    # Bins need not be on the same date: each takes its own first day, then its second, and so on.
    count = np.arange(len(rows))
    turn = count - np.maximum.accumulate(count * starts)
    round_ = starts.cumsum()
    round_ -= np.maximum.accumulate(round_ * _starts(rows))
    step = turn * len(EvidenceKind) + events.kind.astype(np.intp)
    order = np.lexsort((step, round_))
    for part in _runs(round_[order]):
        today = order[part]
        review(bins[rows[today[opens_day[today]]]], Peers())
        of_event = bins[rows[today]]
        todays = events[today].copy()
        todays.activity = surges.activity(of_event, previous[today], time[today])
        todays.in_surge = surges.touch(rows[today], previous[today], time[today])
        for turn_part in _runs(step[today]):
            _weigh(of_event[turn_part], todays[turn_part], notes)
        _learn_rhythm(bins, rhythm, surges, notes)
    _note_health(bins, events)


def review(bins: Beliefs, peers: Peers) -> None:
    """Learns from the filling seen so far, and fits the habits anew."""
    if len(bins):
        learning.end_stretch(bins, goes_on=True)
        shape.fade(bins)
        habits.fit(bins, peers)


def _weigh(bins: Beliefs, events: Evidence, notes: Notes) -> None:
    bins.time = events.time
    bins.activity += events.activity
    if (in_surge := events.in_surge > 0).any():
        bins.usual_since = np.where(in_surge, bins.activity + 1e-6, bins.usual_since)
    if weigh := _WEIGH.get(int(events[:1].kind[0])):
        weigh(bins, events, notes)


def _learn_rhythm(bins: Beliefs, rhythm: Rhythm, surges: Surges, notes: Notes) -> None:
    if notes.rises:
        rises = np.concatenate(notes.rises, axis=1)
        notes.rises.clear()
        usable = ~np.isnan(rises[-1]) & (rises[2] - rises[1] < learning.LONGEST_STRETCH_DAYS * DAY)
        usable &= ~surges.touch(rises[0].astype(np.intp), np.nan_to_num(rises[1]), rises[2])
        rows, start, end, age, risen = rises[:, usable]
        shape.learn(bins[rows.astype(np.intp)], rhythm, start, end, age, risen)


def _note_health(bins: Beliefs, events: Evidence) -> None:
    def latest(stated: Flags) -> Evidence:
        some = events[stated]
        return some[np.roll(_starts(some.bin_rows), -1)]

    spoke = latest((events.kind == EvidenceKind.READING) | (events.kind == EvidenceKind.HEALTH))
    bins[spoke.bin_rows].alive_time = spoke.time
    for line, (name, values) in enumerate(zip(HEALTH, events.health, strict=True)):
        stated = latest(~np.isnan(values))
        setattr(bins[stated.bin_rows], name, stated.health[line])


def _starts(values: Indices) -> Flags:
    return np.asarray(np.diff(values, prepend=-1) != 0)


def _runs(values: Indices) -> list[slice]:
    return [slice(*ends) for ends in pairwise([*np.flatnonzero(_starts(values)), len(values)])]
