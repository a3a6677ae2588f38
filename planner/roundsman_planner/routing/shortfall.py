"""Tells when jobs are left out for want of time, and about how many more trucks they would take."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta

from roundsman_domain.plan import Route
from roundsman_planner.routing.drafting.reasons import NO_CREW, NO_TIME
from roundsman_planner.routing.problem import Job, Problem
from roundsman_planner.routing.service_groups import service_groups

DRIVE_MIN = 3  # from one stop to the next, where no route tells
FULL_SHARE = 0.85  # of their time, from which trucks count as having none left


def out_of_time(problem: Problem, routes: Sequence[Route], jobs: Sequence[Job]) -> set[str]:
    """Those of these jobs whose trucks are out for nearly the whole shift, with too few idle to help."""
    busy_min = {route.vehicle: route.minutes for route in routes if route.job_ids}
    duty_min = {duty.truck.id: (duty.end - duty.start) / timedelta(minutes=1) for duty in problem.duties}
    late = set()
    for group in service_groups(jobs, [duty.truck for duty in problem.duties]):
        trucks = [
            truck.id for truck in group.trucks if truck.id in busy_min or problem.crews != len(busy_min)
        ]
        used_min, all_min = (sum(own.get(name, 0) for name in trucks) for own in (busy_min, duty_min))
        if not trucks or used_min < FULL_SHARE * all_min:
            continue
        members, idle = [jobs[member] for member in group.members], len({*trucks} - busy_min.keys())
        if not idle or idle < trucks_for_jobs(problem, routes, worth_a_route(routes, members)):
            late |= {job.id for job in members}
    return late


def crowded_out(problem: Problem, routes: Sequence[Route], left_out: Mapping[str, str]) -> list[Job]:
    return worth_a_route(routes, (job for job in problem.jobs if left_out.get(job.id) in (NO_TIME, NO_CREW)))


def worth_a_route(routes: Sequence[Route], jobs: Iterable[Job]) -> list[Job]:
    """Those that must go, or whose risk of overflow would pay their share of one more route."""
    usual_cost = sum(route.cost for route in routes) / max(sum(len(route.job_ids) for route in routes), 1)
    return [job for job in jobs if job.prize is None or min(job.prize, job.urgency) > usual_cost]


def trucks_for_jobs(problem: Problem, routes: Sequence[Route], left: Sequence[Job]) -> float:
    """Their work, and for each stop the routes' own time on the road, at the tip and resting."""
    routed = {name for route in routes for name in route.job_ids}
    stops, work_min = _stops_and_work(problem, [job for job in problem.jobs if job.id in routed])
    between_min = (sum(route.minutes for route in routes) - work_min) / stops if stops else DRIVE_MIN
    stops, work_min = _stops_and_work(problem, left)
    return (work_min + stops * between_min) / (60 * problem.slot.shift.hours)


def _stops_and_work(problem: Problem, jobs: Sequence[Job]) -> tuple[int, float]:
    durations = problem.durations
    setups = {(job.place.site or job.id, job.material): durations.setup_min(job.place) for job in jobs}
    lifts = sum(durations.work_min(job.place) - durations.setup_min(job.place) for job in jobs)
    return len(setups), lifts + sum(setups.values())
