"""Keeps the end of a shift free, where reaching overflowing bins early is worth more than full routes.

A route that fills its shift has no time for a detour. So without this, the better the router packs its
trucks, the more overflow there is. The router also keeps only those of its finds that are better with
overflow counted.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

from roundsman_planner.routing.problem import Level, Problem
from roundsman_planner.routing.splitting.passes import LARGE_JOBS

FREE_SHARE = 0.1  # of the shift: the most that taking the urgent bins first usually adds
SOONER_SHARE = 1 / 3  # of the shift, by which they are then reached earlier
DRIVE_MIN = 1.0  # between two stops
LEAST_PRICE = 0.5  # of the wage


def with_time_to_reorder(problem: Problem, late_per_hour: Mapping[str, float]) -> Problem:
    """It is a price and no rule, so no bin that must go is left out for it. Even shifts come first."""
    settings, hours = problem.settings, problem.slot.shift.hours
    is_levelled = problem.paid_crews is not None or settings.routing.uneven_per_hour
    if is_levelled or len(problem.jobs) < LARGE_JOBS or not problem.duties:
        return problem
    work_hours = sum(problem.durations.work_min(job.place) + DRIVE_MIN for job in problem.jobs) / 60
    routes = max(work_hours / hours, 1)
    price = sum(max(late, 0) for late in late_per_hour.values()) / routes * SOONER_SHARE * hours
    if price <= LEAST_PRICE * settings.costs.per_hour:
        return problem
    start_s = min(duty.start for duty in problem.duties).timestamp()
    until_s = problem.with_margin(start_s, problem.slot.end.timestamp()) - FREE_SHARE * hours * 3600
    jobs = tuple(replace(job, late_per_hour=late_per_hour.get(job.id, 0)) for job in problem.jobs)
    return replace(problem, jobs=jobs, level=Level(price, datetime.fromtimestamp(max(until_s, start_s), UTC)))
