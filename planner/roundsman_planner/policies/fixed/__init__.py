"""A timetable that ignores the sensors: the city's own rounds, or else rounds by area.

A bin whose round fell on a holiday, or in a shift that could not do it, goes at its next chance, unless
`holidays.rule` says otherwise.
"""

from collections.abc import Callable, Mapping
from datetime import date, timedelta

import numpy as np
import pandas as pd

from roundsman_domain.hours import MINUTES_A_DAY
from roundsman_domain.reasons import say
from roundsman_domain.rounds import Round, days_text, fortnight_of, gaps_between, rounds_by_bin
from roundsman_planner.arrays import Flags, Floats, Ints
from roundsman_planner.inputs.bin_state import LAST_PLANNED, BinState
from roundsman_planner.inputs.chances import HORIZON_DAYS, collectable
from roundsman_planner.inputs.due_rounds import as_given, rounds_on, work_day
from roundsman_planner.policies import Choice, Policy
from roundsman_planner.policies.fixed.timetable import Recurrence, minute_of, timetable

TIMETABLE, OWED = "timetable", "owed"  # in the memory
DAY_S = 86_400
BRIDGED_RISK = 0.1  # of overflow before its first new round, from which a bin gets a visit in between
LOYALTY = 30  # a bin leaves its round's truck only if it does not fit there
SURELY_NOT_EMPTIED = 0.25  # a sensor may not see a bin being emptied that holds less


def choose(state: BinState) -> Choice:
    situation, slot = state.situation, state.situation.slot
    given, today = rounds_by_bin(situation.rounds), rounds_on(situation, slot)
    drawn_up = {} if situation.adopted.only_these else _drawn_up(state, given)

    def is_dropped(day: date) -> bool:
        return (
            state.settings.holidays.rule == "skip" and day != slot.day and situation.calendar.is_holiday(day)
        )

    last_time = _last_times(state, today, is_dropped)
    for bin_id, recurrence in drawn_up.items():
        last_time[state.index[bin_id]] = recurrence.last_time(minute_of(slot), is_dropped)
    is_due = (last_time > _last_chances(state)) | _still_owed(state) | _passed_by(state, last_time, given)
    bridged = _too_long_to_wait(state, given) & ~is_due
    goes = (is_due | bridged) & (state.chances.possible[:, 0] | ~state.chances.possible.any(axis=1))
    jobs, skipped = [], {}
    for index, bin in enumerate(state.bins):
        now, days = state.fullness(index), days_text(given.get(bin.id, ())) or str(drawn_up.get(bin.id, ""))
        if goes[index] and bridged[index]:
            jobs.append(state.job(index, say("{!s}; it cannot wait for its new round ({!s})", now, days)))
        elif goes[index] and last_time[index] < minute_of(slot):
            jobs.append(state.job(index, say("{!s}; caught up, as it missed its round ({!s})", now, days)))
        elif goes[index]:
            jobs.append(state.job(index, say("{!s}; its round is {!s}", now, days)))
        else:
            why = say("{!s}; not in this shift, as its round is {!s}", now, days)
            skipped[bin.id] = why if days else say("{!s}; it is on no round", now)
    stored = {bin_id: [list(own.minutes), own.weeks] for bin_id, own in drawn_up.items()}
    memory = {
        TIMETABLE: {"basis": _basis(state), "rounds": stored},
        OWED: {"since": slot.start.timestamp(), "bins": [job.id for job in jobs]},
    }
    start, orders = as_given(situation, today, [job.id for job in jobs])
    loyalty = LOYALTY * bool(start)
    return Choice(
        tuple(jobs), skipped, memory, by_timetable=True, start=start, loyalty=loyalty, orders=orders
    )


def _drawn_up(state: BinState, given: Mapping[str, object]) -> dict[str, Recurrence]:
    """For the bins that are on no round."""
    kept = state.situation.memory.get(TIMETABLE, {})
    known = {
        bin_id: Recurrence(tuple(minutes), weeks)
        for bin_id, (minutes, weeks) in (kept["rounds"] if kept.get("basis") == _basis(state) else {}).items()
    }
    wanted = [bin.id for bin in state.bins if bin.id not in given]
    if any(bin_id not in known for bin_id in wanted):
        known = timetable(state, given) | known
    return {bin_id: known[bin_id] for bin_id in wanted}


def _basis(state: BinState) -> str:
    """What a timetable rests on. It is made anew when this changes."""
    settings = state.settings
    shifts = [(shift.id, shift.start_min, shift.hours, shift.days) for shift in settings.shifts]
    return repr((settings.planner.fixed.fill, shifts, [(kind.id, kind.count) for kind in settings.vehicles]))


