"""Bins: their levels, one bin's story, and changes to the register."""

import json
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import ValidationError

from roundsman_dashboard.access.roles import READERS, Dispatcher
from roundsman_dashboard.api.bin_filter import BinFilter, check_names
from roundsman_dashboard.context import Context, TheContext
from roundsman_dashboard.report.lifts import is_only_inferred
from roundsman_dashboard.report.sheets import records
from roundsman_domain.dated import Fact
from roundsman_domain.errors import ConflictError, InputError, explain
from roundsman_domain.geo import looks_swapped
from roundsman_domain.register import Bin, unfit_id
from roundsman_ingest.bin_changes import facts_among, put_bins, since_in_words, since_of
from roundsman_ingest.intake import Intake
from roundsman_ingest.unassigned import catch_up
from roundsman_planner.forecast.bin_rows import bin_rows

router = APIRouter(prefix="/api/bins", tags=["Bins"])

FORECAST_HOURS = range(0, 73, 3)
MOST_NOTES = 20
_IN_WORDS = {
    "lat": "latitude",
    "lon": "longitude",
    "volume_l": "volume (litres)",
    "empty_mm": "empty at (mm)",
    "full_mm": "full at (mm)",
    "max_days": "longest gap (days)",
    "service_min": "time to empty (min)",
    "open": "service hours",
}


@router.get("", dependencies=[READERS], response_model=list[dict[str, Any]])
def bins(context: TheContext, request: Request, wanted: Annotated[BinFilter, Query()]) -> Response:
    """Bins with their estimated fill, as `roundsman bins --json` prints them.

    X-Total-Count says how many match, and Link where the next page is."""
    check_names(request.query_params)
    register, outlook = context.levels.current()
    matching = wanted.rows(register, context.settings)
    texts = context.memo.get("bins", outlook, lambda: list(map(json.dumps, bin_rows(register, outlook))))
    end = wanted.offset + (wanted.limit or len(matching))
    headers = {"X-Total-Count": str(len(matching))}
    if end < len(matching):
        headers["Link"] = (
            f'<{router.prefix}?{request.url.include_query_params(offset=end).query}>; rel="next"'
        )
    body = ", ".join(texts[row] for row in matching[wanted.offset : end])
    return Response(f"[{body}]", headers=headers, media_type="application/json")


@router.get("/{bin_id:path}", dependencies=[READERS])
def story(
    context: TheContext, bin_id: str, days: Annotated[int, Query(ge=1, le=56)] = 7
) -> dict[str, object]:
    """One bin: its entry in the register, history, forecast, reports, and why it is in or out of the plan."""
    bin = context.bin(bin_id)
    _, outlook = context.levels.current()
    start, end = outlook.at - timedelta(days=days), outlook.at
    reports = list(context.data.store.read(start, types=["report"], subjects=[bin_id]))
    last = context.memo.get("last emptied", outlook, lambda: outlook.table(0)["last_emptied"]).get(bin_id)
    return {
        "bin": bin.model_dump(mode="json"),
        "history": records(context.forecast.history(bin_id, start, end)),
        "emptyings": records(context.forecast.emptyings(start, end, bin_id)),
        "forecast": records(outlook.curve(bin_id, FORECAST_HOURS).rename_axis("time").reset_index()),
        "reports": reports[-MOST_NOTES:],
        "emptied_inferred": is_only_inferred(context.data, bin_id, last),
        "reasons": _reasons(context, bin_id),
    }


@router.post("", status_code=201)
def add(context: TheContext, user: Dispatcher, bin: Bin) -> Bin:
    """Adds a bin to the register."""
    if bin.id in context.data.register:
        raise ConflictError(f"There is already a bin {bin.id!r}.")
    if problem := unfit_id(bin.id, {truck.id for truck in context.settings.trucks}):
        raise InputError(f"bin {bin.id!r}", problem, "Give it another id; its name may be anything.")
    if context.data.pickups.get(bin.id):
        raise ConflictError(f"A pickup has the id {bin.id!r}.")
    _store(context, bin)
    context.record(user, "Added a bin", bin.id, _listed(_given(bin)))
    return bin


