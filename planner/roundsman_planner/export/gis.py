"""A city's bins, sites, rounds and routes, for its GIS department."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from statistics import fmean

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.fields import Place
from roundsman_domain.plan import Plan
from roundsman_domain.register import Bin
from roundsman_domain.rounds import Round, rounds_in_force
from roundsman_planner.export import Export, plain_name
from roundsman_planner.export.itinerary import ExportRequest, itineraries_of
from roundsman_planner.export.layers import (
    GEOJSON,
    GEOPACKAGE,
    Layer,
    layers_as_geojson,
    layers_as_geopackage,
)
from roundsman_planner.export.maps import plan_layers
from roundsman_planner.forecast.bin_rows import has_level
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.travel.base import Point, Travel
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.lines import RouteLines
from roundsman_stream.city_data import CityData
from roundsman_stream.stored_rounds import adopted_rounds

ALL = "all"
FORMATS = {"gpkg": (GEOPACKAGE, layers_as_geopackage), "geojson": (GEOJSON, layers_as_geojson)}


class CityLayers:
    """Each layer is worked out only if it is asked for."""

    def __init__(
        self,
        data: CityData,
        roads: Travel,
        outlook: Callable[[], Outlook],
        plans: Callable[[], Sequence[Plan]],
    ) -> None:
        self._data, self._roads, self._outlook, self._plans = data, roads, outlook, plans
        self._register = data.register

    def export(self, name: str, format: str) -> Export:
        makers: dict[str, Callable[[], Layer]] = {
            "bins": self._bins,
            "sites": self._sites,
            "rounds": self._round_lines,
            "round_stops": self._round_stops,
            "routes": lambda: self._planned["routes"],
            "stops": lambda: self._planned["stops"],
        }
        for what, given, known in (("layer", name, [ALL, *makers]), ("format", format, list(FORMATS))):
            if given not in known:
                raise InputError(what, f"{given[:40]!r} is unknown", suggestion(given, known))
        media_type, write = FORMATS[format]
        content = write({own: make() for own, make in makers.items() if name in (own, ALL)})
        return Export(f"{plain_name(self._data.settings.name, 'city')}-{name}.{format}", media_type, content)

    def _bins(self) -> Layer:
        """Under the register's own column names, so that the file can come back in."""
        table = self._outlook().table(0)
        percents = (100 * table["fill"][has_level(table)]).round().astype(int).to_dict()
        layer = Layer("Point")
        for bin in self._register:
            fields = bin.model_dump(exclude={"lat", "lon"}) | {"estimate_pct": percents.get(bin.id)}
            layer.features.append((_point(bin), fields))
        return layer

    def _sites(self) -> Layer:
        layer = Layer("Point")
        for site, bins in self._register.sites.items():
            points = list(filter(None, map(_point, bins)))
            centre = points and (round(fmean(x for x, _ in points), 7), round(fmean(y for _, y in points), 7))
            fields = {
                "site": site,
                "name": next((bin.name for bin in bins if bin.name), None),
                "count": len(bins),
                "bins": ", ".join(bin.id for bin in bins),
                "materials": ", ".join(sorted({bin.material for bin in bins})),
                "volume_l": sum(bin.volume_l for bin in bins),
            }
            layer.features.append((centre or None, fields))
        return layer

    @cached_property
    def _rounds(self) -> tuple[Round, ...]:
        return rounds_in_force(self._register, adopted_rounds(self._data).rounds)

    def _places(self, one: Round) -> Iterator[Place]:
        """Without breaks, and without what has left the city since the round was made."""
        settings = self._data.settings
        tips = {place.id: place for place in (*settings.depots, *settings.facilities)}
        for stop in one.stops:
            if stop.id and (place := (self._register.get if stop.kind == "bin" else tips.get)(stop.id)):
                yield place

    def _round_lines(self) -> Layer:
        """A round whose bins have no order has no line."""
        layer, settings = Layer("LineString"), self._data.settings
        roads = Durations(settings, self._roads, self._register)
        for one in self._rounds:
            places = list(self._places(one))
            count = sum(isinstance(place, Bin) for place in places)
            if truck := one.vehicle and settings.truck(one.vehicle):
                places = [settings.depot(truck.depot), *places, settings.home_of(truck)]
            located = [place for place in places if place.located]
            legs = roads.legs(located) if one.in_order and len(located) > 1 else []
            line = [(round(lon, 6), round(lat, 6)) for leg in legs for lon, lat in leg]
            fields = _about(one) | one.model_dump(include={"km", "minutes"}) | {"count": count}
            layer.features.append((line if len(line) > 1 else None, fields))
        return layer

    def _round_stops(self) -> Layer:
        layer = Layer("Point")
        for one in self._rounds:
            for number, place in enumerate(self._places(one), 1):
                kind = "bin" if isinstance(place, Bin) else "unload"
                fields = {"sequence": number if one.in_order else None, "kind": kind, "id": place.id}
                layer.features.append((_point(place), _about(one) | fields))
        return layer

    @cached_property
    def _planned(self) -> dict[str, Layer]:
        data = self._data
        return plan_layers(
            *(
                ExportRequest(
                    plan,
                    itineraries_of(plan, data.settings),
                    RouteLines(plan, self._roads, data.calendar, self._register),
                    data.settings,
                )
                for plan in self._plans()
            )
        )


def _about(one: Round) -> dict[str, object]:
    return {"round": one.id} | one.model_dump(include={"day", "week", "shift", "vehicle"})


def _point(place: Place) -> Point | None:
    return None if place.lon is None or place.lat is None else (place.lon, place.lat)
