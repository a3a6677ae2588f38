"""A network in figures, as `roundsman sectors --json` prints it. Costs and kilograms are for a day."""

from collections.abc import Sequence

import numpy as np

from roundsman_domain.fields import Model
from roundsman_planner.studies.sectors.assignment import UNSERVED
from roundsman_planner.studies.sectors.network import SectorNetwork


class Sector(Model):
    facility: str
    name: str | None
    lat: float | None
    lon: float | None
    limit_kg: float | None
    kg: float
    cost: float
    materials: tuple[str, ...]
    bins: tuple[str, ...]


class Unserved(Model):
    id: str
    kg: float
    reason: str


class Rival(Model):
    method: str
    sectors: int
    cost: float
    unserved: int


class Summary(Model):
    method: str
    new_facilities: bool
    kg: float  # of the sites that are served
    cost: float
    costs: dict[str, float]  # its parts
    sectors: tuple[Sector, ...]
    unserved: tuple[Unserved, ...]
    rivals: tuple[Rival, ...]
    warnings: tuple[str, ...]


def summary_of(network: SectorNetwork, rivals: Sequence[SectorNetwork] = ()) -> Summary:
    sites, costs = network.sites, _costs(network)
    guess = f"Nothing is known of {sites.guessed:,} sites, so their kilograms are a guess from their volume."
    return Summary(
        method=network.method,
        new_facilities=network.is_new,
        kg=round(float(sites.kg[network.served].sum()), 3),
        cost=round(sum(costs.values()), 2),
        costs={part: round(cost, 2) for part, cost in costs.items()},
        sectors=tuple(_sector(network, int(n)) for n in np.unique(network.chosen[network.served])),
        unserved=tuple(
            Unserved(id=sites.bins[site].id, kg=round(sites.kg[site], 3), reason=_why(network, site))
            for site in np.flatnonzero(network.chosen == UNSERVED).tolist()
        ),
        rivals=tuple(
            Rival(
                method=rival.method,
                sectors=len(np.unique(rival.chosen[rival.served])),
                cost=round(sum(_costs(rival).values()), 2),
                unserved=len(rival.chosen) - len(rival.served),
            )
            for rival in rivals
        ),
        warnings=(*network.prices.warnings, *([guess] if sites.guessed else [])),
    )


def _costs(network: SectorNetwork) -> dict[str, float]:
    trips = (network.served, network.chosen[network.served])
    parts = {name: float(part[trips].sum()) for name, part in network.prices.parts.items()}
    return parts | ({"facilities": network.opening_cost} if network.opening_cost else {})


def _sector(network: SectorNetwork, number: int) -> Sector:
    facility, own = network.facilities[number], np.flatnonzero(network.chosen == number)
    bins = [network.sites.bins[site] for site in own.tolist()]
    return Sector(
        facility=facility.id,
        name=facility.name,
        lat=facility.lat,
        lon=facility.lon,
        limit_kg=facility.capacity_kg_per_day,
        kg=round(float(network.sites.kg[own].sum()), 3),
        cost=round(float(network.prices.total[own, number].sum()), 2),
        materials=tuple(sorted({bin.material for bin in bins})),
        bins=tuple(bin.id for bin in bins),
    )


def _why(network: SectorNetwork, site: int) -> str:
    material = network.sites.bins[site].material
    if not any(facility.accepts(material) for facility in network.facilities):
        return f"No facility takes {material!s}"
    if not np.isfinite(network.problem.trips[site]).any():
        return f"No road leads to a facility for {material!s}"
    if not np.isfinite(network.problem.costs[site, :UNSERVED]).any():
        return f"It gives more {material!s} than any facility can take"
    return f"The facilities for {material!s} are full"
