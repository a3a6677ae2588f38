"""Fills trucks one after another, so that the search of a large district sets out from sound routes.

From nothing, local search takes ten times as long to find any as good.
"""

import numpy as np

from roundsman_planner.arrays import Flags
from roundsman_planner.routing.drafting.draft import Draft, JobOrder
from roundsman_planner.routing.drafting.network import KG, Network, Truck
from roundsman_planner.routing.drafting.windows import ALWAYS, NEVER

OUTWARD = 0.3  # how much a far bin is preferred to a near one, so that none is left stranded


def first_routes(draft: Draft) -> Draft:
    """Bins with opening hours, and those that hardly pay, are left to the search.

    So is everything, if there are routes already, or if it matters which crew does what.
    """
    network, goal = draft.network, draft.rules.goal
    is_shared_out = any(truck.duty.paid for truck in network.trucks) or (
        goal.level.per_hour and not goal.level.until
    )
    if goal.tells_trucks_apart or is_shared_out or any(tour.order for tour in draft.tours):
        return draft
    wanted = _worth_going(draft) & [hours == ALWAYS for hours in network.windows[: len(network.jobs)]]
    # Another truck may cost less than a trip to a far tip.
    return min(draft, *(_all_filled(draft, wanted, reloads) for reloads in (False, True)), key=Draft.score)


def _worth_going(draft: Draft) -> Flags:
    """Its prize pays for the work, the drive from a neighbour, and that time's share of a truck."""
    network, truck, count = draft.network, draft.network.trucks[0], len(draft.network.jobs)
    jobs, second = np.arange(count), min(2, count - 1)
    drive_s = np.partition(network.drive_s[:count, :count], second)[:, second]
    km = np.partition(network.km[:count, :count], second)[:, second]
    per_second = truck.per_second + truck.fixed_cost / max(truck.end - truck.start, 1)
    cost = truck.per_km * km + per_second * (drive_s + network.work_s[jobs])
    return np.asarray(draft.rules.must_go | (draft.rules.forgone > cost))


def _all_filled(empty: Draft, wanted: Flags, reloads: bool) -> Draft:
    draft, waiting, network = empty.copy(), wanted.copy(), empty.network
    level = draft.rules.goal.level
    level_s = draft.rules.goal.level_s([]) if level.per_hour else NEVER

    def rank(number: int) -> tuple[float, float, float]:
        truck = network.trucks[number]
        return truck.fixed_cost, -truck.capacity[KG], network.drive[truck.origin, : len(waiting)].mean()

    for number in sorted(range(len(network.trucks)), key=rank):
        truck = network.trucks[number]
        if (own := waiting & draft.rules.allowed[number]).any():
            draft.take(number, _filled(network, truck, own, min(truck.end - truck.start, level_s), reloads))
            waiting[list(draft.tours[number].order)] = False
    return draft


def _filled(network: Network, truck: Truck, wanted: Flags, seconds: float, reloads: bool) -> JobOrder:
    """From the farthest bin, always on to a near one, until the truck or its time is full."""
    jobs, tips = np.flatnonzero(wanted), np.array(truck.tips)
    drive, work, materials = network.drive, network.work, network.material[jobs]
    home = (drive[np.ix_(jobs, tips)] + work[tips] + drive[tips, truck.home]).min(axis=1)
    bias = -OUTWARD * (drive[truck.origin, jobs] + home) / 2
    seconds -= truck.rest.seconds if truck.rest else 0
    at, room, kg_left = int(bias.argmin()), truck.capacity - truck.on_board, truck.kg_left
    order, cuts, leg = list[int](), set[int](), drive[truck.origin, jobs[at]]
    changes = np.zeros(len(jobs), dtype=bool)  # the material
    while bias[at] < np.inf:
        job = jobs.item(at)
        if order and (changes[at] or (network.loads[job] > room).any()):
            if not reloads:
                break
            leg, room = (drive[order[-1], tips] + work[tips] + drive[tips, job]).min(), truck.capacity
            cuts.add(job)
        seconds, kg_left = seconds - leg - work[job], kg_left - network.loads[job, KG]
        if seconds < home[at] or kg_left < 0:
            break
        order.append(job)
        room, bias[at] = room - network.loads[job], np.inf
        onward, changes = drive[job, jobs], (materials != materials[at]) & (not truck.has_compartments)
        at = int((onward + bias + NEVER / 2 * changes).argmin())
        leg = onward[at]
    return JobOrder(tuple(order), frozenset(cuts))
