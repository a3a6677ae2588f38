"""The published plan, and the dispatcher's changes to it."""

from typing import Annotated

from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

from roundsman_dashboard.access.headers import PRINT_POLICY
from roundsman_dashboard.access.roles import DISPATCHERS, READERS, Dispatcher
from roundsman_dashboard.context import Context, TheContext
from roundsman_dashboard.live.field import route_key, route_rows
from roundsman_dashboard.live.lines import legs_of
from roundsman_dashboard.live.proposals import proposal_summary
from roundsman_dashboard.reader import printed_for
from roundsman_dashboard.rendering import download
from roundsman_domain.edits import Edit, Proposal, Revision
from roundsman_domain.errors import ConflictError
from roundsman_domain.fields import Time
from roundsman_domain.plan import Plan, Route
from roundsman_planner import export
from roundsman_planner.dispatch.current_plans import with_statuses
from roundsman_stream.control.logins import User

router = APIRouter(prefix="/api/plan", tags=["Plans"])

MOST_EDITS = 200


def published(context: Context, plan_id: str | None) -> Plan:
    """The plan named, or else that of the latest shift to have started, or else the next."""
    plans, now = context.editor.current.plans(), context.data.clock.now()
    if plan_id is not None:
        plans = [plan for plan in plans if plan.id == plan_id]
        if not plans and (past := context.data.plans.latest(plan_id)):
            return with_statuses(context.data, past)
    if not plans:
        raise HTTPException(
            404, "No such plan has been published." if plan_id else "No plan is published yet."
        )
    return next((plan for plan in reversed(plans) if plan.start <= now), plans[0])


@router.get("", dependencies=[READERS])
def plan(context: TheContext, id: str | None = None) -> Plan:
    """The published plan, with each stop's status."""
    return published(context, id)


@router.get("/revisions", dependencies=[READERS])
def revisions(context: TheContext, id: str | None = None) -> list[Revision]:
    """Each version of a plan, with its cause and its difference from the one before."""
    return context.data.plans.revisions(published(context, id).id)


@router.get("/export", dependencies=[READERS], response_class=Response)
def export_plan(
    context: TheContext,
    request: Request,
    format: str,
    id: str | None = None,
    vehicle: str | None = None,
    local: bool = False,
) -> Response:
    """Routes as csv, xlsx, gpx, geojson or gpkg, or as html for printing. `local` tables are for people."""
    plan = published(context, id)
    file = export.render(
        plan, format, context.lines(plan), context.settings, vehicle, words=printed_for(request), local=local
    )
    if export.format_named(format) == "html":
        return HTMLResponse(file.content, headers={"Content-Security-Policy": PRINT_POLICY})
    return download(file.name, file.content, file.media_type)


@router.get("/week", dependencies=[READERS])
def week(context: TheContext) -> dict[str, object]:
    """The next seven days. They are worked out in the background: ask again while `working` is true."""
    ahead = context.week
    working, outdated = (
        ahead.working,
        ahead.is_outdated,
    )  # first, so that a week finished meanwhile is not missed
    latest = ahead.latest()
    working = working or ahead.working or (outdated and not ahead.trouble)
    return {"week": latest, "working": working, "outdated": outdated, "trouble": ahead.trouble}


@router.post("/request", status_code=202)
def request_plan(context: TheContext, user: Dispatcher) -> dict[str, str]:
    """Asks the planner to plan now."""
    context.editor.mailbox.request(user.name)
    context.record(user, "Asked for a plan", "planner")
    return {"status": "requested"}


@router.post("/previews", dependencies=[DISPATCHERS])
def preview(
    context: TheContext,
    edits: Annotated[list[Edit], Body(min_length=1, max_length=MOST_EDITS)],
    id: Annotated[str | None, Body()] = None,
) -> dict[str, object]:
    """What some edits would cost, and which rules or others' edits they go against. Nothing changes yet."""
    proposal = context.editor.preview(published(context, id).id, edits)
    routes = _changed_routes(context, proposal.plan)
    return {"preview": context.previews.put(proposal), **proposal_summary(proposal), "routes": routes}


@router.post("/previews/{preview}/publish")
def publish(context: TheContext, user: Dispatcher, preview: str) -> Plan:
    """Publishes exactly what was previewed. The status is 409 if the plan has changed since."""
    if (proposal := context.previews.get(preview)) is None:
        raise ConflictError("This preview is no longer held. Preview the changes again.")
    return _publish(context, user, proposal, "Published changes")


@router.get("/waiting", dependencies=[READERS])
def waiting(context: TheContext, id: str | None = None) -> Proposal | None:
    """The version that awaits approval, if there is one: of the plan named, or else the earliest."""
    return context.editor.waiting(id)


@router.get("/waiting/routes", dependencies=[READERS])
def waiting_routes(context: TheContext, id: str | None = None) -> dict[str, object] | None:
    """The routes that it changes, as the dispatcher's page draws them."""
    if (proposal := context.editor.waiting(id)) is None:
        return None
    return {**proposal_summary(proposal), "routes": _changed_routes(context, proposal.plan)}


def _looked_at(
    context: TheContext,
    _: Dispatcher,
    at: Annotated[Time, Body()],
    id: Annotated[str | None, Body()] = None,
    version: Annotated[int | None, Body()] = None,
) -> Proposal:
    for one in context.editor.pending():
        plan = one.proposal.plan
        if plan.at == at and id in (None, plan.id) and version in (None, plan.version):
            if one.overtaken_by:
                raise ConflictError(f"That proposal is being made again, after: {one.overtaken_by.cause!s}.")
            return one.proposal
    raise ConflictError("That proposal is no longer waiting. Look at the plan again.")


LookedAt = Annotated[Proposal, Depends(_looked_at)]


@router.post("/waiting/approve")
def approve(context: TheContext, user: Dispatcher, proposal: LookedAt) -> Plan:
    """`at` is that of the waiting plan that was looked at, so that a later one is not approved unseen."""
    return _publish(context, user, proposal, "Approved a plan")


@router.post("/waiting/dismiss", status_code=204)
def dismiss(context: TheContext, user: Dispatcher, proposal: LookedAt) -> None:
    """Keeps the published plan."""
    context.editor.mailbox.withdraw(proposal)
    context.record(user, "Dismissed a plan", proposal.plan.id, proposal.plan.cause)


def _changed_routes(context: Context, plan: Plan) -> dict[str, object]:
    """By truck, with None for one that is left without a route."""

    def stops(route: Route | None) -> list[tuple[str, str | None]]:
        return [(stop.kind, stop.id) for stop in route.stops if stop.status == "planned"] if route else []

    field, standing = context.editor.current.field(), context.data.plans.latest(plan.id)
    plan, standing = field.progress(plan), standing and field.progress(standing)
    before = {route.vehicle: route for route in standing.routes} if standing else {}
    changed = tuple(route for route in plan.routes if stops(route) != stops(before.get(route.vehicle)))
    rows, lines = route_rows([plan.model_copy(update={"routes": changed})]), context.lines(plan)
    return dict.fromkeys(truck for truck in before if plan.route_of(truck) is None) | {
        route.vehicle: {
            "route": rows[route_key(plan, route)],
            "statuses": "".join(stop.status[0] for stop in route.stops),
            "legs": legs_of(route, lines),
        }
        for route in changed
    }


def _publish(context: Context, user: User, proposal: Proposal, action: str) -> Plan:
    plan = context.editor.publish(proposal, user.name)
    context.record(user, action, plan.id, f"Version {plan.version}: {proposal.plan.cause!s}")
    return plan
