"""Whether a truck may take what its route puts on board, and gets rid of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta
from math import inf, isfinite
from typing import NamedTuple

from roundsman_domain.plan import Stop
from roundsman_domain.reasons import listed, say
from roundsman_domain.settings.fleet import Facility
from roundsman_planner.routing.check.journey import Fault, Journey
from roundsman_planner.routing.problem import Job

KG_SLACK = 1e-3
OVERTIME = timedelta(hours=3)  # within which a truck that heads home would reach any tip


class Lot(NamedTuple):
    material: str
    bound_for: str | None  # the one tip that may have it

    def __str__(self) -> str:
        return say("{!s} for {}", self.material, self.bound_for) if self.bound_for else self.material

    def may_go_to(self, tip: Facility) -> bool:
        return tip.accepts(self.material) and self.bound_for in (None, tip.id)


def _listed(lots: Iterable[Lot]) -> str:
    return listed(" and ", sorted(map(str, lots)))


class LoadAudit:
    """Follows the load from stop to stop, and adds what each tip gets to `received`."""

    def __init__(self, journey: Journey, received: dict[str, float]) -> None:
        self._journey, self._truck, self._received = journey, journey.truck, received
        self._jobs = [journey.jobs[bin_id] for bin_id in journey.route.job_ids]
        self._goods_kg = sum(job.deliver_kg for job in self._jobs)
        self._kg: dict[Lot, float] = defaultdict(float)
        self._litres: dict[Lot, float] = defaultdict(float)
        for load in journey.duty.on_board:
            lot = self._lot(load.material, load.facility)
            self._kg[lot] += load.kg
            self._litres[lot] += load.volume_l

    def faults(self) -> Iterator[Fault]:
        """The first fault of each kind: an overload at one bin would repeat at all that follow."""
        seen = set()
        for rule, text in self._all_faults():
            if rule not in seen:
                seen.add(rule)
                yield rule, text

    def _all_faults(self) -> Iterator[Fault]:
        journey, kg = self._journey, self._total_kg()
        materials = {job.material for job in self._jobs} | ({journey.duty.material} - {None})
        if self._truck.one_material and self._jobs and len(materials) > 1:
            names = listed(" and ", sorted(map(str, materials)))
            yield "one_material", say("takes {!s}, and may take one material in a shift", names)
        if self._goods_kg and kg > self._truck.capacity_kg + KG_SLACK:
            yield "weight", say("sets out with {:,.0f} kg of its {:,.0f} kg", kg, self._truck.capacity_kg)
        for stop in journey.route.stops:
            if stop.is_job:
                yield from self._pick_up(stop, journey.jobs[str(stop.id)])
            elif stop.kind == "unload":
                yield from self._unload(journey.tips[str(stop.id)])
            kg = self._total_kg()
            if abs(stop.load_kg - kg) > KG_SLACK:
                name = stop.id or say("its break")
                yield "load", say("leaves {!s} with {:,.1f} kg, not {:,.1f} kg", name, kg, stop.load_kg)
        collected = journey.duty.collected_kg + sum(job.pickup_kg for job in self._jobs)
        limit = self._truck.max_kg_per_shift or inf
        if collected > max(limit, journey.duty.collected_kg) + KG_SLACK:
            text = say("collects {:,.0f} kg, and may collect {:,.0f} kg a shift", collected, limit)
            yield "shift_load", text
        if self._kg and (not journey.is_recall or any(map(self._could_still_use, journey.tips.values()))):
            yield "ends_loaded", say("goes home with {!s} on board", _listed(self._kg))

    def _pick_up(self, stop: Stop, job: Job) -> Iterator[Fault]:
        truck, material = self._truck, job.material
        if job.only_vehicle not in (None, truck.id):
            yield "pinned", say("empties {}, which is kept for {}", stop.id, job.only_vehicle)
        carried = [part.material for part in truck.compartments] or truck.materials
        if carried is not None and material not in carried:
            yield "material", say("does not carry {!s}, which {} holds", material, stop.id)
        if lacking := set(job.place.needs or ()) - set(truck.has):
            yield "equipment", say("lacks what {} needs: {}", stop.id, " and ".join(sorted(lacking)))
        if truck.districts is not None and job.place.district not in truck.districts:
            yield "district", say("empties {}, which is outside its districts", stop.id)
        lot = self._lot(material, job.place.facility)
        beside = [other for other in self._kg if not truck.compartments or other.material == material]
        if others := set(beside) - {lot}:
            yield "mixing", say("loads {!s} at {} on top of {!s}", lot, stop.id, _listed(others))
        if abs(stop.pickup_kg - job.pickup_kg) + abs(stop.deliver_kg - job.deliver_kg) > KG_SLACK:
            yield "load", say("has the wrong weights for {}", stop.id)
        self._kg[lot] += job.pickup_kg
        self._litres[lot] += job.volume_l
        self._goods_kg -= job.deliver_kg
        yield from self._overloads(stop, lot)

    def _overloads(self, stop: Stop, lot: Lot) -> Iterator[Fault]:
        truck, material = self._truck, lot.material
        kg, most_kg = self._total_kg(), truck.capacity_kg
        if kg > most_kg + KG_SLACK:
            text = say("has {:,.0f} kg on board after {}, and holds {:,.0f} kg", kg, stop.id, most_kg)
            yield "weight", text
        litres, most_l = sum(self._litres.values()) / truck.compaction, truck.capacity_l or inf
        if litres > most_l + KG_SLACK:
            text = say("has {:,.0f} l on board after {}, and holds {:,.0f} l", litres, stop.id, most_l)
            yield "volume", text
        if parts := [part for part in truck.compartments if part.material == material]:
            too_heavy = self._kg[lot] > sum(part.capacity_kg for part in parts) + KG_SLACK
            room_l = sum(part.capacity_l or inf for part in parts)
            if too_heavy or self._litres[lot] / truck.compaction > room_l + KG_SLACK:
                yield "compartment", say("overfills its compartment for {!s} at {}", material, stop.id)

    def _unload(self, tip: Facility) -> Iterator[Fault]:
        taken = [lot for lot in self._kg if lot.may_go_to(tip)]
        if self._kg and not taken:
            yield "tip_material", say("brings {!s} to {}, which does not take it", _listed(self._kg), tip.id)
        for lot in taken:
            self._received[tip.id] = self._received.get(tip.id, 0) + self._kg.pop(lot)
            del self._litres[lot]

    def _could_still_use(self, tip: Facility) -> bool:
        """Whether a truck that only heads home passes up a tip that would surely take some of its load."""
        journey = self._journey
        may_refuse = tip.id in journey.problem.closed or tip.capacity_kg_per_day is not None
        may_refuse |= bool(
            journey.problem.calendar.closures(
                tip, journey.duty.start, max(journey.route.end, journey.duty.end) + OVERTIME
            )
        )
        if may_refuse or not any(lot.may_go_to(tip) for lot in self._kg):
            return False
        last = journey.visits[-1] if journey.visits else None
        there, back = journey.legs_along(
            [journey.place(last) if last else journey.duty.origin, tip, journey.home]
        )
        if not isfinite(there.minutes + back.minutes):
            return False
        arrival = (last.depart if last else journey.route.start) + timedelta(minutes=there.minutes, seconds=1)
        return journey.is_open(tip.open, arrival, max(arrival, journey.duty.end))

    def _total_kg(self) -> float:
        return sum(self._kg.values()) + self._goods_kg

    def _lot(self, material: str, facility: str | None) -> Lot:
        problem = self._journey.problem
        named = [tip for tip in problem.settings.facilities if tip.id == facility and tip.accepts(material)]
        return Lot(material, facility if named and facility not in problem.closed else None)
