"""The routes as they stood when their shift began, and when each stop was in fact finished."""

from datetime import datetime

from roundsman_dashboard.live.field import route_key
from roundsman_dashboard.live.tables import Collections, Rows
from roundsman_dashboard.memo import Memo
from roundsman_domain.plan import Plan
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_stream.city_data import CityData


class PlannedAndActual:
    def __init__(self, data: CityData, current: CurrentPlans) -> None:
        self._data, self._current, self._memo = data, current, Memo()

    def collections(self) -> Collections:
        plans, now = self._current.plans(), self._data.clock.now()
        begun = [plan for plan in plans if plan.start <= now]
        versions = [(plan.id, plan.version) for plan in begun]
        return {
            "baseline": self._memo.get("baseline", versions, lambda: self._baseline(begun)),
            "actual": self._memo.get("actual", plans, lambda: self._actual(plans)),
        }

    def _baseline(self, plans: list[Plan]) -> Rows:
        """A shift that was planned late starts from its first version."""
        began = (self._data.plans.latest(plan.id, made_by=max(plan.start, plan.since)) for plan in plans)
        return {
            route_key(plan, route): {
                "plan": plan.id,
                "vehicle": route.vehicle,
                "start": _seconds(route.start),
                "end": _seconds(route.end),
                "stops": [(s.kind, s.id, _seconds(s.arrive), _seconds(s.depart)) for s in route.stops],
            }
            for plan in filter(None, began)
            for route in plan.routes
        }

    def _actual(self, plans: list[Plan]) -> Rows:
        field, rows = self._current.field(), {}
        for plan in plans:
            visits, unloads = field.visits(plan.since), field.unloads(plan.since)
            for route in plan.routes:
                rows[route_key(plan, route)] = {
                    "jobs": [(name, _seconds(visits[name].time)) for name in route.job_ids if name in visits],
                    "unloads": [_seconds(one.time) for one in unloads if one.vehicle == route.vehicle],
                }
        return rows


def _seconds(time: datetime) -> int:
    return int(time.timestamp())
