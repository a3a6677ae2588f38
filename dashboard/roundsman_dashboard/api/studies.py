"""Studies: designed rounds, the business case and advice."""

from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Body, Depends, HTTPException, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from roundsman_dashboard.access.headers import FRAMED_POLICY
from roundsman_dashboard.access.roles import READERS, Dispatcher
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.reader import printed_for
from roundsman_dashboard.rendering import download
from roundsman_domain.errors import ConflictError
from roundsman_domain.fields import Model, Time
from roundsman_domain.languages.wording import Wording
from roundsman_domain.rounds import rounds_in_force
from roundsman_domain.settings.planner import PlannerSettings
from roundsman_planner.policies import FLEXIBLE_ROUNDS, ROUNDS_AS_GIVEN
from roundsman_stream import stored_rounds
from roundsman_stream.stored_studies import StudyName, kept_study

router = APIRouter(prefix="/api/studies", tags=["Studies"])


class StudyRequest(Model):
    """Each study reads its own fields."""

    name: StudyName
    minutes: Annotated[float, Field(ge=0.01, le=120)] = 1
    most_changes: Annotated[int, Field(ge=0, le=10**6)] | None = None
    baseline: Literal["today", "recorded", "designed"] = "today"
    curve: bool = False
    days: Annotated[int, Field(ge=1, le=366)] = 28
    seeds: Annotated[int, Field(ge=1, le=20)] = 4
    growth: Annotated[int, Field(ge=0, le=500)] = 20
    sensors: Annotated[int, Field(ge=0, le=100_000)] = 20

    def arguments(self, policy: str) -> list[str]:
        futures = [f"--days={self.days}", f"--seeds={self.seeds}"]
        if self.name == "rounds":
            limit = [] if self.most_changes is None else [f"--most-changes={self.most_changes}"]
            return ["rounds", "design", f"--seconds={60 * self.minutes}", *limit]
        if self.name == "advice":
            return ["advise", *futures, f"--growth={self.growth}", f"--sensors={self.sensors}"]
        baseline = ROUNDS_AS_GIVEN if self.baseline == "today" else self.baseline
        policies = ",".join([baseline, policy, PlannerSettings().policy])
        return ["compare", f"--policies={policies}", *futures, *["--curve"] * self.curve]


@router.get("", dependencies=[READERS])
def studies(context: TheContext) -> dict[str, object]:
    """When each study was made and its files, the last run, and the rounds in force."""
    data, kept = context.data, {name: kept_study(context.data, name) for name in get_args(StudyName)}
    adopted, design = stored_rounds.adopted_rounds(data), kept["rounds"].design
    return {
        "kept": {
            name: {"made": one.made, "files": list(one.files)} for name, one in kept.items() if one.made
        },
        "run": context.study_runs.last().model_dump(exclude={"format"}),
        "rounds": {
            "count": len(rounds_in_force(data.register, adopted.rounds)),
            "since": adopted.since,
            "are_designed": bool(design and design.rounds and design.rounds == adopted.rounds),
            "unserved": len(design.unserved) if design else 0,
            "can_undo": stored_rounds.can_undo_adoption(data),
            "use": {ROUNDS_AS_GIVEN: "given", FLEXIBLE_ROUNDS: "flexible"}.get(data.settings.planner.policy),
        },
    }


@router.post("", status_code=202)
def start(
    context: TheContext,
    user: Dispatcher,
    request: StudyRequest,
    words: Annotated[Wording, Depends(printed_for)],
) -> None:
    """Starts a study, unless one is running."""
    context.study_runs.start(
        request.name, request.arguments(context.settings.planner.policy), user.name, words.language
    )
    context.record(user, "Started a study", request.name)


@router.delete("", status_code=204)
def cancel(context: TheContext, user: Dispatcher) -> None:
    """Stops the study that is running."""
    context.study_runs.cancel()
    context.record(user, "Cancelled a study", context.study_runs.last().name or "")


@router.get("/{study}/{file}", dependencies=[READERS], response_class=Response)
def file_of(context: TheContext, study: StudyName, file: str) -> Response:
    """A study's printable page, or one of its tables."""
    if (text := kept_study(context.data, study).files.get(file)) is None:
        raise HTTPException(404, "The study has no such file.")
    if file.endswith(".html"):
        return HTMLResponse(text, headers={"Content-Security-Policy": FRAMED_POLICY})
    return download(file, text.encode("utf-8-sig"), "text/csv")


@router.post("/rounds/adopt", status_code=204)
def adopt(
    context: TheContext,
    user: Dispatcher,
    made: Annotated[Time, Body()],
    flexible: Annotated[bool, Body()] = False,
) -> None:
    """Drives the design that was `made` then, from the next plan on."""
    kept = kept_study(context.data, "rounds")
    if kept.design is None or kept.made != made:
        raise ConflictError("Other rounds have been designed meanwhile. Look at those first.")
    policy = FLEXIBLE_ROUNDS if flexible else ROUNDS_AS_GIVEN
    stored_rounds.adopt(context.data, kept.design.rounds, user.name, policy)


@router.post("/rounds/undo", status_code=204)
def undo(context: TheContext, user: Dispatcher, since: Annotated[Time, Body(embed=True)]) -> None:
    """Goes back from the rounds that are in force `since` then."""
    stored_rounds.undo_adoption(context.data, user.name, since)
