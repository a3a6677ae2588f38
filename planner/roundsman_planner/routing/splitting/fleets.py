"""Splits a problem into fleets that have nothing to do with each other."""

from dataclasses import replace

from roundsman_planner.routing.drafting.obstacles import Obstacle
from roundsman_planner.routing.drafting.reasons import NO_TRUCK, in_words
from roundsman_planner.routing.problem import Duty, Problem


def without_a_truck(problem: Problem) -> dict[str, str]:
    """The jobs that no truck on duty may take, each with its reason."""
    trucks = {duty.truck.id: duty.truck for duty in problem.duties}
    materials = {job.bin.material for job in problem.jobs}
    carried = {name for name in materials if any(truck.carries(name) for truck in trucks.values())}
    reasons = {}
    for job in problem.jobs:
        pinned = job.only_vehicle
        if not trucks:
            reasons[job.bin.id] = NO_TRUCK
        elif pinned is not None and pinned not in trucks:
            reasons[job.bin.id] = in_words(Obstacle.PINNED, job)
        elif job.bin.material not in carried or (pinned and not trucks[pinned].carries(job.bin.material)):
            reasons[job.bin.id] = in_words(Obstacle.MATERIAL, job)
    return reasons


def fleets(problem: Problem) -> list[Problem]:
    """Trucks belong together if they share a material, or a tip with a daily limit."""
    materials = {job.bin.material for job in problem.jobs}
    groups: list[tuple[set[tuple[str, str]], set[str]]] = []
    for duty in problem.duties:
        ties, members = _ties(problem, duty, materials), {duty.truck.id}
        for group in [group for group in groups if group[0] & ties]:
            groups.remove(group)
            ties, members = ties | group[0], members | group[1]
        groups.append((ties, members))
    return [
        replace(
            problem,
            duties=tuple(duty for duty in problem.duties if duty.truck.id in members),
            jobs=tuple(job for job in problem.jobs if ("material", job.bin.material) in ties),
        )
        for ties, members in groups
    ]


def _ties(problem: Problem, duty: Duty, materials: set[str]) -> set[tuple[str, str]]:
    carried = set(filter(duty.truck.carries, materials))
    tipped = carried | {load.material for load in duty.on_board}
    limited = (tip for tip in problem.settings.facilities if tip.capacity_kg_per_day is not None)
    return {("material", name) for name in carried} | {
        ("tip", tip.id) for tip in limited if any(map(tip.accepts, tipped))
    }
