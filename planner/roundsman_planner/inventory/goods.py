"""Amounts that are counted in kilograms, and not read from a fill."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from roundsman_domain.emptyings import emptyings_of
from roundsman_domain.events import Event, Lift, Stock, Unload
from roundsman_domain.plan import Plan, Route
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.routing.problem import Duty, Job

if TYPE_CHECKING:
    from roundsman_stream.city_data import CityData

GOODS_TYPES = ("lift", "unload", "stock")
DAY_S = 86_400
WHOLLY_WATCHED = 0.999

Goods = Callable[[datetime], Sequence[Event]]  # lifts, unloads and stocks since a time
Stretch = tuple[float, float, float]  # from and until in Unix seconds, and the kilograms that came or went


def stored_goods(data: "CityData", at: datetime) -> Goods:
    def goods(since: datetime) -> list[Event]:
        """With one lift for each emptying, however many reported it."""
        events = list(data.store.read(since, at, types=GOODS_TYPES))
        emptyings = emptyings_of((event for event in events if isinstance(event, Lift)), data.calendar)
        others = (event for event in events if not isinstance(event, Lift))
        return in_order([*others, *(one.as_lift() for one in emptyings)])

    return goods


def in_order(events: Iterable[Event]) -> list[Event]:
    """At one instant, a lift comes before the stock or the unload that it explains."""
    return sorted(events, key=lambda event: (event.time, event.type))


def by_bin(events: Iterable[Event]) -> dict[str, list[Lift | Stock]]:
    grouped: dict[str, list[Lift | Stock]] = defaultdict(list)
    for event in in_order(events):
        if isinstance(event, Lift | Stock) and event.bin is not None:
            grouped[event.bin].append(event)
    return grouped


def mean_per_day(stretches: Sequence[Stretch]) -> float | None:
    days = sum(until - since for since, until, _ in stretches) / DAY_S
    return max(sum(kg for *_, kg in stretches) / days, 0) if days > 0 else None


def amounts_between(stretches: Sequence[Stretch], edges_s: Floats) -> Floats:
    """The kilograms from each edge to the next; NaN unless the stretches cover all of that time."""
    if not stretches:
        return np.full(len(edges_s) - 1, np.nan)
    since, until, kg = np.array(stretches).T
    times = np.column_stack([since, until]).ravel()

    def spread(amounts: Floats) -> Floats:
        totals = np.cumsum(amounts)
        return np.diff(np.interp(edges_s, times, np.column_stack([totals - amounts, totals]).ravel()))

    return np.where(spread(until - since) >= WHOLLY_WATCHED * np.diff(edges_s), spread(kg), np.nan)


def kg_per_day(settings: Settings, register: Register, outlook: Outlook) -> Floats:
    """What each bin gains, at the density that its lifts have shown, or else at its material's."""
    nominal_kg = np.array([bin.volume_l / 1000 * settings.density_kg_m3(bin.material) for bin in register])
    then = outlook.table(24)
    kg, fill = then["kg"].to_numpy(float), then["fill"].to_numpy(float)
    telling = (fill > 0.1) & (fill < 2) & np.array([bin.kg is None for bin in register], dtype=bool)
    full_kg = np.where(telling, kg / np.maximum(fill, 0.1), nominal_kg)
    return np.asarray(then["rate_per_day"].to_numpy(float) * full_kg)


def expected_events(route: Route) -> Iterator[Lift | Unload]:
    """What the stops that are still planned will cause."""
    for before, stop in zip((None, *route.stops), route.stops, strict=False):
        if stop.status == "planned" and stop.is_job:
            yield Lift(
                bin=stop.id,
                time=stop.depart,
                vehicle=route.vehicle,
                kg=stop.pickup_kg,
                delivered_kg=stop.deliver_kg,
                left_kg=stop.left_kg,
            )
        elif stop.status == "planned" and stop.kind == "unload":
            kg = max(before.load_kg - stop.load_kg, 0) if before else None
            yield Unload(vehicle=route.vehicle, facility=str(stop.id), time=stop.depart, kg=kg)


def with_kept_amounts(jobs: Sequence[Job], plan: Plan, duties: Sequence[Duty]) -> tuple[Job, ...]:
    """In mid-shift, a stop keeps what it was to take and leave, and goods stay on the truck that has them.

    Goods of a truck that has dropped out are loaded again on one that is still in its depot, if there is one.
    """
    stops = {stop.id: (route.vehicle, stop) for route, stop in plan.jobs()}
    on_duty, all_in = {duty.truck.id for duty in duties}, not any(duty.sent_out for duty in duties)
    spares = [duty.truck.id for duty in duties if not duty.sent_out]
    idle = next((name for name in spares if plan.route_of(name) is None), None)
    kept = []
    for job in jobs:
        if job.id in stops:
            holder, stop = stops[job.id]
            job = replace(job, pickup_kg=stop.pickup_kg, deliver_kg=stop.deliver_kg, left_kg=stop.left_kg)
            if stop.left_kg:
                job = replace(job, volume_l=job.volume_l * stop.pickup_kg / (stop.pickup_kg + stop.left_kg))
            if job.deliver_kg and not all_in:
                carrier = job.only_vehicle or (holder if holder in on_duty else idle)
                has_goods = carrier == holder or carrier in spares
                job = replace(job, only_vehicle=carrier, deliver_kg=job.deliver_kg * has_goods)
        kept.append(job)
    return tuple(kept)
