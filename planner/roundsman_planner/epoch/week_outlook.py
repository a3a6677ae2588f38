"""The coming days as a policy would plan them if every bin filled as expected."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from roundsman_domain.calendar import Slot
from roundsman_domain.errors import InputError
from roundsman_domain.fields import Model, Time
from roundsman_domain.plan import LeftOut, Plan
from roundsman_planner.epoch.decision import Decision, decide
from roundsman_planner.inputs.builder import build_situation
from roundsman_planner.inputs.other_shifts import left_to_others
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.inventory.goods import expected_events
from roundsman_stream.field_state import FieldState

MOST_DAYS = 31


class Workload(Model):
    bin_ids: tuple[str, ...]
    pickup_ids: tuple[str, ...]
    km: float
    cost: float
    hours: float
    trucks: int  # sent out; one that works two shifts counts twice
    kg: float
    unserved: int
    left_out: tuple[LeftOut, ...]  # those unserved


class ShiftOutlook(Workload):
    id: str  # as its plan's will be
    shift: str
    start: Time


class Day(Workload):
    date: date
    shifts: tuple[ShiftOutlook, ...]


class Week(Model):
    at: Time
    policy: str
    days: tuple[Day, ...]

    def next_visit(self, bin_id: str) -> date | None:
        return next((day.date for day in self.days if bin_id in day.bin_ids), None)


def week_outlook(situation: Situation, policy_name: str, days: int = 7) -> Week:
    """From the day of the situation's shift on. The shifts share its budget."""
    if not 1 <= days <= MOST_DAYS:
        raise InputError("--days", f"{days} is not between 1 and {MOST_DAYS}", "A week is 7.")
    dates = [situation.slot.day + timedelta(days=ahead) for ahead in range(days)]
    end = situation.calendar.local_time(dates[-1] + timedelta(days=1), 0)
    later = situation.calendar.slots_between(situation.slot.start + timedelta(seconds=1), end)
    planned = list(zip([situation.slot, *later], _plans(situation, policy_name, later), strict=True))
    return Week(
        at=situation.at,
        policy=policy_name,
        days=tuple(_day(day, [plan for slot, plan in planned if slot.day == day]) for day in dates),
    )


def _plans(situation: Situation, policy_name: str, later: Sequence[Slot]) -> Iterator[Plan]:
    deadline = time.monotonic() + situation.budget.seconds
    for done in range(len(later) + 1):
        seconds = max(deadline - time.monotonic(), 0.01) / (len(later) + 1 - done)
        decision = decide(replace(situation, budget=replace(situation.budget, seconds=seconds)), policy_name)
        yield decision.plan
        if done < len(later):
            situation = _after(situation, decision, later[done])


def _after(situation: Situation, decision: Decision, slot: Slot) -> Situation:
    """As if every plan so far were carried out. Edits, breakdowns and closures hold for one shift only."""
    at, goods = max(slot.start, situation.at), situation.goods
    new = [event for route in decision.plan.routes for event in expected_events(route)]
    emptied = {event.subject: min(event.time, at) for event in new if event.type == "lift"}
    plans = [plan for plan in (*situation.other_plans, decision.plan) if plan.valid_until > at]
    running = (plan for plan in situation.other_plans if plan.valid_until > situation.at)
    expected = (e for plan in running for route in plan.routes for e in expected_events(route))
    today = (*situation.field_state.work(at - timedelta(days=2)), *situation.field_state.reports())
    taken = {
        *emptied,
        *left_to_others(one for one in situation.other_plans if one.valid_until > situation.at),
    }
    return build_situation(
        situation.calendar,
        situation.durations,
        situation.outlook.later(at, emptied),
        slot,
        FieldState(event for event in (*today, *expected, *new) if event.time <= at),
        plans,
        [pickup for pickup in situation.pickups.values() if pickup.id not in taken],
        decision.memory,
        lambda since: [*goods(since), *new],
        situation.budget,
        situation.workers,
        situation.adopted,
    )


def _day(day: date, plans: Sequence[Plan]) -> Day:
    shifts = (ShiftOutlook(id=p.id, shift=p.shift, start=p.start, **_workload([p])) for p in plans)
    return Day(date=day, shifts=tuple(shifts), **_workload(plans))


def _workload(plans: Sequence[Plan]) -> dict[str, Any]:
    routes = [route for plan in plans for route in plan.routes]
    return {
        "bin_ids": tuple(bin_id for route in routes for bin_id in route.job_ids),
        "pickup_ids": tuple(s.id for route in routes for s in route.stops if s.kind == "pickup"),
        "km": round(sum(plan.km for plan in plans), 1),
        "cost": round(sum(plan.cost for plan in plans), 2),
        "hours": round(sum(route.minutes for route in routes) / 60, 2),
        "trucks": len(routes),
        "kg": round(sum(stop.pickup_kg for route in routes for stop in route.stops)),
        "unserved": sum(len(plan.unserved) for plan in plans),
        "left_out": tuple(left for plan in plans for left in plan.unserved),
    }
