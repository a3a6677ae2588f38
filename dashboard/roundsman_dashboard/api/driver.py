"""A driver's route, and what the driver says from the cab."""

from itertools import chain
from typing import Annotated, Literal

from fastapi import APIRouter, Body, HTTPException, Query
from pydantic import Field

from roundsman_dashboard import acknowledgements
from roundsman_dashboard.access.keys import TOKEN_USER
from roundsman_dashboard.access.roles import Crew
from roundsman_dashboard.context import Context, TheContext
from roundsman_domain.errors import InputError
from roundsman_domain.events import Event, Fill, Lift, Report, parse_event
from roundsman_domain.fields import Id, Latitude, Longitude, Model, NonNegative, Time
from roundsman_domain.settings.fleet import Vehicle
from roundsman_domain.wording import quoted
from roundsman_planner.dispatch.arrivals import delay_of
from roundsman_planner.dispatch.crediting import Crediting
from roundsman_planner.dispatch.current_plans import RECENT, plan_for
from roundsman_planner.export.navigation import via_points
from roundsman_planner.policies import policy_named
from roundsman_planner.travel.basemap.tiles import basemap_of, streets_near
from roundsman_stream.control.logins import User

router = APIRouter(prefix="/api/driver", tags=["Driver"])

_REPORTS = ("blocked", "damaged", "contaminated")
TapId = Annotated[str, Field(min_length=8, max_length=100)]


class Tap(Model):
    """One thing that a driver said. Sent again with the same `id`, it still counts once."""

    id: TapId
    time: Time
    what: Literal["done", "blocked", "damaged", "contaminated", "unload", "breakdown", "repaired", "position"]
    stop: Id | None = None  # the bin or pickup, or for `unload` the facility
    fill: Fill | None = None
    kg: NonNegative | None = None
    usable_kg: NonNegative | None = None
    left_kg: NonNegative | None = None
    delivered_kg: NonNegative | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None


@router.get("/route")
def route(
    context: TheContext,
    user: Crew,
    vehicle: str,
    sent: Annotated[tuple[TapId, ...], Query(max_length=100)] = (),
) -> dict[str, object]:
    """A truck's route, with the `mark` by which the driver acknowledges it.

    Of the taps named in `sent`, it shows those listed in `counted`.
    """
    truck = _their_truck(context, user, vehicle)
    data, (plans, field, is_current) = context.data, context.progress()
    issued, now = context.editor.current.route_for(vehicle, plans), data.clock.now()
    jobs = [stop for stop in issued.stops if stop.is_job] if issued else []
    plan = next((plan for plan in plans if issued and plan.id == issued.id), None)
    own = plan and plan.route_of(vehicle)
    delay = delay_of(own, field.visits(plan.since), now) if plan and own else None
    return {
        "now": now,
        "delay_min": round(delay.total_seconds() / 60) if delay else 0,
        "route": issued,
        "mark": issued and acknowledgements.mark(issued),
        "by_weight": plan is not None and policy_named(plan.policy).by_weight,
        "plant": context.settings.supply and context.settings.supply.plant,
        "depot": context.settings.home_of(truck),
        "tip": Crediting(field, data.calendar, data.register).unload_after(jobs[-1], truck) if jobs else None,
        "capacity_kg": truck.capacity_kg,
        "broken": vehicle in field.broken,
        "progress_known": is_current,
        "counted": [name for name in sent if field.counts(f"id {_event_id(name)}")],
    }


@router.get("/ways")
def ways(context: TheContext, user: Crew, vehicle: str) -> dict[str, object]:
    """The `line` to each stop of a truck's route and then home, with points to navigate `via`."""
    _their_truck(context, user, vehicle)
    if not (plans := context.progress()[0]):
        raise HTTPException(404, "No plan has been published.")
    plan = plan_for(vehicle, plans)
    lines, issued = context.lines(plan), plan.issued_to(vehicle)
    legs, basemap = lines.legs(issued), basemap_of(context.data.folder)
    is_on_roads = context.settings.travel.osrm is not None
    return {
        "id": plan.id,
        "version": plan.version,
        "mark": acknowledgements.mark(issued),
        "ways": [{"line": line, "via": via_points(line)} for line in legs],
        "streets": streets_near(basemap, tuple(chain.from_iterable(legs))) if basemap and is_on_roads else [],
        "closed": lines.closed,
        "credit": "Roads © OpenStreetMap contributors." if is_on_roads else "",
    }


