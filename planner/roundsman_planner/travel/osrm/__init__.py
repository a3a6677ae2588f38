"""Travel on real roads, from an OSRM server. Neither an outage nor a place off the roads fails a plan."""

import logging
import time
from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from shapely import Geometry, to_geojson

from roundsman_domain.clock import Clock
from roundsman_domain.errors import UnavailableError
from roundsman_domain.fields import Place
from roundsman_domain.reasons import say
from roundsman_domain.settings.travel import TravelSettings
from roundsman_planner.arrays import Floats
from roundsman_planner.travel.base import Matrix, Point, Travel, straight_legs
from roundsman_planner.travel.closures import NOT_AVOIDED
from roundsman_planner.travel.osrm.cache import IN_MEMORY, Fresh, Leg, OsrmCache
from roundsman_planner.travel.osrm.client import OsrmClient, UnroutableError
from roundsman_planner.travel.osrm.tables import TableFetcher
from roundsman_planner.travel.reach import mark_reach
from roundsman_planner.travel.straight import StraightTravel
from roundsman_planner.travel.waypoint import Waypoint

_log = logging.getLogger(__name__)

_POINTS_IN_A_ROUTE = 100
_CLOSED_AREAS = 8
_CLOSED_TABLE_SIZE = 500  # each row and column is a slow search there, which small blocks would repeat
_CLOSING_S = 120  # the first answer waits for the server to close the roads


