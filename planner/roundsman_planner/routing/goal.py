"""What makes one plan better than another."""

from collections.abc import Mapping, Sequence
from copy import copy
from statistics import fmean
from typing import NamedTuple

from roundsman_domain.plan import Route
from roundsman_planner.routing.problem import Job, Level, Problem

LEAST_WEIGHT = 0.02  # of a job without urgency, beside the most urgent


class Score(NamedTuple):
    """Lower is better, and no saving makes up for missing more of what must go."""

    missed: float
    cost: float

    @classmethod
    def of(cls, missed: float, cost: float) -> "Score":
        return cls(round(float(missed), 6), round(float(cost), 6))


class Goal:
    def __init__(self, problem: Problem, standing: Mapping[str, str], change_cost: float) -> None:
        """`standing` gives the truck of each bin in the plan that is to be replaced."""
        self.standing, self.change_cost = standing, change_cost
        self._preferences, self._paid = (
            problem.settings.routing,
            [d.truck.id for d in problem.duties if d.paid],
        )
        self.level = problem.level if problem.level.per_hour else Level(self._preferences.uneven_per_hour)
        self._first = min((duty.start for duty in problem.duties), default=problem.slot.start)
        self._has_patches = any(job.usual_vehicle for job in problem.jobs)
        self.most_urgent = max([0, *(job.urgency for job in problem.jobs if job.prize is None)])

    def within(self, part: Problem) -> "Goal":
        """The same goal, without what it knows of other jobs."""
        goal = copy(self)
        goal.standing = {job.id: self.standing[job.id] for job in part.jobs if job.id in self.standing}
        return goal

    @property
    def tells_trucks_apart(self) -> bool:
        return bool(self.change_cost or (self._preferences.unfamiliar_per_bin and self._has_patches))

    def weight(self, job: Job) -> float:
        """How much leaving a job out adds to `Score.missed`."""
        if job.prize is not None:
            return 0
        return LEAST_WEIGHT + (job.urgency / self.most_urgent if job.urgency > 0 else 0)

    def forgone(self, job: Job) -> float:
        """How much leaving a job out adds to `Score.cost`."""
        return (job.prize or 0) + self.change_cost * (job.id in self.standing)

    def surcharges(self, jobs: Sequence[Job], vehicle: str) -> list[float]:
        """What it costs, beyond driving and work, to give each job to this truck."""
        change, unfamiliar = self.change_cost, self._preferences.unfamiliar_per_bin
        if not self.tells_trucks_apart:
            return [0.0] * len(jobs)
        return [
            change * (self.standing.get(job.id) != vehicle)
            + unfamiliar * job.bins * (job.usual_vehicle not in (None, vehicle))
            for job in jobs
        ]

    def level_s(self, seconds: Sequence[float]) -> float:
        """`seconds` are those of the routes, and 0 for each paid crew that has none."""
        return (self.level.until - self._first).total_seconds() if self.level.until else fmean(seconds or [0])

    def unevenness(self, seconds: Sequence[float]) -> float:
        level_s = self.level_s(seconds)
        return self.level.per_hour * sum(max(own - level_s, 0) for own in seconds) / 3600

    def score(self, jobs: Sequence[Job], routes: Sequence[Route]) -> Score:
        left = {job.id: job for job in jobs}
        seconds = dict.fromkeys(self._paid, 0.0) | {r.vehicle: r.minutes * 60 for r in routes if r.job_ids}
        cost = self.unevenness(list(seconds.values()))
        for route in routes:
            cost += route.cost + sum(self.surcharges([left.pop(id) for id in route.job_ids], route.vehicle))
        return Score.of(sum(map(self.weight, left.values())), cost + sum(map(self.forgone, left.values())))