def _last_times(state: BinState, today: list[Round], is_dropped: Callable[[date], bool]) -> Ints:
    """When each bin's round was last to be driven, as `minute_of` counts; on earlier days, at midnight."""
    situation, slot = state.situation, state.situation.slot
    since, times = situation.adopted.since, np.zeros(len(state.bins), dtype=np.int64)
    first_day = situation.calendar.day_of(since) if since else date.min

    def note(rounds: list[Round], minute: int) -> None:
        times[[state.index[name] for one in rounds for name in one.bin_ids if name in state.index]] = minute

    for day in (work_day(slot) - timedelta(days=back) for back in range(HORIZON_DAYS - 1, 0, -1)):
        if day >= first_day and not is_dropped(day):
            note(
                [one for one in situation.rounds if one.falls_on(day)], (day.toordinal() - 1) * MINUTES_A_DAY
            )
    for earlier in situation.calendar.slots_between(situation.calendar.local_time(slot.day, 0), slot.start):
        note(rounds_on(situation, earlier), minute_of(earlier))
    note(today, minute_of(slot))
    return times


def _last_chances(state: BinState) -> Ints:
    situation, slot = state.situation, state.situation.slot
    chances = np.full(len(state.bins), minute_of(slot) - MINUTES_A_DAY)
    for earlier in situation.calendar.slots_between(slot.start - timedelta(days=HORIZON_DAYS), slot.start):
        chances[collectable(situation, earlier)] = minute_of(earlier)
    return chances


def _still_owed(state: BinState) -> Flags:
    """It was due in the last plan, and got onto no route."""
    memory, owed = state.situation.memory, np.zeros(len(state.bins), dtype=bool)
    since, emptied = memory.get(OWED, {}).get("since", 0), _emptied_s(state)
    for name in memory.get(OWED, {}).get("bins", ()):
        if name in state.index:
            planned = memory.get(LAST_PLANNED, {}).get(name, (None, 0))[1]
            is_done = since <= planned < state.situation.slot.start.timestamp()
            owed[state.index[name]] = not (is_done or emptied[state.index[name]] >= since)
    return owed


def _passed_by(state: BinState, last_time: Ints, given: Mapping[str, object]) -> Flags:
    """Without a plan on record: crews have emptied other bins since its round, and not this one."""
    slot, emptied = state.situation.slot, _emptied_s(state)
    if OWED in state.situation.memory or np.isnan(emptied).all():
        return np.zeros(len(state.bins), dtype=bool)
    round_s = slot.start.timestamp() - 60 * (minute_of(slot) - last_time)
    is_missed = (emptied < round_s - DAY_S) & (round_s <= np.nanmax(emptied))
    return np.asarray(
        is_missed & (state.fill >= SURELY_NOT_EMPTIED) & [bin.id in given for bin in state.bins]
    )


def _too_long_to_wait(state: BinState, given: Mapping[str, list[Round]]) -> Flags:
    """Between old rounds and new ones: bins that would wait longer than the new ones ever let them, and
    might overflow for it. Those of a material go together, or a truck would go out daily for a few."""
    adopted, waits = state.situation.adopted, np.zeros(len(state.bins), dtype=bool)
    if adopted.since is None or adopted.only_these:
        return waits
    emptied, since_s = _emptied_s(state), adopted.since.timestamp()
    planned, longest_days = state.situation.memory.get(LAST_PLANNED, {}), np.full(len(state.bins), np.inf)
    for index in np.flatnonzero((emptied < since_s) & (emptied > since_s - HORIZON_DAYS * DAY_S)).tolist():
        name = state.bins[index].id
        if name in given and planned.get(name, (None, 0))[1] < since_s:
            longest_days[index] = max(gaps_between(sorted(fortnight_of(given[name])))) + 0.5
    if np.isinf(longest_days).all():
        return waits
    days_now, (round_hours, risk) = (state.situation.at.timestamp() - emptied) / DAY_S, _next_rounds(state)
    waits = (days_now + round_hours / 24 > longest_days) & (risk >= BRIDGED_RISK)
    is_pressing = waits & (days_now + state.start_hours[state.chances.next] / 24 > longest_days)
    materials = np.array([bin.material for bin in state.bins])
    return np.asarray(waits & np.isin(materials, materials[is_pressing]))


def _next_rounds(state: BinState) -> tuple[Floats, Floats]:
    """By bin: the hours until the shift of its next round, and its risk of overflow by then."""
    situation = state.situation
    hours, risk = np.full(len(state.bins), np.inf), np.ones(len(state.bins))
    for chance, slot in enumerate(state.chances.slots):
        names = {name for one in rounds_on(situation, slot) for name in one.bin_ids}
        own = np.isinf(hours) & [bin.id in names for bin in state.bins]
        if own.any():
            then = situation.outlook.table(state.chances.hours[chance])
            hours[own], risk[own] = state.start_hours[chance], then["overflow_risk"].to_numpy(float)[own]
    return hours, risk


def _emptied_s(state: BinState) -> Floats:
    emptied = pd.to_datetime(state.table["last_emptied"], utc=True)
    return np.asarray((emptied - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=float)


POLICY = Policy(
    choose,
    tuning={"planner.fixed.fill": (0.5, 0.6, 0.7, 0.8, 0.9)},
    needs_sensors=False,
    service_dial=("planner.fixed.fill", 0.8),
    about=say("Today's rounds, or else a timetable"),
)
