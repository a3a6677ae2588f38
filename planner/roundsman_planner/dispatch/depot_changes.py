"""What in the set-up, the calendar, the register and the pickups calls for a new version of a plan."""

from collections.abc import Iterator

from roundsman_domain.calendar import Slot
from roundsman_domain.calendar_entries import CalendarEntry
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_planner.dispatch.triggers import Cause
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import FieldState
from roundsman_stream.open_reports import damaged


def changes_since(plan: Plan, slot: Slot, data: CityData, field: FieldState) -> Iterator[Cause]:
    """One that concerns another day may still move work to this one, and is published only if it does."""
    setup, planned = data.setup, {stop.id for _, stop in plan.jobs()}
    if setup.settings_number > plan.setup_version:
        yield Cause(f"set-up {setup.settings_number}", say("The set-up has changed"))
    for number, entry in setup.entries:
        if number > plan.setup_version:
            yield Cause(f"entry {number}", _in_words(entry), entry.overlaps(slot.start, slot.end))
    for one in data.pickups.since(plan.since) if setup.version > plan.setup_version else ():
        pickup, is_planned = one.pickup, one.pickup.id in planned
        may_go = not pickup.cancelled and (pickup.start or slot.start) < slot.end
        if one.number > plan.setup_version and (is_planned or may_go):
            text = say("Pickup {} is cancelled" if pickup.cancelled else "Pickup {} is asked for", pickup.id)
            yield Cause(f"pickup {one.number}", text, is_planned)
    yield from _lapsed(field.progress(plan), slot, data, field)


def _lapsed(plan: Plan, slot: Slot, data: CityData, field: FieldState) -> Iterator[Cause]:
    """Changes to the files leave no number, so these are seen in the plan itself."""
    calendar, register = data.calendar, data.register
    if not (stops := [(route, stop) for route, stop in plan.jobs() if stop.status == "planned"]):
        return
    if not calendar.runs(slot):
        yield Cause("cancelled", say("The shift is cancelled"))
    elif (slot.start, slot.end) != (plan.start, plan.valid_until):
        yield Cause(f"hours {slot.start} {slot.end}", say("The shift's hours have changed"))
    trucks = {truck.id: truck for truck in calendar.trucks_in(slot)}
    broken = damaged(field.reports()) if data.settings.dispatch.hold_damaged else {}
    for route, stop in stops:
        if route.vehicle not in trucks:
            yield Cause(f"gone {route.vehicle}", say("{} no longer works this shift", route.vehicle))
        elif stop.kind == "bin":
            bin = register.get(str(stop.id))
            if bin is None:
                yield Cause(f"out {stop.id} {register.version}", say("{} has left the register", stop.id))
            elif not bin.in_service(slot.day) or bin.id in broken:
                yield Cause(f"out {stop.id} {register.version}", say("{} is out of service", stop.id))
            elif not trucks[route.vehicle].can_serve(bin.requirement):
                yield Cause(
                    f"unfit {bin.id} {register.version}", say("{} cannot serve {}", route.vehicle, bin.id)
                )
            elif (bin.note, bin.site) != (stop.note, stop.site):
                yield Cause(f"note {bin.id} {register.version}", say("{} has changed", bin.id))


def _in_words(entry: CalendarEntry) -> str:
    if entry.cancelled:
        return say("{} is taken off the calendar", (entry.note or entry.id)[:60])
    if entry.kind == "away":
        return (
            say("{} is away", entry.vehicle)
            if entry.vehicle
            else say("The {} shift is short of crews", entry.shift)
        )
    if entry.kind == "closed":
        return say("{} is closed", entry.facility) if entry.facility else say("Some bins are closed")
    if entry.kind == "surge":
        return say("More waste is expected")
    return say(
        "The {} shift has an extra day" if entry.kind == "extra" else "The {} shift has a day off",
        entry.shift,
    )