@router.patch("/{bin_id:path}")
def change(
    context: TheContext, user: Dispatcher, bin_id: str, fields: Annotated[dict[str, Any], Body()]
) -> Bin:
    """Changes the fields given, as to move a bin. Null removes a value.

    `since`, a time or `always`, says from when the material, sensor or calibration among them has held."""
    since = None if (given := fields.pop("since", None)) is None else since_of(str(given), context.data)
    if since and not facts_among(fields):
        raise InputError(
            "since",
            "it dates a material, a sensor or a calibration",
            "Change one of them too, or leave it out.",
        )
    old = context.bin(bin_id).model_dump(mode="json")
    if fields.get("id", bin_id) != bin_id:
        raise InputError("id", "a bin keeps its id, as its history hangs on it", "Change its name instead.")
    try:
        bin = Bin.model_validate({key: value for key, value in (old | fields).items() if value is not None})
    except ValidationError as error:
        raise InputError(f"bin {bin_id}", explain(error)) from None
    _store(context, bin, since, facts_among(fields) if since else ())
    new = bin.model_dump(mode="json")
    changed = {key: f"{_shown(old[key])} → {_shown(new[key])}" for key in new if new[key] != old[key]}
    if changed or since:
        context.record(
            user, "Changed a bin", bin.id, _listed(changed or fields) + since_in_words(context.data, since)
        )
    if since and "sensor" in fields:
        catch_up(context.data, Intake(context.data, context.log))
    return bin


@router.delete("/{bin_id:path}", status_code=204)
def delete(context: TheContext, user: Dispatcher, bin_id: str) -> None:
    """For a bin that was a slip. Its events stay. One from the bins file returns when its row changes."""
    bin = context.bin(bin_id)
    context.data.bins.delete(bin.id)
    context.record(user, "Deleted a bin", bin.id, _listed(_given(bin)))  # enough to enter it again


def _store(
    context: Context, bin: Bin, since: datetime | None = None, restated: Collection[Fact] = ()
) -> None:
    settings = context.settings
    if not bin.located and not settings.travel.matrix:
        raise InputError(f"bin {bin.id}", "it has no position", "Give it lat and lon.")
    depot = settings.depots[0]
    if (
        bin.located
        and depot.located
        and looks_swapped(bin.lon or 0, bin.lat or 0, (depot.lon or 0, depot.lat or 0))
    ):
        problem = f"lat and lon look swapped, as the depot is at {depot.lat}, {depot.lon}"
        raise InputError(f"bin {bin.id}", problem, "Exchange them.")
    if bin.sensor and (other := context.data.register.with_sensor(bin.sensor)) and other.id != bin.id:
        raise ConflictError(f"Sensor {bin.sensor!r} is on bin {other.id!r}. Take it off that bin first.")
    taken = {place.id for place in (*settings.depots, *settings.facilities)}
    if bin.id not in context.data.register and bin.id in taken:
        raise ConflictError(f"A depot or facility has the id {bin.id!r}.")
    if settings.travel.matrix:  # a bin that the matrix lacks would fail every later epoch
        context.editor.epochs.travel.matrix([bin], settings.depots)
    put_bins(context.data, [bin], since, restated)


def _given(bin: Bin) -> dict[str, Any]:
    return bin.model_dump(
        mode="json", exclude_none=True, exclude={"status"} if bin.status == "active" else None
    )


def _shown(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return "not set" if value is None else " ".join(value) if isinstance(value, list) else value


def _listed(fields: dict[str, Any]) -> str:
    return ", ".join(
        f"{_IN_WORDS.get(key, key.replace('_', ' '))} {_shown(value)}" for key, value in fields.items()
    )


def _reasons(context: Context, bin_id: str) -> dict[str, str | None]:
    """By plan id."""
    reasons: dict[str, str | None] = {}
    for plan in context.editor.current.plans():
        stops = (stop for _, stop in plan.jobs())
        left_out = (bin.reason for bin in (*plan.unserved, *plan.skipped) if bin.id == bin_id)
        reasons[plan.id] = next((stop.reason for stop in stops if stop.id == bin_id), next(left_out, None))
    return reasons
