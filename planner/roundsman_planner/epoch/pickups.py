"""One-off pickups become jobs under every policy. Each waits for a cheap day while it safely can."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from roundsman_domain.calendar import DAY, Slot, without
from roundsman_domain.pickups import Pickup
from roundsman_domain.reasons import say
from roundsman_domain.register import Bin
from roundsman_planner.inputs.areas import NO_WAY
from roundsman_planner.inputs.chances import HORIZON_DAYS, trucks_for
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.policies import Choice
from roundsman_planner.routing.problem import Job

MARGIN, MARGIN_SHARE = timedelta(minutes=30), 0.25  # kept before its due time: at most, and of what is left
RELIABLE_SHARE = 0.5  # of a later shift, which must lie within its window for it to count on that shift
PASSING_SHARE = 0.25  # of the bins, which the trucks pass in one shift
NO_TRUCK_NEAR = 0.4  # the chance of a shift in which no truck comes its way
URGENCY_DAYS = 10  # a promise to a person counts as this many days of overflow
SAMPLED_BINS = 300


def pickup_choice(situation: Situation) -> Choice:
    jobs, skipped, zone = [], {}, situation.calendar.zone
    for pickup in situation.pickups.values():
        name, due = pickup.id, _deadline(pickup.due.astimezone(zone))
        if name in situation.excluded:
            skipped[name] = situation.excluded[name]
        elif pickup.start and pickup.start >= situation.slot.end:
            skipped[name] = say("Not before {:%a %d %b %H:%M}", pickup.start.astimezone(zone))
        elif name in situation.required:
            jobs.append(pickup_job(situation, pickup, situation.required[name]))
        elif later := _later_chances(situation, pickup):
            job = pickup_job(situation, pickup, say("Due by {!s}, and a truck passes close by", due))
            jobs.append(replace(job, prize=_cost_later(situation, job.place, later)))
            skipped[name] = say("Due by {!s}; it waits for a day when a truck passes closer", due)
        else:
            late = pickup.due <= max(situation.at, situation.slot.start)
            jobs.append(
                pickup_job(situation, pickup, say("It was due by {!s}" if late else "Due by {!s}", due))
            )
    return Choice(tuple(jobs), skipped)


def _deadline(local: datetime) -> str:
    is_midnight = local.time() == time()
    return say("the end of {:%a %d %b}", local - DAY) if is_midnight else say("{:%a %d %b %H:%M}", local)


def pickup_job(situation: Situation, pickup: Pickup, why: str) -> Job:
    """One that can no longer be in time goes as soon as it can."""
    place, slot = _place(situation, pickup), situation.slot
    first = max(situation.at, slot.start, pickup.start or slot.start)
    last = pickup.due - timedelta(minutes=situation.durations.work_min(place))
    last -= min(MARGIN, MARGIN_SHARE * (last - first))
    ways = situation.durations.matrix([duty.origin for duty in situation.duties], [place]).minutes
    soonest = [
        duty.start + timedelta(minutes=min(way, NO_WAY))
        for duty, way in zip(situation.duties, ways[:, 0], strict=True)
    ]
    in_time = last >= max(first, min(soonest, default=first))
    return Job(
        place,
        pickup.kg,
        round(1000 * pickup.kg / situation.settings.density_kg_m3(pickup.material), 1),
        None,
        why,
        urgency=URGENCY_DAYS * max(situation.settings.costs.overflow_per_day, 1),
        only_vehicle=situation.pinned.get(pickup.id),
        kind="pickup",
        windows=((first, min(last, slot.end) if in_time else max(slot.end, first)),),
    )


def _place(situation: Situation, pickup: Pickup) -> Bin:
    """In the district of the nearest bin."""
    is_bound = any(truck.districts for truck in situation.settings.trucks)
    nearest = situation.register.nearest(pickup.lat, pickup.lon) if is_bound else None
    fields = pickup.model_dump(
        include={"id", "lat", "lon", "name", "material", "needs", "service_min", "note"}
    )
    return Bin(**fields, district=nearest.district if nearest else None)


def _later_chances(situation: Situation, pickup: Pickup) -> list[Slot]:
    calendar, place, chances = situation.calendar, _place(situation, pickup), []
    for slot in calendar.slots_between(
        situation.slot.start + timedelta(seconds=1),
        min(pickup.due, situation.slot.end + timedelta(days=HORIZON_DAYS)),
    ):
        closed = [(entry.start, entry.until) for entry in calendar.closures(place, slot.start, slot.end)]
        spans = without([(max(slot.start, pickup.start or slot.start), min(slot.end, pickup.due))], closed)
        usable = sum((end - start for start, end in spans), timedelta())
        if usable >= RELIABLE_SHARE * (slot.end - slot.start) and trucks_for(
            situation, slot, place.requirement
        ):
            chances.append(slot)
    return chances


def _cost_later(situation: Situation, place: Bin, later: Sequence[Slot]) -> float:
    """At its cheapest later chance: a detour from the nearest bin on a route, or a trip of its own."""
    settings, durations = situation.settings, situation.durations
    truck = trucks_for(situation, later[0], place.requirement)[0]
    bins = [
        bin
        for bin in situation.register
        if bin.material == place.material and truck.can_serve(bin.requirement)
    ]
    bins = bins[:: len(bins) // SAMPLED_BINS + 1]
    ways = durations.matrix([place], [settings.depot(truck.depot), *bins])
    km, minutes = (np.minimum(table[0], NO_WAY) for table in (ways.km, ways.minutes))
    home, *others = (2 * settings.driving_cost(truck, *way) for way in zip(km, minutes / 60, strict=True))
    own_trip = later[0].shift.cost + home
    rank = round(1 / (PASSING_SHARE * len(later)))
    detour = min(sorted(others)[min(rank, len(others) - 1)], own_trip) if others else 0
    alone = NO_TRUCK_NEAR ** len(later)
    work = settings.driving_cost(truck, 0, durations.work_min(place) / 60)
    return float(work + detour + alone * (own_trip - detour))
