"""Routes for navigation devices (GPX 1.1) and for map programs (GeoJSON, GeoPackage)."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from roundsman_domain.errors import InputError
from roundsman_domain.languages.wording import Wording, wording_of
from roundsman_domain.settings.locale import LocaleSettings
from roundsman_domain.tables.cells import clean
from roundsman_planner.export.itinerary import ExportRequest, Halt
from roundsman_planner.export.layers import Layer, geojson_feature, geojson_file, layers_as_geopackage
from roundsman_planner.export.spreadsheets import stop_rows
from roundsman_planner.travel.base import Point


def as_gpx(request: ExportRequest) -> bytes:
    """Apps differ in what they read, so each truck comes as waypoints, as a route and as a track."""
    _need_positions(request)
    gpx = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="Roundsman")
    title = f"{request.settings.name} {request.plan.id}, version {request.plan.version}"
    _named(SubElement(gpx, "metadata"), title)
    words = request.words if request.local else wording_of(LocaleSettings())
    for round in request.itineraries:
        for halt in round.halts:
            if halt.number:
                _add_halt(gpx, "wpt", halt, round.route.vehicle, words)
    for round in request.itineraries:
        route = _named(SubElement(gpx, "rte"), round.route.vehicle)
        for halt in round.halts:
            _add_halt(route, "rtept", halt, round.route.vehicle, words)
    for round in request.itineraries:
        segment = SubElement(_named(SubElement(gpx, "trk"), round.route.vehicle), "trkseg")
        for point in round.line(request.lines):
            _add_point(segment, "trkpt", point)
    indent(gpx)
    content: bytes = tostring(gpx, encoding="utf-8", xml_declaration=True)
    return content


def as_geojson(request: ExportRequest) -> bytes:
    _need_positions(request)
    return geojson_file(request.plan.id, [geojson_feature(*feature) for feature in _features(request)])


def as_geopackage(request: ExportRequest) -> bytes:
    _need_positions(request)
    return layers_as_geopackage(plan_layers(request))


def plan_layers(*requests: ExportRequest) -> dict[str, Layer]:
    routes, stops = Layer("LineString"), Layer("Point")
    for request in requests:
        plan = {"plan": request.plan.id, "version": request.plan.version}
        for shape, place, fields in _features(request):
            (stops if shape == "Point" else routes).features.append((place, plan | fields))
    return {"routes": routes, "stops": stops}


def _features(request: ExportRequest) -> Iterator[tuple[str, Point | list[Point], dict[str, object]]]:
    for round in request.itineraries:
        if len(line := round.line(request.lines)) > 1:
            yield (
                "LineString",
                line,
                {"kind": "route"} | round.route.model_dump(mode="json", exclude={"stops"}),
            )
        for halt in round.halts:
            if halt.point:
                yield "Point", halt.point, _properties(round.route.vehicle, halt)


def _properties(vehicle: str, halt: Halt) -> dict[str, object]:
    """Flat, as map programs like them. A site has its sums, and the ids of its `bins`."""
    first, *others = stop_rows(vehicle, halt)
    if not others:
        return first
    stops = halt.stops
    sums = {
        name: round(sum(getattr(stop, name) for stop in stops), 2)
        for name in ("pickup_kg", "left_kg", "deliver_kg", "leg_km")
    }
    return (
        first
        | sums
        | {
            "kind": "site",
            "id": first["site"],
            "bins": [stop.id for stop in stops],
            "status": max((stop.status for stop in stops), key=("done", "failed", "planned").index),
            "inferred": "yes" if any(stop.inferred for stop in stops) else None,
            "material": ", ".join(dict.fromkeys(stop.material for stop in stops if stop.material)) or None,
            "fill": max((stop.fill for stop in stops if stop.fill is not None), default=None),
            "load_kg": others[-1]["load_kg"],
            "note": ". ".join(halt.notes) or None,
        }
    )


def _need_positions(request: ExportRequest) -> None:
    if request.itineraries and not any(halt.point for round in request.itineraries for halt in round.halts):
        raise InputError(
            "format", "no stop has lat and lon, so there is nothing to map", "Use csv, xlsx or html."
        )


def _add_halt(parent: Element, tag: str, halt: Halt, vehicle: str, words: Wording) -> None:
    if halt.place and halt.point:
        point = _named(_add_point(parent, tag, halt.point), f"{halt.number or ''} {halt.title(words)}")
        ids = ", ".join(str(stop.id) for stop in halt.stops) or halt.place.id
        about = ". ".join([f"{ids}, {vehicle} at {halt.time:%H:%M}", *halt.notes])
        SubElement(point, "desc").text = clean(about)
        SubElement(point, "type").text = "site" if halt.is_site else halt.kind


def _add_point(parent: Element, tag: str, point: Point) -> Element:
    return SubElement(parent, tag, lat=f"{point[1]:.6f}", lon=f"{point[0]:.6f}")


def _named(element: Element, name: str) -> Element:
    SubElement(element, "name").text = clean(name)
    return element
