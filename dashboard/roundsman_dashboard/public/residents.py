"""A page for each bin, where anyone can see its next collection and report a problem. It needs no script."""

from datetime import date, datetime
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from roundsman_dashboard.access.throttle import address_of
from roundsman_dashboard.context import Context, TheContext
from roundsman_dashboard.public.collection import next_collection
from roundsman_dashboard.rendering import page
from roundsman_domain.errors import InputError
from roundsman_domain.events import Report, ReportStatus
from roundsman_domain.languages.wording import Wording
from roundsman_domain.register import Bin
from roundsman_ingest.completion import complete_events

router = APIRouter(include_in_schema=False)

MAX_NOTE = 500
PROBLEMS: dict[ReportStatus, str] = {
    "overflowing": "It is full or overflowing",
    "missed": "It was missed at its collection",
    "damaged": "It is damaged",
    "contaminated": "It has the wrong waste in it",
    "blocked": "Something is blocking it",
}
TOO_MANY = "We have had several reports from you or for this bin in the last hour. Please try later."
Typed = Annotated[str, Form()]


class ResidentsForm:
    """What was entered, to be shown again with the `problem` if it is refused."""

    def __init__(self, chosen: str = "", note: str = "") -> None:
        self.chosen = next((status for status in PROBLEMS if status == chosen), None)
        self.note, self.problem, self.status = " ".join(note.split()), "", 200

    def refuse(self, status: int, problem: str) -> "ResidentsForm":
        self.status, self.problem = status, problem
        return self

    def is_sound(self) -> bool:
        if self.chosen is None:
            self.refuse(422, "Choose what is wrong.")
        elif len(self.note) > MAX_NOTE:
            self.refuse(422, f"Shorten your note to {MAX_NOTE} characters.")
        return not self.problem

    def page(self, context: Context, template: str, **values: object) -> Response:
        values |= {"chosen": self.chosen, "note": self.note, "problem": self.problem}
        return page(
            template, self.status, city=context.settings.name, problems=PROBLEMS, max_note=MAX_NOTE, **values
        )


def page_path(bin: Bin) -> str:
    """Printed on labels, so it must never change."""
    return f"/bin/{quote(bin.id, safe='')}"


@router.get("/bin/{bin_id:path}")
def show(context: TheContext, bin_id: str, sent: str = "") -> Response:
    return _page(context, bin_id, ResidentsForm(), sent)


@router.post("/bin/{bin_id:path}")
def report(
    context: TheContext, request: Request, bin_id: str, problem: Typed = "", note: Typed = ""
) -> Response:
    """A report is one more piece of evidence for the forecast. It never orders a truck."""
    bin, form = _public_bin(context, bin_id), ResidentsForm(problem, note)
    if bin is None or not form.is_sound():
        return _page(context, bin_id, form)
    if not context.resident_reports.allow(f"address {address_of(request)}", f"bin {bin.id}"):
        return _page(context, bin_id, form.refuse(429, TOO_MANY))
    return _take(context, bin, form, "1")


@router.get("/report")
def show_nearby(context: TheContext) -> Response:
    return ResidentsForm().page(context, "report_nearby")


@router.post("/report")
def report_nearby(
    context: TheContext,
    request: Request,
    problem: Typed = "",
    note: Typed = "",
    lat: Typed = "",
    lon: Typed = "",
) -> Response:
    """A search that finds no bin counts against the address too, or it would map the register."""
    form, limit = ResidentsForm(problem, note), context.resident_reports
    if form.is_sound():
        if not (lat and lon):
            form.refuse(422, "Your position did not come with it. Scan the code on the bin instead.")
        elif not limit.allow(f"address {address_of(request)}"):
            form.refuse(429, TOO_MANY)
        elif (bin := _nearest(context, lat, lon)) is None:
            form.refuse(422, "We know of no bin where you are. Stand beside it, or scan its code.")
        elif limit.allow(f"bin {bin.id}"):
            return _take(context, bin, form, "nearby")
        else:
            form.refuse(429, TOO_MANY)
    return form.page(context, "report_nearby")


def _nearest(context: Context, lat: str, lon: str) -> Bin | None:
    """As ingest finds it. The position is a person's, so the report that is kept has only the bin."""
    sighting = {"type": "report", "status": "seen", "time": context.data.clock.now(), "lat": lat, "lon": lon}
    try:
        return _public_bin(context, complete_events([sighting], context.data, "report")[0].subject)
    except InputError:
        return None


def _public_bin(context: Context, bin_id: str) -> Bin | None:
    data = context.data
    bin = data.register.get(bin_id)
    return bin if bin and bin.in_service(data.calendar.day_of(data.clock.now())) else None


def _take(context: Context, bin: Bin, form: ResidentsForm, sent: str) -> Response:
    assert form.chosen is not None
    now, note = context.data.clock.now(), form.note or None
    context.log.append([Report(time=now, bin=bin.id, status=form.chosen, note=note, source="resident")])
    return RedirectResponse(f"{page_path(bin)}?sent={sent}", 303)


def _page(context: Context, bin_id: str, form: ResidentsForm, sent: str = "") -> Response:
    if (bin := _public_bin(context, bin_id)) is None:
        return page("no_bin", 404, city=context.settings.name, is_known=bin_id in context.data.register)
    zone = context.data.calendar.zone
    today = context.data.clock.now().astimezone(zone).date()
    return form.page(
        context,
        "resident",
        bin=bin,
        path=page_path(bin),
        collection=next_collection(context, bin),
        day=lambda words, when: _day(
            words, when.astimezone(zone).date() if isinstance(when, datetime) else when, today
        ),
        zone=zone,
        sent=sent,
    )


def _day(words: Wording, day: date, today: date) -> str:
    near = {-1: words.say("Yesterday"), 0: words.say("Today"), 1: words.say("Tomorrow")}
    return near.get((day - today).days) or words.long_day(day)
