"""Routes of shifts that have just ended, with stops of which nothing was recorded."""

from datetime import timedelta

from roundsman_dashboard.live.tables import Collections, Rows
from roundsman_dashboard.memo import Memo
from roundsman_domain.plan import Plan
from roundsman_planner.dispatch.crediting import OVERTIME
from roundsman_planner.dispatch.current_plans import with_statuses
from roundsman_stream.city_data import CityData

LONG_WEEKEND = timedelta(days=4)


class UnclosedRoutes:
    def __init__(self, data: CityData) -> None:
        self._data, self._memo = data, Memo()
        self._cursor = self._news = 0

    def collections(self) -> Collections:
        data, now = self._data, self._data.clock.now()
        version = (data.plans.cursor(), now.date())
        recent = self._memo.get(
            "plans", version, lambda: data.plans.between(now - LONG_WEEKEND, now + LONG_WEEKEND)
        )
        ended = list({plan.shift: plan for plan in recent if plan.valid_until <= now}.values())
        changed = data.changes.since(self._cursor)
        self._cursor = changed.cursor
        self._news += any(
            time <= p.valid_until + OVERTIME for time in changed.earliest.values() for p in ended
        )
        state = ([(plan.id, plan.version) for plan in ended], self._news)
        return {"unclosed": self._memo.get("rows", state, lambda: self._rows(ended))}

    def _rows(self, plans: list[Plan]) -> Rows:
        return {
            f"{plan.id} {route.vehicle}": {
                "plan": plan.id,
                "shift": plan.shift,
                "start": int(plan.start.timestamp()),
                "vehicle": route.vehicle,
                "open": count,
            }
            for plan in plans
            for route in with_statuses(self._data, plan).routes
            if (count := sum(stop.is_job and stop.status == "planned" for stop in route.stops))
        }
