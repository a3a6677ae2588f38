"""What the public is told of a bin. However many ask, the work behind it is done only now and then."""

from dataclasses import dataclass
from datetime import date, datetime

import pandas as pd

from roundsman_dashboard.context import Context
from roundsman_dashboard.report.lifts import is_only_inferred
from roundsman_domain.register import Bin
from roundsman_planner.epoch.week_outlook import Week

FRESH_S = 10
SMALLEST_SHARED_L = 400


@dataclass(frozen=True)
class Collection:
    planned: datetime | None  # from a published plan
    expected: date | None  # from the week's outlook, which may change
    last: datetime | None
    inferred: bool  # the last one, from where the truck stood


def public_levels(context: Context) -> pd.DataFrame:
    return context.memo.get("public levels", object(), lambda: context.levels.current()[1].table(0), FRESH_S)


def public_bins(context: Context) -> list[Bin]:
    today = context.data.calendar.day_of(context.data.clock.now())
    return [bin for bin in context.data.register if bin.in_service(today)]


def is_shared(bin: Bin) -> bool:
    """A smaller bin may be one household's, whose level and last emptying would tell when they are away."""
    return bin.volume_l >= SMALLEST_SHARED_L


def next_collection(context: Context, bin: Bin) -> Collection:
    last = public_levels(context)["last_emptied"].get(bin.id) if is_shared(bin) else None
    planned = context.memo.get("public stops", object(), lambda: _open_stops(context), fresh_s=1)
    week = context.week.latest()
    return Collection(
        planned.get(bin.id),
        _next_day(context, week, bin.id) if week and context.week.knows_the_calendar else None,
        None if pd.isna(last) else last,
        is_only_inferred(context.data, bin.id, last),
    )


def _next_day(context: Context, week: Week, bin_id: str) -> date | None:
    """The first shift with this bin that has no published plan yet; a published one has the last word."""
    now, published = context.data.clock.now(), {plan.id for plan in context.editor.current.plans()}
    for day in week.days:
        if any(s.start > now and s.id not in published and bin_id in s.bin_ids for s in day.shifts):
            return day.date
    return None


def _open_stops(context: Context) -> dict[str | None, datetime]:
    now = context.data.clock.now()
    return {
        stop.id: max(stop.arrive, now)
        for plan in reversed(context.editor.current.plans())
        if plan.valid_until > now
        for _, stop in plan.jobs()
        if stop.kind == "bin" and stop.status == "planned"
    }
