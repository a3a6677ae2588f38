"""A plan as drivers need it: for each truck, every stop from depot to depot, in local time."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby, islice
from zoneinfo import ZoneInfo

from roundsman_domain.fields import Place
from roundsman_domain.languages.wording import Wording, wording_of
from roundsman_domain.plan import JOB_KINDS, Plan, Route, Stop
from roundsman_domain.settings import Settings
from roundsman_domain.settings.locale import LocaleSettings
from roundsman_domain.tables.cells import clean
from roundsman_planner.travel.base import Point
from roundsman_planner.travel.lines import RouteLines


@dataclass(frozen=True)
class Halt:
    kind: str  # start, bin, pickup, break, unload or end
    time: datetime
    place: Place | None = None  # a break has none of its own
    number: int | None = None  # all but breaks and the depot count from 1
    stops: tuple[Stop, ...] = ()  # several at a site

    @property
    def is_site(self) -> bool:
        return len(self.stops) > 1

    @property
    def is_job(self) -> bool:
        return self.kind in JOB_KINDS

    @property
    def notes(self) -> list[str]:
        """Once each. One that is not for all the bins of a site names its own."""
        ids: dict[str, list[str]] = defaultdict(list)
        for stop in self.stops:
            if stop.note:
                ids[stop.note].append(str(stop.id))
        return [
            clean(note if len(own) == len(self.stops) else f"{', '.join(own)}: {note}")
            for note, own in ids.items()
        ]

    @property
    def point(self) -> Point | None:
        place = self.place
        return None if place is None or place.lon is None or place.lat is None else (place.lon, place.lat)

    def title(self, words: Wording) -> str:
        if self.place is None:
            return words.say("Break")
        name = clean(self.place.name or self.place.id)
        titles = {
            "start": words.say("Leave {}", name),
            "pickup": words.say("Pickup: {}", name),
            "unload": words.say("Unload at {}", name),
            "end": words.say("Back at {}", name),
        }
        return titles.get(self.kind, name)


@dataclass(frozen=True)
class Itinerary:
    route: Route
    halts: list[Halt]

    def line(self, lines: RouteLines) -> list[Point]:
        return [point for leg in lines.legs(self.route) for point in leg]

    def ways(self, lines: RouteLines) -> list[list[Point]]:
        """The line to each halt."""
        legs = iter(lines.legs(self.route))
        counts = (0 if halt.kind == "start" else len(halt.stops) or 1 for halt in self.halts)
        return [[point for leg in islice(legs, count) for point in leg] for count in counts]


@dataclass(frozen=True)
class ExportRequest:
    """What every format is made from."""

    plan: Plan
    itineraries: list[Itinerary]  # those asked for
    lines: RouteLines
    settings: Settings
    words: Wording = field(default_factory=lambda: wording_of(LocaleSettings()))
    local: bool = False  # tables are for people too


def itineraries_of(plan: Plan, settings: Settings) -> list[Itinerary]:
    return [Itinerary(route, _halts(route, settings)) for route in plan.routes]


def stops_by_site(route: Route) -> list[tuple[Stop, ...]]:
    """Each is one stop for the truck."""
    runs = groupby(enumerate(route.stops), key=lambda entry: entry[1].site or entry[0])
    return [tuple(stop for _, stop in run) for _, run in runs]


def pickup_count(route: Route) -> int:
    return sum(stop.kind == "pickup" for stop in route.stops)


def _halts(route: Route, settings: Settings) -> list[Halt]:
    zone = ZoneInfo(settings.timezone)
    halts, number = [], 0
    for stops in stops_by_site(route):
        if (first := stops[0]).id is None:
            halts.append(Halt(first.kind, first.arrive.astimezone(zone), stops=stops))
        else:
            number += 1
            name = next((stop.name for stop in stops if stop.name), None)
            place_id = first.site if first.site and len(stops) > 1 else first.id
            place = Place(id=place_id, name=name, lat=first.lat, lon=first.lon)
            halts.append(Halt(first.kind, first.arrive.astimezone(zone), place, number, stops))
    truck = settings.truck(route.vehicle)
    if truck is None:  # taken out of the settings since the plan was made
        return halts
    start = Halt("start", route.start.astimezone(zone), settings.depot(truck.depot))
    return [start, *halts, Halt("end", route.end.astimezone(zone), settings.home_of(truck))]
