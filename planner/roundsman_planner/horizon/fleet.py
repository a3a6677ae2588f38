"""A city's trucks, tips and roads as a horizon."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from math import ceil
from statistics import fmean

import numpy as np

from roundsman_domain.calendar import Slot
from roundsman_domain.fields import Place
from roundsman_domain.settings import Settings
from roundsman_domain.settings.fleet import Facility, Vehicle
from roundsman_planner.horizon.gaps import Gaps, full_kg
from roundsman_planner.horizon.model import Horizon, Outing
from roundsman_planner.policies.areas import NO_WAY
from roundsman_planner.policies.chances import Indices, trucks_for
from roundsman_planner.policies.loads import room_kg
from roundsman_planner.policies.survey import Survey
from roundsman_planner.routing.problem import Duty
from roundsman_planner.situation import fresh_duties
from roundsman_planner.travel.base import Floats

LOAD_MARGIN = 1.05  # in later shifts; the first has the router's own loads
NEAR_BINS = 4  # the legs from so many neighbours give the usual cost of a stop


@dataclass(frozen=True)
class Crew:
    """Trucks that are alike in one shift."""

    period: int
    slot: Slot
    duties: tuple[Duty, ...]
    materials: tuple[str, ...]

    @property
    def minutes(self) -> float:
        duty, pause = self.duties[0], self.slot.shift.break_
        rest_min = pause.minutes if pause and not duty.break_taken else 0
        return (duty.end - duty.start) / timedelta(minutes=1) - rest_min


def crews_of(survey: Survey, periods: int, held_to: Mapping[str, str]) -> list[Crew]:
    """`held_to` gives the material of trucks that have no choice in the first shift."""
    situation, crews = survey.situation, []
    materials = sorted({bin.material for bin in survey.bins})
    for period, slot in enumerate(survey.chances.slots[:periods]):
        able = {name: {truck.id for truck in trucks_for(situation, slot, name)} for name in materials}
        alike = defaultdict(list)
        for duty in fresh_duties(survey.settings, slot, situation.at) if period else situation.duties:
            truck, held = duty.truck, {} if period else held_to
            own = tuple(
                name for name in materials if truck.id in able[name] and held.get(truck.id, name) == name
            )
            kind = truck.model_dump_json(exclude={"id", "name"})
            alike[own, kind, duty.origin.id, duty.start, duty.sent_out and truck.id].append(duty)
        crews += [Crew(period, slot, tuple(duties), own) for (own, *_), duties in alike.items() if own]
    return crews


class District:
    """Some of the bins, with their share of every crew."""

    def __init__(self, survey: Survey, members: Indices, crews: Sequence[Crew], share: float) -> None:
        self._survey, self.members, self._crews, self._share = survey, members, crews, share
        settings, self._bins = survey.settings, [survey.bins[index] for index in members]
        trucks = [duty.truck for crew in crews for duty in crew.duties]
        ends = [settings.home_of(truck) for truck in trucks]
        tips = [tip for truck in trucks for tip in settings.tips_of(truck)]
        others = {_key(place): place for place in (*(c.duties[0].origin for c in crews), *ends, *tips)}
        self._place = {key: len(members) + number for number, key in enumerate(others)}
        matrix = survey.situation.travel.matrix([*self._bins, *others.values()])
        work_min = [settings.service_min(bin) for bin in self._bins]
        work_min += [place.unload_min if isinstance(place, Facility) else 0 for place in others.values()]
        self._minutes: Floats = np.minimum(matrix.minutes, NO_WAY) + work_min
        per_km, per_min = (
            fmean(settings.driving_cost(t, *unit) for t in trucks) for unit in ((1, 0), (0, 1 / 60))
        )
        self._cost: Floats = per_km * np.minimum(matrix.km, NO_WAY) + per_min * self._minutes
        self._ways_home: dict[tuple[int, ...], tuple[int, Floats, Floats]] = {}

    def horizon(self, gaps: Gaps) -> Horizon:
        materials = {bin.material for bin in self._bins}
        outings = tuple(
            self._outing(number, crew, material)
            for number, crew in enumerate(self._crews)
            for material in crew.materials
            if material in materials
        )
        cost, minutes = (
            np.pad(
                np.column_stack([table, *(way[part] for way in self._ways_home.values())]),
                ((0, len(self._ways_home)), (0, 0)),
            )
            for part, table in ((1, self._cost), (2, self._minutes))
        )
        gap_cost, fill = gaps.cost[self.members], gaps.fill[self.members]
        left = np.minimum(fill[:, :, -1] / gaps.usual_fill, 2)
        gap_cost[:, :, -1] += self._visit_prices(outings, cost, minutes)[:, None] * left
        trucks = tuple(ceil(len(crew.duties) * self._share) for crew in self._crews)
        return Horizon(cost, minutes, outings, trucks, gap_cost, self._loads(fill)[..., None])

    def _outing(self, number: int, crew: Crew, material: str) -> Outing:
        survey, settings, duty = self._survey, self._survey.settings, crew.duties[0]
        closed = () if crew.period else survey.situation.closed
        tips = [
            self._place[_key(tip)]
            for tip in settings.tips_of(duty.truck)
            if tip.accepts(material) and tip.id not in closed
        ]
        own = np.array([bin.material == material for bin in self._bins])
        takes = own & survey.chances.possible[self.members, crew.period]
        if not crew.period:
            takes &= [bin.id not in survey.situation.excluded for bin in self._bins]
        haul_cost, haul_min = (
            float(np.median((table[:, tips] + table[tips].T).min(axis=1)[np.flatnonzero(own)]))
            for table in (self._cost, self._minutes)
        )
        return Outing(
            crew.period,
            number,
            start=self._place[_key(duty.origin)],
            end=self._way_home(tips, self._place[_key(settings.home_of(duty.truck))]),
            takes=takes,
            capacity=_capacity_kg(settings, duty.truck, material),
            cost=0 if duty.sent_out else crew.slot.shift.cost,
            minutes=crew.minutes,
            haul_min=haul_min,
            haul_cost=haul_cost,
        )

    def _way_home(self, tips: list[int], depot: int) -> int:
        """A place that stands for the best of these tips, and then the depot."""
        if (key := (*tips, depot)) not in self._ways_home:
            cost, minutes = (table[:, tips] + table[tips, depot] for table in (self._cost, self._minutes))
            best = (np.arange(len(cost)), cost.argmin(axis=1))
            self._ways_home[key] = (len(cost) + len(self._ways_home), cost[best], minutes[best])
        return self._ways_home[key][0]

    def _loads(self, fill: Floats) -> Floats:
        kg = LOAD_MARGIN * fill * full_kg(self._survey)[self.members, None, None]
        kg[:, 0, 0] = self._survey.kg[self.members]
        for row, bin in enumerate(self._bins):
            if bin.kg is not None:
                kg[row] = bin.kg
        return np.asarray(kg)

    def _visit_prices(self, outings: Sequence[Outing], cost: Floats, minutes: Floats) -> Floats:
        """A usual stop, and its share of the cheapest outing if that were full."""
        bins = len(self._bins)
        prices = np.full(bins, np.inf)
        for outing in {(o.takes.tobytes(), o.cost): o for o in outings if o.takes.any()}.values():
            own = np.flatnonzero(outing.takes)
            near = slice(min(1, len(own) - 1), NEAR_BINS + 1)
            stop_cost, stop_min = (
                np.sort(t[np.ix_(own, own)], axis=0)[near].mean(axis=0) for t in (cost, minutes)
            )
            stem_cost, stem_min = (
                np.median(t[outing.start, own] + t[own, outing.end]) for t in (cost, minutes)
            )
            share = stop_min / np.maximum(outing.minutes - stem_min, stop_min + 1e-9)
            prices[own] = np.minimum(prices[own], stop_cost + share * (outing.cost + stem_cost))
        return np.where(np.isfinite(prices), prices, 0)


def _key(place: Place) -> tuple[type, str]:
    """A depot and a tip may share an id."""
    return type(place), place.id


def _capacity_kg(settings: Settings, truck: Vehicle, material: str) -> float:
    litres = (truck.capacity_l or np.inf) * truck.compaction
    return min(room_kg(truck, material), litres * settings.density_kg_m3(material) / 1000)