class OsrmTravel:
    """Safe to share between threads."""

    def __init__(
        self, url: str, settings: TravelSettings, cache_file: Path, clock: Clock, recheck_s: float = 20
    ) -> None:
        self._url, self._settings, self._clock, self._recheck_s = url, settings, clock, recheck_s
        self._open, self._closed = self, lru_cache(_CLOSED_AREAS)(self._with_closed)
        straight = StraightTravel(settings.speed_kmh, settings.detour)
        self._connect(OsrmClient(url, settings.osrm_timeout_s), OsrmCache(cache_file), straight)

    def without(self, area: Geometry | None) -> "OsrmTravel":
        return self._open if area is None else self._closed(area)

    def _with_closed(self, area: Geometry) -> "OsrmTravel":
        """A closure soon passes, so its distances stay off the disk."""
        other, timeout_s = copy(self), max(self._settings.osrm_timeout_s, _CLOSING_S)
        other._connect(OsrmClient(self._url, timeout_s, to_geojson(area)), OsrmCache(IN_MEMORY), self)
        return other

    def _connect(self, client: OsrmClient, cache: OsrmCache, fallback: Travel) -> None:
        """The fallback gives what neither the server nor the cache does."""
        self._client, self._cache, self._fallback = client, cache, fallback
        size = self._settings.osrm_table_size if self is self._open else _CLOSED_TABLE_SIZE
        self._tables = TableFetcher(client, cache, size)
        self._state: tuple[float, Fresh | UnavailableError] | None = None  # when it was learnt, and what
        self._no_lines_until = 0.0

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place] | None = None) -> Matrix:
        ends = origins if destinations is None else destinations
        if not origins or not ends:
            return self._fallback.matrix(origins, ends)
        points = {place: Waypoint.of(place, self._settings) for place in (*origins, *ends)}
        (starts, rows), (stops, columns) = (
            _distinct(map(points.__getitem__, side)) for side in (origins, ends)
        )
        costs, outage = self._costs(starts, stops)
        metres, seconds = costs[:, rows][:, :, columns]
        km, minutes = metres / 1000, seconds / 60 * self._settings.osrm_time_factor
        warnings = self._outage_warnings(outage, float(np.isnan(km).mean())) if outage else []
        snaps = self._cache.snaps({*starts, *stops}, None)
        from_road_m = {place: abs(snaps.get(point, 0)) for place, point in points.items()}
        far_side = [place for place, point in points.items() if snaps.get(point, 0) < 0]
        warnings += mark_reach(km, origins, ends, from_road_m, self._settings.osrm_snap_m, far_side)
        if (unknown := np.isnan(km)).any():
            estimate = self._fallback.matrix(origins, ends)
            km[unknown], minutes[unknown] = estimate.km[unknown], estimate.minutes[unknown]
            warnings += estimate.warnings if outage else ()
        minutes[np.isinf(km)] = np.inf
        same = np.equal.outer(
            *(np.array([complex(*points[p][:2]) for p in side]) for side in (origins, ends))
        )
        km[same] = minutes[same] = 0
        return Matrix(km, minutes, tuple(dict.fromkeys(warnings)))

    def legs(self, places: Sequence[Place]) -> list[list[Point]]:
        points = [Waypoint.of(place, self._settings) if place.located else None for place in places]
        legs = [(a, b) if a and b and a[:2] != b[:2] else None for a, b in pairwise(points)]
        wanted = [leg for leg in legs if leg]
        lines: dict[Leg, list[Point]] = {}
        if wanted and isinstance(fresh := self._check(wanted[0][0]), Fresh):
            lines = self._cache.legs(wanted, fresh)
            self._fetch_legs([leg for leg in wanted if leg not in lines], fresh)
        lines |= self._cache.legs([leg for leg in wanted if leg not in lines], None)
        plain = {leg: (_plain(leg[0]), _plain(leg[1])) for leg in wanted if leg not in lines}
        older = self._cache.legs(plain.values(), None)
        drawn = [leg and (lines.get(leg) or older.get(plain.get(leg, leg))) for leg in legs]
        others = (
            straight_legs(places) if sum(map(bool, drawn)) == len(wanted) else self._fallback.legs(places)
        )
        return [line or other for line, other in zip(drawn, others, strict=True)]

    def _costs(self, starts: list[Waypoint], stops: list[Waypoint]) -> tuple[Floats, UnavailableError | None]:
        state = self._check(starts[0])
        if not isinstance(state, Fresh):
            return self._older(starts, stops), state
        costs = self._cache.ways(starts, stops, state)
        lacking = np.isnan(costs[0])
        if not lacking.any():
            return costs, None
        older = self._older(starts, stops)  # read now, as fetching replaces them
        try:
            self._tables.complete(starts, stops, costs, state)
        except UnavailableError as error:
            self._learn(error)
            return np.where(np.isnan(costs), older, costs), error
        return costs, None

    def _older(self, starts: list[Waypoint], stops: list[Waypoint]) -> Floats:
        """However old, and if need be by position alone, which is all that release 0.1.0 kept."""
        costs = self._cache.ways(starts, stops, None)
        if (lacking := np.isnan(costs)).any():
            costs[lacking] = self._cache.ways([*map(_plain, starts)], [*map(_plain, stops)], None)[lacking]
        return costs

    def _outage_warnings(self, outage: UnavailableError, share_unknown: float) -> list[str]:
        if self is not self._open:
            return [NOT_AVOIDED] if share_unknown else []
        if share_unknown == 1:
            return [say("{!s}. Nothing is in the cache, so distances are straight-line estimates.", outage)]
        estimates = " " + say("Those that it lacks are straight-line estimates.") if share_unknown else ""
        return [say("{!s}. Distances come from the cache.", outage) + estimates]

    def _fetch_legs(self, legs: list[Leg], fresh: Fresh) -> None:
        """A server that gives no lines may still give tables, so this failure has its own pause."""
        if time.monotonic() >= self._no_lines_until:
            try:
                for chain in _chains(legs):
                    self._cache.add_legs(self._route(chain), fresh)
            except UnavailableError as error:
                _log.warning("%s. New routes are drawn as straight lines.", error)
                self._no_lines_until = time.monotonic() + self._recheck_s

    def _route(self, points: list[Waypoint]) -> dict[Leg, list[Point]]:
        """A leg without a way gets an empty line, and does not cost the others theirs."""
        try:
            return dict(zip(pairwise(points), self._client.route(points), strict=True))
        except UnroutableError:
            if len(points) == 2:
                return {(points[0], points[1]): []}
            middle = len(points) // 2
            return self._route(points[: middle + 1]) | self._route(points[middle:])

    def _check(self, near: Waypoint) -> Fresh | UnavailableError:
        """Asks the server at most every few seconds, so that a dead one costs one timeout and not many."""
        state = self._state
        if state and time.monotonic() - state[0] < self._recheck_s:
            return state[1]
        try:
            fresh = Fresh(
                self._client.edition(near), self._clock.now().toordinal(), self._settings.osrm_cache_days
            )
        except UnavailableError as error:
            return self._learn(error)
        if state is None or state[1] != fresh:
            self._cache.forget_old(fresh)
        return self._learn(fresh)

    def _learn(self, state: Fresh | UnavailableError) -> Fresh | UnavailableError:
        if isinstance(state, UnavailableError) and (self._state is None or isinstance(self._state[1], Fresh)):
            _log.warning("%s. Using the roads kept from earlier.", state)
        self._state = time.monotonic(), state
        return state


def _plain(point: Waypoint) -> Waypoint:
    return Waypoint(point.lon, point.lat)


def _distinct(points: Iterable[Waypoint]) -> tuple[list[Waypoint], list[int]]:
    """Bins that stand together are asked for once."""
    index: dict[Waypoint, int] = {}
    positions = [index.setdefault(point, len(index)) for point in points]
    return list(index), positions


def _chains(legs: list[Leg]) -> list[list[Waypoint]]:
    chains: list[list[Waypoint]] = []
    for start, end in legs:
        if chains and chains[-1][-1] == start and len(chains[-1]) < _POINTS_IN_A_ROUTE:
            chains[-1].append(end)
        else:
            chains.append([start, end])
    return chains