@router.post("/seen", status_code=204)
def seen(
    context: TheContext,
    user: Crew,
    vehicle: Annotated[Id, Body()],
    plan: Annotated[str, Body(max_length=300)],
    mark: Annotated[Id, Body()],
) -> None:
    """The driver has seen this state of the route."""
    _their_truck(context, user, vehicle)
    acknowledgements.acknowledge(context.data.documents, vehicle, plan, mark)
    context.record(user, "Acknowledged a route", vehicle, plan)


@router.post("/taps")
def taps(
    context: TheContext,
    user: Crew,
    vehicle: Annotated[Id, Body()],
    taps: Annotated[list[Tap], Body(max_length=500)],
) -> dict[str, int]:
    """Turns taps into events, which are durable when this answers. If one is refused, none is taken."""
    truck = _their_truck(context, user, vehicle)
    events = [_signed(_event(context, vehicle, tap), user) for tap in taps]
    _refuse_unknown_stops(context, truck, taps)
    context.log.append(events)
    for tap in taps:
        if tap.what in ("breakdown", "repaired"):
            context.record(
                user,
                "Reported a truck broken" if tap.what == "breakdown" else "Reported a truck repaired",
                vehicle,
            )
    return {"accepted": len(taps)}


def _their_truck(context: Context, user: User, vehicle: str) -> Vehicle:
    if user.vehicle not in (None, vehicle):
        raise HTTPException(403, "This login is for another truck.")
    if (truck := context.settings.truck(vehicle)) is None:
        raise HTTPException(404, "There is no such truck.")
    return truck


def _refuse_unknown_stops(context: Context, truck: Vehicle, taps: list[Tap]) -> None:
    """A stop that the city has dropped since it was on this truck's route still counts."""
    data = context.data
    tips = {place.id for place in (*context.settings.facilities, *context.settings.depots)}
    for tap in taps:
        if tap.what == "unload":
            problem, is_known = f"there is no tip {quoted(str(tap.stop))}", tap.stop in tips
        elif tap.what in ("done", *_REPORTS):
            problem = f"there is no bin or pickup {quoted(str(tap.stop))}"
            is_known = str(tap.stop) in data.register or tap.stop in data.pickups.ids()
        else:
            continue
        if not is_known and not _was_on_its_route(context, truck, tap):
            raise InputError(f"tap {tap.id}", problem, "Name a stop of the truck's route.")


def _was_on_its_route(context: Context, truck: Vehicle, tap: Tap) -> bool:
    plans, time = context.data.plans, min(tap.time, context.data.clock.now())
    return any(
        stop.id == tap.stop and stop.is_job == (tap.what != "unload")
        for plan in plans.between(time - RECENT, time + RECENT)
        for version in reversed(plans.versions(plan.id))
        for stop in version.issued_to(truck.id).stops
    )


def _event_id(tap_id: str) -> str:
    return f"tap-{tap_id}"


def _event(context: Context, vehicle: str, tap: Tap) -> Event:
    fields = tap.model_dump(exclude={"what", "stop"}) | {
        "id": _event_id(tap.id),
        "time": min(tap.time, context.data.clock.now()),  # a phone can only estimate the server's time
        "vehicle": vehicle,
        "type": tap.what,
    }
    if tap.what == "done":
        fields |= {"type": "lift", "bin": tap.stop}
    elif tap.what in _REPORTS:
        fields |= {"type": "report", "bin": tap.stop, "status": tap.what, "source": "crew"}
    elif tap.what == "unload":
        fields |= {"facility": tap.stop}
    return parse_event(fields, f"tap {tap.id}")


def _signed(event: Event, user: User) -> Event:
    """A dispatcher may use the driver's page, and that is not the crew's word."""
    if not isinstance(event, Lift | Report) or user == TOKEN_USER:
        return event
    source = "dispatcher" if user.role == "dispatcher" else event.source
    return event.model_copy(update={"entered_by": user.name, "source": source})
