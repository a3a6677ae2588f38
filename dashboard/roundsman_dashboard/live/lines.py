"""The roads that the routes follow."""

import time
from collections.abc import Callable

from roundsman_dashboard.live.field import route_key
from roundsman_dashboard.live.tables import Collections
from roundsman_dashboard.memo import Memo
from roundsman_domain.plan import Plan, Route
from roundsman_planner.dispatch.current_plans import CurrentPlans, outline
from roundsman_planner.travel.lines import RouteLines
from roundsman_stream.city_data import CityData

LIFE_S = 300  # while OSRM is down the lines are straight, which must not last
DECIMALS = 5  # about a metre


class Lines:
    def __init__(self, data: CityData, current: CurrentPlans, lines: Callable[[Plan], RouteLines]) -> None:
        self._data, self._current, self._lines = data, current, lines
        self._memo = Memo()

    def collections(self) -> Collections:
        plans = self._current.plans()
        versions = (time.monotonic() // LIFE_S, self._data.calendar, outline(plans))
        routes = {route_key(plan, route): (plan, route) for plan in plans for route in plan.routes}
        lines = self._memo.get(
            "lines", versions, lambda: {key: legs_of(r, self._lines(p)) for key, (p, r) in routes.items()}
        )
        return {"lines": lines}


def legs_of(route: Route, lines: RouteLines) -> list[list[tuple[float, float]]]:
    """The way to each stop that is not a break, and then home."""
    breaks = {n for n, stop in enumerate(route.stops) if stop.id is None}
    legs = (leg for n, leg in enumerate(lines.legs(route)) if n not in breaks)
    return [[(round(lon, DECIMALS), round(lat, DECIMALS)) for lon, lat in leg] for leg in legs]
