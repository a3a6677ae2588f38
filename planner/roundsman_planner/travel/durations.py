"""How long driving and work take. The planner asks nowhere else; the simulator keeps a truth of its own."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import NormalDist, fmean
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from roundsman_domain.fields import Place
from roundsman_domain.register import Bin, Register
from roundsman_domain.settings import Settings
from roundsman_domain.settings.fleet import Facility
from roundsman_planner.travel.base import Matrix, Point, Travel
from roundsman_planner.travel.measured import MeasuredTravel, PlaceKey, key_of
from roundsman_planner.travel.pace import Pace, groups_of
from roundsman_planner.travel.straight import StraightTravel

if TYPE_CHECKING:
    from shapely import Geometry

MOST_MARGIN = 0.25
LEAST_SHARE = 0.1  # of the time in the settings, whatever has been learnt
STEP = timedelta(minutes=15)


class Durations:
    """Also a `Travel`: the roads, with the times to plan for. All bins of a site are at one place."""

    def __init__(
        self, settings: Settings, roads: Travel, register: Register | None = None, pace: Pace | None = None
    ) -> None:
        self._settings, self._roads, self._register = settings, roads, register or Register([])
        self._open_roads = roads
        self.pace, self._zone = pace or Pace(), ZoneInfo(settings.timezone)
        self.varies_by_hour = len(set(self.pace.drive)) > 1
        self._drive_factor = fmean(self.pace.drive)
        self.hours: tuple[datetime, datetime] | None = None
        self._corrections: dict[str, tuple[float, float]] = {}
        self._known_stops: dict[PlaceKey, Place] = {}
        likely = NormalDist().inv_cdf(settings.planner.on_time_share)
        self.margin = min(max(self.pace.day_bias + likely * self.pace.day_sd, 0), MOST_MARGIN)

    def during(self, start: datetime, end: datetime) -> Self:
        """With matrices at the mean speed of these hours."""
        other, times = copy(self), (start + n * STEP for n in range(max((end - start) // STEP, 0) + 1))
        other._drive_factor = fmean(self.pace.drive_factor(time.astimezone(self._zone)) for time in times)
        other.hours = start, end
        return other

    def without(self, area: "Geometry | None") -> Self:
        other = copy(self)
        other._roads = self._open_roads if area is None else self._open_roads.without(area)
        return other

    def among(self, places: Sequence[Place]) -> Self:
        """The same for these places, and small enough to send to another process."""
        other, stops = copy(self), self._stops(places)
        other._register = Register([])
        other._known_stops = dict(zip(map(key_of, places), stops, strict=True))
        other._corrections = {place.id: self._corrected(place) for place in places if isinstance(place, Bin)}
        is_small = type(self._roads) is StraightTravel
        other._roads = other._open_roads = self._roads if is_small else MeasuredTravel(self._roads, stops)
        return other

    @property
    def speed_kmh(self) -> float:
        """For estimates that know no road."""
        return self._settings.travel.speed_kmh / self._drive_factor

    def slowness(self, leaving: datetime) -> float:
        """Of a drive that starts then, against the matrix. It holds for a quarter of an hour."""
        if not self.varies_by_hour:
            return 1
        local = leaving.astimezone(self._zone)
        return self.pace.drive_factor(local.replace(minute=local.minute // 15 * 15 + 7)) / self._drive_factor

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place] | None = None) -> Matrix:
        ways = self._roads.matrix(
            self._stops(origins), None if destinations is None else self._stops(destinations)
        )
        return ways if self._drive_factor == 1 else replace(ways, minutes=ways.minutes * self._drive_factor)

    def legs(self, places: Sequence[Place]) -> list[list[Point]]:
        return self._roads.legs(self._stops(places))

    def work_min(self, place: Place) -> float:
        """Unloading at a tip, or setting up at a bin and emptying it."""
        if isinstance(place, Bin):
            return self.setup_min(place) + self._settings.service_min(place) * self.service_factor(place)
        if isinstance(place, Facility):
            longer = sum(self.pace.unload_min.get(group, 0) for group in ("", place.id))
            return max(place.unload_min + longer, LEAST_SHARE * place.unload_min)
        return 0

    def setup_min(self, place: Place) -> float:
        """The part of the work that a truck is spared if it is already at the site."""
        return self._settings.setup_min(place) + self._corrected(place)[0] if isinstance(place, Bin) else 0

    def service_factor(self, bin: Bin) -> float:
        return self._corrected(bin)[1]

    def _corrected(self, place: Bin) -> tuple[float, float]:
        """Minutes more to set up, and a factor for the service. A pickup takes the time that was asked."""
        if not self.pace.stops:
            return 0, 1
        if place.id not in self._corrections:
            if (bin := self._register.get(place.id)) is None:
                return 0, 1
            groups, settings = groups_of(bin), self._settings
            longer = sum(self.pace.setup_min.get(group, 0) for group in groups)
            factor = 1 + sum(self.pace.service.get(group, 0) for group in groups)
            # A stop that is quicker than having no set-up at all has quicker lifts.
            lacking = min(settings.setup_min(bin) + longer, 0)
            bins = sum(
                one.material == bin.material for one in self._register.sites.get(bin.site or "", [bin])
            )
            factor += lacking / max(settings.service_min(bin) * bins, 0.1)
            self._corrections[bin.id] = longer - lacking, max(factor, LEAST_SHARE)
        return self._corrections[place.id]

    def _stops(self, places: Sequence[Place]) -> list[Place]:
        if self._known_stops:
            return [self._known_stops[key_of(place)] for place in places]
        listed_only, kerb_words = self._settings.travel.matrix is not None, self._settings.travel.kerb_side
        return [self._register.stopping_place(place, listed_only, kerb_words) for place in places]
