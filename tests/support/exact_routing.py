"""The routing model of Fancello et al., section 4.2, solved exactly, as an oracle for the router.

Several depots, a mixed fleet, tips that may be visited again, and a tip last on every route. Two things
differ from the paper: a tip's limit holds for the sum of its loads, and the objective is the plan's cost.
"""

from itertools import product

from ortools.sat.python import cp_model

UNITS = 10_000  # to one of the currency


def cheapest_cost(problem):
    """Each job has a copy of each tip, for an unload that follows it. Arcs run from job to job."""
    settings, jobs, tips = problem.settings, problem.jobs, problem.settings.facilities
    model, numbers = cp_model.CpModel(), range(len(jobs))
    kg = [round(job.pickup_kg) for job in jobs]
    load = [model.new_int_var(own, sum(kg), "") for own in kg]
    tipped = {(n, tip): model.new_int_var(0, sum(kg), "") for n in numbers for tip in tips}
    costs, served = [], []
    for duty in problem.duties:
        places = {-1: duty.origin} | {n: jobs[n].bin for n in numbers}
        skips = {n: model.new_bool_var("") for n in places}
        arcs, seconds = [(n + 1, n + 1, skip) for n, skip in skips.items()], []
        for here, there, tip in product(places, places, (None, *tips)):
            # A route starts at a job (13), and ends by way of a tip (14).
            if here == there or (here < 0 and tip) or (there < 0 and not tip):
                continue
            used = model.new_bool_var("")
            arcs.append((here + 1, there + 1, used))
            km, minutes = _way(problem, [places[here], *([tip] if tip else []), places[there]])
            minutes += (tip.unload_min if tip else 0) + (
                settings.service_min(places[there]) if there >= 0 else 0
            )
            cost = settings.driving_cost(duty.truck, km, minutes / 60) + problem.slot.shift.cost * (here < 0)
            costs.append(round(cost * UNITS) * used)
            seconds.append(round(minutes * 60) * used)
            if tip:
                model.add(tipped[here, tip] >= load[here]).only_enforce_if(used)  # 17
            elif here >= 0:
                model.add(load[there] >= load[here] + kg[there]).only_enforce_if(used)  # 10
        model.add_circuit(arcs)  # 5 and 21
        model.add(sum(seconds) <= round((duty.end - duty.start).total_seconds()))  # 19 and 20
        for n in numbers:
            model.add(load[n] <= int(duty.truck.capacity_kg)).only_enforce_if(~skips[n])  # 12
            model.add_implication(skips[-1], skips[n])  # 3
        served.append([~skips[n] for n in numbers])
    for by_truck in zip(*served, strict=True):
        model.add_exactly_one(by_truck)  # 2
    for tip in tips:
        if tip.capacity_kg_per_day is not None:
            model.add(sum(tipped[n, tip] for n in numbers) <= int(tip.capacity_kg_per_day))  # 18
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value / UNITS


def _way(problem, places):
    matrix = problem.travel.matrix(places)
    return matrix.km.diagonal(1).sum(), matrix.minutes.diagonal(1).sum()
