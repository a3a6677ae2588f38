"""Splits one fleet's work into districts that are small enough to search, without a matrix of all bins."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil, cos, sin

import numpy as np

from roundsman_planner.arrays import Flags, Floats, Ints
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.problem import Duty, Problem
from roundsman_planner.routing.service_groups import group_numbers, service_groups
from roundsman_planner.routing.splitting.flat_map import flattened

MOST_CELLS = 6_000_000  # in the matrices of one search, which has a pair for each kind of truck
MOST_BINS = 3_000  # in a district with too few trucks to be split further
CELL_KM = 0.7  # the squares in which bins are counted, to tell how far apart they are
FREE = -1  # a job that no truck has yet


def _kind(duty: Duty) -> object:
    return duty.truck.model_copy(update={"id": ""})


def count_districts(problem: Problem, goal: Goal, most_bins: int) -> int:
    duties = problem.duties
    kinds = len(duties) if goal.tells_trucks_apart else len({(_kind(duty), duty.origin) for duty in duties})
    kinds += len({job.only_vehicle for job in problem.jobs} - {None})
    count = ceil(len(problem.jobs) / most_bins)
    while count and (len(problem.jobs) / count) ** 2 * min(kinds, len(duties) / count) > MOST_CELLS:
        count += 1
    return count + count % 2 * (count > 3)  # so that of two workers, none waits for the other


def districts(problem: Problem, count: int, served_by: Mapping[str, str], turn: float) -> list[Problem]:
    """Routes stay whole. `turn` rotates the borders, so that each round of search crosses the last one's.

    A district with far more jobs than its trucks can do keeps only the best of them.
    """
    town = _Town(problem, served_by, turn)
    whole = np.arange(len(problem.duties)), np.arange(len(problem.jobs))
    return _share_tips(problem, list(town.split(*whole, count)))


class _Town:
    def __init__(self, problem: Problem, served_by: Mapping[str, str], turn: float) -> None:
        self._problem, self._turn = problem, turn
        jobs, duties = problem.jobs, problem.duties
        sheet = flattened(
            [*(job.place for job in jobs), *(duty.origin for duty in duties)], problem.durations
        )
        self._bins, self._trucks = sheet[: len(jobs)], sheet[len(jobs) :]
        numbers: dict[str | None, int] = {duty.truck.id: number for number, duty in enumerate(duties)}
        owners = (job.only_vehicle or served_by.get(job.id) for job in jobs)
        self._owner: Ints = np.array([numbers.get(owner, FREE) for owner in owners])
        groups = service_groups(jobs, [duty.truck for duty in duties])
        self._group = group_numbers(groups)
        self._serves: Flags = np.array([[d.truck.can_serve(g.requirement) for g in groups] for d in duties])
        self._capacity_kg = np.array([duty.truck.capacity_kg for duty in duties])
        self._kg = np.array([job.pickup_kg for job in jobs])
        self._minutes = self._workloads()
        self._is_busy: Flags = np.zeros(len(duties), dtype=bool)
        if problem.settings.routing.unfamiliar_per_bin:  # a truck goes to the side that it knows
            usual = np.array([numbers.get(job.usual_vehicle, FREE) for job in jobs])
            for truck in set(usual.tolist()) - {FREE}:
                self._trucks[truck] = np.median(self._bins[usual == truck], axis=0)
        routed = np.array([job.id in served_by for job in jobs])
        for truck in set(self._owner[routed].tolist()) - {FREE}:
            self._trucks[truck], self._is_busy[truck] = self._bins[self._owner == truck].mean(axis=0), True

    def split(self, trucks: Ints, jobs: Ints, count: int) -> Iterator[Problem]:
        if min(count, len(trucks), len(jobs)) <= 1:
            problem = self._problem
            kept = tuple(problem.jobs[job] for job in self._shortlist(trucks, jobs))
            yield replace(problem, duties=tuple(problem.duties[truck] for truck in trucks), jobs=kept)
            return
        low_trucks, low_jobs = self._halve(trucks, jobs, (count // 2) / count)
        low_count = min(max(round(count * low_jobs.mean()), 1), count - 1)
        yield from self.split(trucks[low_trucks], jobs[low_jobs], low_count)
        yield from self.split(trucks[~low_trucks], jobs[~low_jobs], count - low_count)

    def _workloads(self) -> Floats:
        """Minutes for each job: its service, the drive from a neighbour, and its share of the way out."""
        settings, slot, durations = self._problem.settings, self._problem.slot, self._problem.durations
        minutes_a_km = settings.travel.detour * 60 / durations.speed_kmh
        _, cell, crowd = np.unique(self._bins // CELL_KM @ [1, 1e6], return_inverse=True, return_counts=True)
        service = np.array([durations.work_min(job.place) for job in self._problem.jobs])
        depots = np.unique(self._trucks, axis=0)
        depot_km = np.min([np.hypot(*(self._bins - depot).T) for depot in depots], axis=0)
        on_site = np.maximum(1 - 2 * depot_km * minutes_a_km / (slot.shift.hours * 60), 0.2)
        minutes: Floats = (service + minutes_a_km * CELL_KM / np.sqrt(crowd[cell])) / on_site
        return minutes

    def _halve(self, trucks: Ints, jobs: Ints, share: float) -> tuple[Flags, Flags]:
        """Which trucks and jobs lie on the low side of a border."""
        axis = self._long_axis(jobs)
        truck_at, job_at = self._trucks @ axis, self._bins[jobs] @ axis
        in_order = trucks[np.argsort(truck_at[trucks], kind="stable")]
        busy, idle = in_order[self._is_busy[in_order]], in_order[~self._is_busy[in_order]]
        is_low = np.zeros(len(self._trucks), dtype=bool)
        minutes, free = self._minutes[jobs], self._owner[jobs] == FREE
        if len(busy) > 1:
            cut = min(max(round(len(busy) * share), 1), len(busy) - 1)
            is_low[busy[:cut]] = True
            low_jobs = job_at < truck_at[busy[cut - 1 : cut + 1]].mean()
            need = minutes * np.where(free, 1, 1e-6)
            self._share_idle(idle, is_low, need[low_jobs].sum() / need.sum())
        else:
            self._share_idle(in_order, is_low, share)
            low_jobs = self._balanced(trucks, is_low, jobs, job_at)
        able_low, able_high = (self._can_take(trucks[is_low[trucks] == side], jobs) for side in (True, False))
        low_jobs = np.where(able_low == able_high, low_jobs, able_low)
        return is_low[trucks], np.where(free, low_jobs, is_low[self._owner[jobs]])

    def _long_axis(self, jobs: Ints) -> Floats:
        axes = np.array([[cos(self._turn), sin(self._turn)], [-sin(self._turn), cos(self._turn)]])
        axis: Floats = axes[(self._bins[jobs] @ axes.T).std(axis=0).argmax()]
        return axis

    def _share_idle(self, in_order: Ints, is_low: Flags, share: float) -> None:
        """Each side gets its share of every sort of truck, from the depots nearest to it."""
        sorts = defaultdict(list)
        for truck in in_order:
            sorts[self._serves[truck].tobytes(), self._capacity_kg[truck]].append(truck)
        owed = 0.0
        for trucks in sorts.values():
            owed += len(trucks) * share
            given = min(int(owed + 0.5), len(trucks))
            is_low[trucks[:given]], owed = True, owed - given

    def _balanced(self, trucks: Ints, is_low: Flags, jobs: Ints, job_at: Floats) -> Flags:
        """For each service group, the low side gets as much of the work as it has of the trucks."""
        low_jobs = np.zeros(len(jobs), dtype=bool)
        for group in np.unique(self._group[jobs]):
            own = np.flatnonzero(self._group[jobs] == group)
            own = own[np.argsort(job_at[own], kind="stable")]
            carriers = trucks[self._serves[trucks, group]]
            done = self._minutes[jobs[own]].cumsum()
            low_jobs[own] = done <= done[-1] * is_low[carriers].sum() / max(len(carriers), 1)
        return low_jobs

    def _can_take(self, trucks: Ints, jobs: Ints) -> Flags:
        most_kg = (self._serves[trucks] * self._capacity_kg[trucks, None]).max(axis=0, initial=0)
        able: Flags = most_kg[self._group[jobs]] > self._kg[jobs]
        return able

    def _shortlist(self, trucks: Ints, jobs: Ints) -> Ints:
        problem = self._problem
        most = problem.settings.routing.district_bins
        if len(jobs) <= most:
            return jobs
        minutes = sum((problem.duties[k].end - problem.duties[k].start).total_seconds() / 60 for k in trucks)
        most = max(most, min(int(2 * minutes / self._minutes[jobs].mean()), MOST_BINS))
        km = np.hypot(*(self._bins[jobs] - self._trucks[trucks].mean(axis=0)).T)

        def rank(at: int) -> tuple[bool, bool, float, float]:
            job = problem.jobs[jobs[at]]
            return self._owner[jobs[at]] == FREE, job.prize is not None, -(job.prize or job.urgency), km[at]

        return np.sort(jobs[sorted(range(len(jobs)), key=rank)[:most]])


def _share_tips(problem: Problem, parts: list[Problem]) -> list[Problem]:
    """Each district may use a tip's daily limit in proportion to what it has for that tip."""
    received = [dict(problem.received_kg) for _ in parts]
    for tip in problem.settings.facilities:
        if (limit := tip.capacity_kg_per_day) is None:
            continue
        room = limit - problem.received_kg.get(tip.id, 0)
        kg = [
            sum(job.pickup_kg for job in part.jobs if tip.accepts(job.material))
            + sum(load.kg for duty in part.duties for load in duty.on_board if tip.accepts(load.material))
            for part in parts
        ]
        for own, wanted in zip(received, kg, strict=True):
            own[tip.id] = limit - room * wanted / (sum(kg) or 1)
    return [replace(part, received_kg=own) for part, own in zip(parts, received, strict=True)]
