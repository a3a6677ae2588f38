"""Says in plain words why a job is on no route."""

from roundsman_domain.calendar import Calendar, Slot
from roundsman_domain.fields import Place
from roundsman_domain.reasons import say
from roundsman_planner.routing.drafting.draft import Draft
from roundsman_planner.routing.drafting.network import KG
from roundsman_planner.routing.drafting.obstacles import Obstacle
from roundsman_planner.routing.drafting.windows import TOLERANCE
from roundsman_planner.routing.problem import Job, Problem

NO_TRUCK = say("No truck is on duty in this shift.")
NOT_WORTH_IT = say("Emptying it now would cost more than it saves.")
NOT_WORTH_A_CREW = say("The paid crews cannot take it, and calling in another would cost more than it saves.")
NO_CREW = say("No crew is left for it in this shift.")
SITE_TAKEN = say("Every truck that could take it stops at this site for other bins, and none comes twice.")
OTHER_MATERIAL = say("Every truck that could take it has another material in this shift.")
NO_TIME = say("The trucks have no time left for it in this shift.")


def why_closed(calendar: Calendar, place: Place, slot: Slot) -> str | None:
    if not (closures := calendar.closures(place, slot.start, slot.end)):
        return None
    entry = max(closures, key=lambda entry: entry.until)
    start, until = (time.astimezone(calendar.zone) for time in (entry.start, entry.until))
    why = say("It is closed from {:%a %d %b %H:%M} until {:%a %d %b %H:%M}", start, until)
    return say("{!s} ({}).", why, entry.note[:200]) if entry.note else say("{!s}.", why)


def in_words(obstacle: Obstacle, job: Job, problem: Problem) -> str:
    if obstacle is Obstacle.HOURS and (closed := why_closed(problem.calendar, job.place, problem.slot)):
        return closed
    if obstacle is Obstacle.HOURS and job.kind == "pickup":
        return say("No truck can get there within the time that was asked for.")
    needs = " and ".join(job.place.needs or ())
    material, kept_for, hours = job.material, job.only_vehicle, job.place.open
    kg = max(job.pickup_kg, job.deliver_kg)
    truck = say("{}, for which it is kept,", kept_for) if kept_for else say("any truck for {!s}", material)
    return {
        Obstacle.PINNED: say("It is kept for {}, which is not on duty.", kept_for),
        Obstacle.MATERIAL: say("It is kept for {}, which does not carry {!s}.", kept_for, material)
        if kept_for
        else say("No truck on duty carries {!s}.", material),
        Obstacle.EQUIPMENT: say("It is kept for {}, which lacks what it needs: {}.", kept_for, needs)
        if kept_for
        else say("No truck on duty for {!s} has what it needs: {}.", material, needs),
        Obstacle.DISTRICT: say("It is kept for {}, which is bound to another district.", kept_for)
        if kept_for
        else say("Every truck on duty that could take it is bound to another district."),
        Obstacle.SITE: SITE_TAKEN,
        Obstacle.WEIGHT: say("Its {:,.0f} kg are more than {!s} can carry.", kg, truck),
        Obstacle.VOLUME: say("Its {:,.0f} l are more than {!s} can hold.", job.volume_l, truck),
        Obstacle.NO_TIP: say("No tip takes {!s}.", material),
        Obstacle.TIP_SHUT: say("Every tip for {!s} is closed during this shift.", material),
        Obstacle.TIP_FULL: say("The tips for {!s} have reached their limit for the day.", material),
        Obstacle.SHIFT_LOAD: say("The trucks have reached their load limit for the shift."),
        Obstacle.ROAD: say("No road leads to it and on to a tip."),
        Obstacle.HOURS: say("No truck can serve it within its opening hours, {!s}, in this shift.", hours),
        Obstacle.TIME: say(
            "No truck can get there, unload at an open tip and be back before the shift ends."
        ),
    }[obstacle]


def reasons(draft: Draft) -> dict[str, str]:
    network = draft.network
    kg_left = [
        truck.kg_left - network.loads[list(tour.order), KG].sum()
        for truck, tour in zip(network.trucks, draft.tours, strict=True)
    ]
    unserved = draft.unserved().nonzero()[0].tolist()
    return {network.jobs[job].id: _reason(draft, job, kg_left) for job in unserved}


def _reason(draft: Draft, number: int, kg_left: list[float]) -> str:
    rules, network, job = draft.rules, draft.network, draft.network.jobs[number]
    able = rules.allowed[:, number].nonzero()[0].tolist()
    if not able:
        return in_words(Obstacle(rules.obstacles[:, number].max()), job, network.problem)
    if job.prize is not None:
        return NOT_WORTH_IT
    if all(kg_left[truck] + TOLERANCE < job.pickup_kg for truck in able):
        return in_words(Obstacle.SHIFT_LOAD, job, network.problem)
    room = draft.room_for(None)
    tips = [tip for tip in network.tips if network.material[number] in network.accepted[tip]]
    if all(room.get(tip, job.pickup_kg) < job.pickup_kg for tip in tips if network.windows[tip]):
        return in_words(Obstacle.TIP_FULL, job, network.problem)
    if job.deliver_kg:
        return say("The trucks have no room or time left for its delivery in this shift.")
    if closed := why_closed(network.problem.calendar, job.place, network.problem.slot):
        return closed
    if job.place.open:
        return say("The trucks have no time left for it within its opening hours, {!s}.", job.place.open)
    return NO_TIME
