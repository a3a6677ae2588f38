"""A network as a table, as GeoJSON, and as a page with a map that needs no server."""

import json
from collections.abc import Iterator
from typing import Any

from roundsman_domain.fields import Place
from roundsman_domain.languages.templates import templates
from roundsman_domain.languages.wording import Wording
from roundsman_domain.tables.writing import csv_text
from roundsman_planner.studies.sectors.assignment import UNSERVED
from roundsman_planner.studies.sectors.network import SectorNetwork
from roundsman_planner.studies.sectors.plane import Plane
from roundsman_planner.studies.sectors.summary import Summary

COLUMNS = ("id", "name", "material", "kg_per_day", "facility", "km", "cost", "unserved_because")
MAP_SIZE = 1000
GOLDEN_ANGLE = 137.5  # keeps the hues of any number of sectors apart
MOST_SPOKES = 500


def files_of(network: SectorNetwork, summary: Summary, words: Wording) -> dict[str, str]:
    """The text of each, by its name."""
    rows = list(_rows(network, summary))
    return {
        "sectors.csv": csv_text([COLUMNS, *rows]),
        "sectors.geojson": _geojson(network, summary, rows),
        "sectors.html": _page(network, summary, words),
    }


def _rows(network: SectorNetwork, summary: Summary) -> Iterator[tuple[object, ...]]:
    reasons = {site.id: site.reason for site in summary.unserved}
    for site, (bin, number) in enumerate(zip(network.sites.bins, network.chosen, strict=True)):
        trip: tuple[object, ...] = (None, None, None)
        if number != UNSERVED:
            km, cost = network.prices.km.item(site, number), network.prices.total.item(site, number)
            trip = (network.facilities[number].id, round(km, 2), round(cost, 2))
        kg = round(network.sites.kg.item(site), 3)
        yield bin.id, bin.name, bin.material, kg, *trip, reasons.get(bin.id)


def _geojson(network: SectorNetwork, summary: Summary, rows: list[tuple[object, ...]]) -> str:
    points: list[tuple[float | None, float | None, dict[str, Any]]] = [
        (bin.lon, bin.lat, {"kind": "site", **dict(zip(COLUMNS, row, strict=True))})
        for bin, row in zip(network.sites.bins, rows, strict=True)
    ]
    points += [
        (sector.lon, sector.lat, {"kind": "facility", **sector.model_dump(exclude={"lat", "lon", "bins"})})
        for sector in summary.sectors
    ]
    features = [
        {
            "type": "Feature",
            "geometry": None if lon is None else {"type": "Point", "coordinates": [lon, lat]},
            "properties": properties,
        }
        for lon, lat, properties in points
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def _page(network: SectorNetwork, summary: Summary, words: Wording) -> str:
    pages = templates(__package__, words)
    numbers = {sector.facility: number for number, sector in enumerate(summary.sectors, start=1)}
    materials = sorted({bin.material for bin in network.sites.bins})
    return pages.get_template("sectors.html").render(
        city=network.sites.settings.name,
        summary=summary,
        maps=[drawn for material in materials if (drawn := _map(network, material, numbers))],
        colour=lambda number: f"hsl({number * GOLDEN_ANGLE % 360:.0f} 65% 36%)",
    )


def _map(network: SectorNetwork, material: str, numbers: dict[str, int]) -> dict[str, Any] | None:
    """One for each material, since their sectors overlap."""
    sites = [
        (bin, None if number == UNSERVED else network.facilities[number])
        for bin, number in zip(network.sites.bins, network.chosen, strict=True)
        if bin.material == material and bin.located
    ]
    if not sites:
        return None
    hubs = list(dict.fromkeys(facility for _, facility in sites if facility and facility.located))
    places: list[Place] = [*(bin for bin, _ in sites), *hubs]
    points = Plane(places).points(places) * (1, -1)
    points -= points.min(axis=0)
    width_km = max(float(points.max()), 0.1)
    pixels = (points * MAP_SIZE / width_km).round(1)
    at = dict(zip(places, pixels.tolist(), strict=True))
    return {
        "material": material,
        "size": pixels.max(axis=0).clip(MAP_SIZE / 3).tolist(),
        "width_km": width_km,
        "per_km": MAP_SIZE / width_km,
        "crowded": len(sites) > MOST_SPOKES,
        "sites": [(bin, at[bin], hub and numbers[hub.id], hub and at.get(hub)) for bin, hub in sites],
        "hubs": [(hub, at[hub], numbers[hub.id]) for hub in hubs],
    }
