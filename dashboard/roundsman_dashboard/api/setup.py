"""The set-up: trucks, shifts, depots, tips, materials, costs and holidays."""

from fastapi import APIRouter

from roundsman_dashboard.access.roles import READERS, Dispatcher
from roundsman_dashboard.api.bodies import JsonBody, takes
from roundsman_dashboard.context import Context, TheContext
from roundsman_domain.errors import InputError
from roundsman_domain.geo import looks_swapped
from roundsman_domain.settings import Settings
from roundsman_domain.settings.setup import Setup, patched, setup_of, with_setup
from roundsman_domain.wording import quoted
from roundsman_ingest.files.positions.placing import centre_of
from roundsman_planner.policies import policy_named
from roundsman_stream import depot

router = APIRouter(prefix="/api/setup", tags=["Calendar, pickups and set-up"])

_EXAMPLE = {"vehicles": {"truck": {"count": 3}}}


@router.get("", dependencies=[READERS])
def setup(context: TheContext) -> Setup:
    """What has been given, by section as in roundsman.toml, except that each list is a table by id."""
    return setup_of(context.settings)


@router.patch("", openapi_extra=takes({"type": "object", "examples": [_EXAMPLE]}))
def change(context: TheContext, user: Dispatcher, patch: JsonBody) -> Setup:
    """Takes a JSON merge patch: only the fields given change, and null removes one."""
    if not isinstance(patch, dict):
        raise InputError("set-up", "it takes a JSON object", 'Write it like {"costs": {"per_km": 1.2}}.')
    after = with_setup(context.settings, patched(setup_of(context.settings), patch))
    _check_places(context, after)
    policy_named(after.planner.policy, "planner, policy")
    depot.change_setup(context.data, patch, user.name)
    return setup_of(context.settings)


def _check_places(context: Context, after: Settings) -> None:
    """These mistakes are sound settings, and would fail every later epoch or the bins file."""
    before, register = (*context.settings.depots, *context.settings.facilities), context.data.register
    changed = [place for place in (*after.depots, *after.facilities) if place not in before]
    points = [(bin.lon, bin.lat) for bin in register if bin.lon is not None and bin.lat is not None]
    for place in changed:
        name = quoted(place.id)
        if place.id in register and all(place.id != old.id for old in before):
            raise InputError(name, "a bin has this id", "Give the depot or tip another.")
        if points and place.located and looks_swapped(place.lon or 0, place.lat or 0, centre_of(points)):
            raise InputError(name, "its latitude and longitude look swapped", "Exchange them.")
    if changed and after.travel.matrix:
        context.editor.epochs.travel.matrix(changed, after.depots)
