"""What a dispatcher hears by phone or radio, or reads on a crew's sheet, and enters as events."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body, HTTPException

from roundsman_dashboard.access.roles import Dispatcher
from roundsman_dashboard.api.plans import published
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.paper_routes import close_route
from roundsman_domain.errors import ConflictError
from roundsman_domain.events import Fill, parse_event
from roundsman_domain.fields import Id
from roundsman_domain.reasons import say
from roundsman_domain.wording import some

router = APIRouter(prefix="/api/desk", tags=["Events and sensors"])

Heard = Literal["lift", "breakdown", "repaired", "closed", "opened", "mended", "seen", "missed"]
_REPORTS = ("mended", "seen", "missed")
# What was heard → the field that names its subject, and the words for the record.
_TYPES = {
    "lift": ("bin", "Recorded a lift"),
    "mended": ("bin", "Reported a bin mended"),
    "seen": ("bin", "Reported a bin seen"),
    "missed": ("bin", "Reported a bin missed"),
    "breakdown": ("vehicle", "Reported a truck broken"),
    "repaired": ("vehicle", "Reported a truck repaired"),
    "closed": ("facility", "Reported a facility closed"),
    "opened": ("facility", "Reported a facility open"),
}


@router.post("/events", status_code=204)
def enter(
    context: TheContext,
    user: Dispatcher,
    type: Annotated[Heard, Body()],
    subject: Annotated[Id, Body()],
    fill: Annotated[Fill | None, Body()] = None,
) -> None:
    """Records that this has happened now, and who said so. `fill` is the level that was seen in a bin."""
    field, action = _TYPES[type]
    known = {
        "bin": context.data.register.ids,
        "vehicle": [truck.id for truck in context.settings.trucks],
        "facility": [facility.id for facility in context.settings.facilities],
    }
    if subject not in known[field] and not (type == "lift" and context.data.pickups.get(subject)):
        raise HTTPException(404, f"There is no such {field!s}.")
    fields = {"type": type, field: subject, "time": context.data.clock.now(), "fill": fill}
    if type in _REPORTS:
        fields |= {"type": "report", "status": type}
    context.log.append([parse_event(fields | {"source": "dispatcher", "entered_by": user.name}, type)])
    context.record(user, action, subject)


@router.post("/routes/close")
def close(
    context: TheContext,
    user: Dispatcher,
    plan: Annotated[str, Body(max_length=300)],
    vehicle: Annotated[Id, Body()],
    excepted: Annotated[frozenset[Id], Body(alias="except")] = frozenset(),
    version: Annotated[int | None, Body()] = None,
) -> dict[str, object]:
    """Done as planned, except these. `version` is the one that was looked at. Twice counts once."""
    latest = published(context, plan)
    if (route := latest.route_of(vehicle)) is None:
        raise HTTPException(404, "That truck has no route in this plan.")
    if version not in (None, latest.version):
        seen = [old.issued_to(vehicle) for old in context.data.plans.versions(plan) if old.version == version]
        if not seen or set(seen[0].job_ids) != set(route.job_ids):
            raise ConflictError("This route's stops have changed meanwhile. Look at it again.")
    closure, is_new = close_route(context.data, context.log, latest, route, excepted, user.name)
    left = [stop for stop, emptied in closure.emptied.items() if not emptied]
    done = len(closure.emptied) - len(left)
    if is_new:
        detail = f"{plan}: " + say(
            "{:,} [stop|stops] done as planned, except {}" if left else "{:,} [stop|stops] done as planned",
            done,
            some(left, 20),
        )
        context.record(user, "Closed a route from paper", vehicle, detail)
    return {"done": done, "failed": len(left), "by": closure.by, "new": is_new}
