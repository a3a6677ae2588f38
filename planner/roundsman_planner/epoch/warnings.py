"""What a dispatcher must know of a plan beside its routes."""

from collections.abc import Iterator

from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.routing.drafting.reasons import NO_CREW, NO_TIME
from roundsman_planner.routing.problem import Problem, Solution
from roundsman_planner.routing.shortfall import crowded_out, trucks_for_jobs


def with_warnings(plan: Plan, situation: Situation, problem: Problem, solution: Solution) -> Plan:
    """What another truck would be worth sending for is unserved too."""
    late = {left.id for left in plan.unserved if left.reason in (NO_TIME, NO_CREW)}
    worthwhile = {job.id for job in crowded_out(problem, solution.routes, solution.left_out)}
    jobs = [job for job in problem.jobs if job.id in late or job.id in worthwhile]
    trucks = trucks_for_jobs(problem, solution.routes, jobs)
    short = max(round(trucks), 1) if late or trucks >= 1 else 0
    moved = worthwhile - {left.id for left in plan.unserved} if short else set()
    unserved = (*plan.unserved, *(left for left in plan.skipped if left.id in moved))
    warnings = [*plan.warnings, *situation.warnings]
    if not situation.calendar.runs(situation.slot):
        warnings.append(say("This shift is cancelled."))
    elif unserved:
        warnings += [_shortage(len(late | moved), short)] if short else []
        warnings += _absences(situation)
    skipped = tuple(left for left in plan.skipped if left.id not in moved)
    changes = {"warnings": tuple(warnings), "trucks_short": short, "unserved": unserved, "skipped": skipped}
    return plan.model_copy(update=changes)


def _shortage(jobs: int, trucks: int) -> str:
    left_out = say("Time ran out, and {:,} [bin|bins] that should go [is|are] left out.", jobs)
    return f"{left_out} " + say(
        "It would take about {:,} more [truck|trucks] with [its crew|their crews].", trucks
    )


def _absences(situation: Situation) -> Iterator[str]:
    """Why there are fewer trucks than the settings give the shift."""
    slot, zone = situation.slot, situation.calendar.zone
    trucks = {truck.id for truck in situation.calendar.trucks_in(slot)}
    for one in situation.bookings:
        if one.vehicle in trucks and one.start < slot.end and one.end > max(slot.start, situation.at):
            until = one.end.astimezone(zone)
            if one.shift:
                yield say("{} is out with the {} shift until {:%H:%M}.", one.vehicle, one.shift, until)
            else:
                yield say("{} is away until {:%a %d %b %H:%M}.", one.vehicle, until)
    if situation.crews is not None and situation.crews < len(situation.duties):
        yield say("There are crews for {} of the {} trucks.", situation.crews, len(situation.duties))
