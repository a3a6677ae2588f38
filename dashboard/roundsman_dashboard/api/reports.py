"""The manager's figures."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.reader import printed_for
from roundsman_dashboard.rendering import download
from roundsman_dashboard.report.figures import Figures, figures_of
from roundsman_dashboard.report.period import Period, period_of
from roundsman_dashboard.report.promises import PromiseOutcome, promise_outcomes
from roundsman_dashboard.report.proof import proof_of
from roundsman_dashboard.report.sensors import SensorAdvice, sensor_advice
from roundsman_dashboard.report.sheets import key_figures_csv, proof_csv, records, truck_days_csv
from roundsman_domain.languages.wording import Wording

router = APIRouter(prefix="/api/report", tags=["Reports"], dependencies=[READERS])


def _period(
    context: TheContext,
    first: Annotated[date | None, Query(alias="from")] = None,
    last: Annotated[date | None, Query(alias="to")] = None,
) -> Period:
    return period_of(context.data, first, last, ("from", "to"))


def _words(request: Request, local: bool = False) -> Wording | None:
    return printed_for(request) if local else None


Days = Annotated[Period, Depends(_period)]
Words = Annotated[Wording | None, Depends(_words)]


@router.get("")
def figures(context: TheContext, period: Days) -> Figures:
    """Key figures for whole local days, by default the last seven, beside those of the days before."""
    return figures_of(context.data, period, context.driven)


@router.get("/figures.csv", response_class=Response)
def figures_csv(context: TheContext, words: Words, period: Days) -> Response:
    """The same figures as a table: the period, the days before, and each day, material and truck."""
    text = key_figures_csv(figures_of(context.data, period, context.driven), words)
    return download(f"figures-{period.first}-{period.last}.csv", text, "text/csv")


@router.get("/lifts")
def lifts(
    context: TheContext,
    period: Days,
    bin: str | None = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
) -> list[dict[str, Any]]:
    """Proof of service for each emptying, newest first."""
    return records(proof_of(context.data, period, bin, newest=limit)[::-1])


@router.get("/lifts.csv", response_class=Response)
def lifts_csv(context: TheContext, words: Words, period: Days, bin: str | None = None) -> Response:
    """Proof of service for every lift of the period."""
    text = proof_csv(proof_of(context.data, period, bin), context.data.calendar.zone, words)
    return download(f"lifts-{period.first}-{period.last}.csv", text, "text/csv")


@router.get("/visits")
def visits(
    context: TheContext,
    period: Days,
    bin: str | None = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
) -> list[dict[str, Any]]:
    """The same with the visits that failed."""
    return records(proof_of(context.data, period, bin, newest=limit, failed=True)[::-1])


@router.get("/visits.csv", response_class=Response)
def visits_csv(context: TheContext, words: Words, period: Days, bin: str | None = None) -> Response:
    """Proof of service for every visit of the period, emptied or failed."""
    text = proof_csv(proof_of(context.data, period, bin, failed=True), context.data.calendar.zone, words)
    return download(f"visits-{period.first}-{period.last}.csv", text, "text/csv")


@router.get("/driven.csv", response_class=Response)
def driven_csv(context: TheContext, words: Words, period: Days) -> Response:
    """Planned against driven for each truck and day, with what each figure rests on."""
    text = truck_days_csv(figures_of(context.data, period, context.driven).by_truck_and_day, words)
    return download(f"driven-{period.first}-{period.last}.csv", text, "text/csv")


@router.get("/promises")
def promises(context: TheContext, period: Days) -> list[PromiseOutcome]:
    """Each promised share of overflow against the outcome, and what a stricter one would cost."""
    return promise_outcomes(context.data, context.forecast, period)


@router.get("/sensors")
def sensors(context: TheContext) -> SensorAdvice:
    """Sensors to repair, and bins where one would pay."""
    return sensor_advice(context.data, *context.levels.current())
