"""What the public is told of a bin. However many ask, the work behind it is done only now and then."""

from dataclasses import dataclass
from datetime import date, datetime

import pandas as pd

from roundsman_dashboard.office import Office
from roundsman_planner.week import Week

FRESH_S = 10


@dataclass(frozen=True)
class Collection:
    planned: datetime | None  # from a published plan
    expected: date | None  # from the week's outlook, which may change
    last: datetime | None


def public_levels(office: Office) -> pd.DataFrame:
    return office.memo.get("public levels", object(), lambda: office.levels.current()[1].table(0), FRESH_S)


def next_collection(office: Office, bin_id: str) -> Collection:
    last = public_levels(office)["last_emptied"].get(bin_id)
    planned = office.memo.get("public stops", object(), lambda: _open_stops(office), fresh_s=1)
    week = office.week.latest()
    return Collection(
        planned.get(bin_id),
        _next_day(office, week, bin_id) if week else None,
        None if pd.isna(last) else last,
    )


def _next_day(office: Office, week: Week, bin_id: str) -> date | None:
    """The first shift with this bin that has no published plan yet; a published one has the last word."""
    now, published = office.data.clock.now(), {plan.id for plan in office.desk.plans()}
    for day in week.days:
        if any(s.start > now and s.id not in published and bin_id in s.bin_ids for s in day.shifts):
            return day.date
    return None


def _open_stops(office: Office) -> dict[str | None, datetime]:
    now = office.data.clock.now()
    return {
        stop.id: max(stop.arrive, now)
        for plan in reversed(office.desk.plans())
        if plan.valid_until > now
        for route in plan.routes
        for stop in route.stops
        if stop.kind == "bin" and stop.status == "planned"
    }
