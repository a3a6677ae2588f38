"""Bins that share a load, with what it takes to collect them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from statistics import fmean
from typing import Self

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.inputs.chances import trucks_for
from roundsman_planner.policies.value.filling import Filling
from roundsman_planner.policies.value.patches import Patches, patches_of
from roundsman_planner.routing.service_groups import ServiceGroup

# Workloads are uncertain and can be trimmed, so one more truck or load is phased in over this range.
ONE_MORE_FROM, ONE_MORE_BY = 0.9, 1.3
PAID_WAGE, RISING_WAGE = 0.4, 0.6  # the shares of the wage that a paid crew's first and last minute add
TURNED_AWAY_DAYS = 0.3  # of overflow, for a bin that has to wait for room at the tips
BEYOND_FLEET = 4.0  # work that no truck has time for costs this many times its wages and shift


def extra_units(demand: Floats) -> Floats:
    """Trucks or loads beyond the first, for a demand in units of one."""
    whole, part = np.divmod(np.maximum(demand - ONE_MORE_FROM, 0), 1)
    return np.asarray(whole + np.minimum(part / (ONE_MORE_BY - ONE_MORE_FROM), 1))


@dataclass(frozen=True)
class Crews:
    """By shift."""

    count: Floats
    minutes: Floats  # that one can work
    cost: Floats  # of sending the first out
    paid: Floats  # that cost nothing more
    further_cost: Floats  # of each beyond the first, or beyond the paid ones
    wage_per_min: float

    @classmethod
    def of(cls, state: BinState, groups: Sequence[ServiceGroup], wage_per_min: float) -> Self:
        situation, calendar, rows = state.situation, state.situation.calendar, []
        for slot in state.chances.slots:
            trucks = {
                truck.id for group in groups for truck in trucks_for(situation, slot, group.requirement)
            }
            rest_min = slot.shift.break_.minutes if slot.shift.break_ else 0
            minutes = (slot.end - max(slot.start, situation.at)) / timedelta(minutes=1)
            minutes = minutes / (1 + situation.durations.margin) - rest_min
            is_out = slot == situation.slot and any(
                d.sent_out and d.truck.id in trucks for d in situation.duties
            )
            crews, paid = calendar.crews_in(slot, situation.at), calendar.paid_crews_in(slot, situation.at)
            count = len(trucks) if crews is None else min(len(trucks), crews)
            further = (
                slot.shift.cost * (not is_out)
                if paid is None
                else slot.shift.cost + 60 * slot.shift.hours * wage_per_min
            )
            rows.append((count, max(minutes, 1), further * (not paid), min(paid or 0, count), further))
        count_each, minutes_each, costs, paid_each, further_costs = np.array(rows, dtype=float).T
        return cls(count_each, minutes_each, costs, paid_each, further_costs, wage_per_min)

    def beyond_one(self, work_min: Floats) -> Floats:
        """What the work of the first few shifts (the last axis) costs in trucks, beyond the first truck.

        For paid crews each further minute costs a little more, which levels the work over the days.
        """
        parts = (self.count, self.minutes, self.paid, self.further_cost)
        count, minutes, paid, cost = (part[: work_min.shape[-1]] for part in parts)
        too_much = np.maximum(work_min / minutes - count, 0)
        trucks = extra_units(work_min / minutes - np.maximum(paid - 1, 0))
        bill = cost * trucks + BEYOND_FLEET * too_much * (cost + self.wage_per_min * minutes)
        if paid.any():
            bill += (
                (paid > 0)
                * RISING_WAGE
                * self.wage_per_min
                * work_min**2
                / (2 * minutes * np.maximum(paid, 1))
            )
        return np.asarray(bill)

    def bill(self, work_min: Floats) -> Floats:
        return self.beyond_one(work_min) + self.cost[: work_min.shape[-1]] * (work_min > 0)


@dataclass(frozen=True)
class Stream:
    groups: Sequence[ServiceGroup]
    trucks: frozenset[str]
    bins: Indices  # in the register; the arrays below follow these
    filling: Filling
    possible: Flags  # bins × shifts
    patches: Patches
    crews: Crews
    cost_per_min: float  # of driving
    stop_min: Floats  # service and detour, for a truck that visits the patch
    stop_cost: Floats
    loads: Floats  # the share of a truck that a full bin takes
    most_loads: Floats  # by shift: its part of what the tips take in a day

    @property
    def outing_cost(self) -> Floats:
        """By shift: a truck that collects next to nothing."""
        return self.crews.cost + self.cost_per_min * self.patches.tour.stem_min

    def turned_away(self, loads: Floats) -> Floats:
        """What the loads of the first few shifts (the last axis) cost in bins that no tip has room for."""
        per_load = TURNED_AWAY_DAYS * self.filling.per_day.mean() / self.loads.mean()
        return np.asarray(
            per_load * np.maximum(loads - ONE_MORE_FROM * self.most_loads[: loads.shape[-1]], 0)
        )


def streams_of(state: BinState, filling: Filling) -> list[Stream]:
    """Service groups are collected together where a truck has compartments for them."""
    collected = np.asarray(state.chances.possible.any(axis=1))
    groups = [group for group in state.situation.groups if collected[group.members].any()]
    together = DisjointSet(range(len(groups)))
    for truck in (truck for truck in state.settings.trucks if truck.compartments):
        served = [number for number, group in enumerate(groups) if truck.can_serve(group.requirement)]
        for number in served[1:]:
            together.merge(served[0], number)
    return [
        _stream(state, filling, [groups[n] for n in sorted(own)], collected) for own in together.subsets()
    ]


def _stream(state: BinState, filling: Filling, groups: list[ServiceGroup], collected: Flags) -> Stream:
    members = np.intersect1d(np.concatenate([group.members for group in groups]), np.flatnonzero(collected))
    settings, bins = state.settings, [state.bins[index] for index in members]
    trucks = [truck for truck in settings.trucks if any(truck.can_serve(g.requirement) for g in groups)]
    patches = patches_of(bins, groups[0].material, trucks, settings, state.situation.durations)
    full_wage = fmean(settings.per_hour(t) for t in trucks) / 60
    wage = full_wage * (1 if state.situation.paid_crews is None else PAID_WAGE)
    per_km = fmean(settings.per_km(t) for t in trucks)
    cost_per_min = wage + per_km * patches.km_per_min
    service_min, loads = state.service_min[members], _loads(state, groups)[members]
    return Stream(
        groups,
        frozenset(truck.id for truck in trucks),
        members,
        filling[members],
        state.chances.possible[members],
        patches,
        Crews.of(state, groups, full_wage),
        cost_per_min,
        stop_min=service_min + patches.detour_min,
        stop_cost=wage * service_min + cost_per_min * patches.detour_min,
        loads=loads,
        most_loads=_most_loads(state, filling, members, loads),
    )


def _loads(state: BinState, groups: Sequence[ServiceGroup]) -> Floats:
    settings, room_kg = state.settings, np.full(len(state.bins), np.inf)
    for group in groups:
        density = settings.density_kg_m3(group.material) / 1000
        room_kg[group.members] = fmean(
            min(truck.room_kg(group.material), (truck.capacity_l or np.inf) * truck.compaction * density)
            for truck in group.trucks
        )
    return np.asarray([bin.kg or settings.full_kg(bin) for bin in state.bins] / room_kg)


def _most_loads(state: BinState, filling: Filling, members: Indices, loads: Floats) -> Floats:
    """Each tip's limit is shared by the weight that arrives for it, and among a day's shifts."""
    settings, slots = state.settings, state.chances.slots
    own = {state.bins[index].material for index in members}
    tips = [tip for tip in settings.facilities if any(map(tip.accepts, own))]
    if not tips or any(tip.capacity_kg_per_day is None for tip in tips):
        return np.full(len(slots), np.inf)
    kg, loads_a_day = (
        filling.rate * [settings.full_kg(bin) for bin in state.bins],
        filling.rate[members] @ loads,
    )
    days_worth = sum(
        (tip.capacity_kg_per_day or 0) / kg[[tip.accepts(bin.material) for bin in state.bins]].sum()
        for tip in tips
    )
    shifts = Counter(slot.day for slot in slots)
    return np.array([days_worth * loads_a_day / shifts[slot.day] for slot in slots])
