"""What all routes of one dashboard share."""

from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Literal, Protocol

from fastapi import Depends, HTTPException, Request

from roundsman_dashboard.access.keys import Keys
from roundsman_dashboard.access.sso.provider import Provider
from roundsman_dashboard.access.sso.sessions import SsoSessions
from roundsman_dashboard.access.throttle import Throttle
from roundsman_dashboard.live.actual import PlannedAndActual
from roundsman_dashboard.live.faults import Faults
from roundsman_dashboard.live.field import FieldView
from roundsman_dashboard.live.levels import Levels
from roundsman_dashboard.live.lines import Lines
from roundsman_dashboard.live.tables import LiveTables
from roundsman_dashboard.live.tickets import Tickets
from roundsman_dashboard.live.unclosed import UnclosedRoutes
from roundsman_dashboard.live.watcher import View, Watcher
from roundsman_dashboard.memo import Memo
from roundsman_dashboard.previews import Previews
from roundsman_dashboard.report.driven.truck_days import DrivenDays
from roundsman_dashboard.study_runs import StudyRuns
from roundsman_dashboard.week_ahead import WeekAhead
from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_ingest.http import HttpIntake
from roundsman_planner.dispatch.editor import PlanEditor
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.travel.lines import RouteLines
from roundsman_stream.city_data import CityData
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.field_state import FieldState
from roundsman_stream.log import EventLog

SIGN_IN_TRIES = 10
SIGN_IN_WINDOW = timedelta(minutes=10)
Trouble = Literal["breakdown", "blocked", "surge"]


class DemoControls(Protocol):
    speed: float  # simulated seconds a second

    def strike(self, kind: Trouble) -> str:
        """Makes trouble, and answers with a sentence on what it did."""


class Context:
    def __init__(
        self, data: CityData, log: EventLog, forecast: StoredForecast, demo: DemoControls | None
    ) -> None:
        self.data, self.log, self.forecast, self.demo = data, log, forecast, demo
        self.editor = PlanEditor(data, forecast)
        clock, sso = SystemClock(), self.settings.dashboard.sso
        self.sso = SsoSessions(data, Provider(sso, data.folder), clock) if sso else None
        holder = self.sso.holder if self.sso else None
        self.keys = Keys(Logins(data.control), self.settings.dashboard, clock, holder)
        self.activity = Activity(data.control)
        self.sign_ins = Throttle(SIGN_IN_TRIES, SIGN_IN_WINDOW.total_seconds())
        self.sign_ins_by_address = Throttle(5 * SIGN_IN_TRIES, SIGN_IN_WINDOW.total_seconds())
        self.resident_reports = Throttle(self.settings.dashboard.resident_reports_per_hour, 3600)
        self.previews = Previews(data.documents)
        self.intake = HttpIntake(data, log)
        self.memo = Memo()
        self.tables = LiveTables()
        self.levels = Levels(data, forecast)
        self.faults = Faults(data)
        self.driven = DrivenDays(data)
        self.tickets = Tickets(data, self.levels, self.editor.current)
        self.study_runs = StudyRuns(data, is_demo=demo is not None)
        self.week = WeekAhead(self.editor.epochs, data)

    @property
    def settings(self) -> Settings:
        return self.data.settings

    @cached_property
    def watcher(self) -> Watcher:
        views: dict[str, View] = {
            "Trucks and plans": FieldView(self.data, self.editor, self.log, self.faults),
            say("Faults"): self.faults,
            "Fill levels": self.levels,
            say("Roads"): Lines(self.data, self.editor.current, self.lines),
            "Times of stops": PlannedAndActual(self.data, self.editor.current),
            "Pickups and complaints": self.tickets,
            "Routes to close": UnclosedRoutes(self.data),
        }
        return Watcher(self.tables, views)

    def record(self, user: User, action: str, subject: str, detail: str = "") -> None:
        self.data.put_on_record(user.name, action, subject, detail)

    def lines(self, plan: Plan) -> RouteLines:
        return RouteLines(plan, self.editor.epochs.travel, self.data.calendar, self.data.register)

    def progress(self) -> tuple[list[Plan], FieldState, bool]:
        """For drivers, whose routes must not fail with the event store. False if they may be behind."""
        current = self.editor.current
        try:
            field = current.field()  # first, so that the plans are at least as new
            return current.plans(), field, True
        except UnavailableError:
            field = self.memo.get("work in the log", object(), lambda: current.last_known(self.log), 2)
            return [field.progress(plan) for plan in current.stored()], field, False

    def bin(self, bin_id: str) -> Bin:
        if (bin := self.data.register.get(bin_id)) is None:
            raise HTTPException(404, "There is no such bin.")
        return bin


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


ContextAsItIs = Annotated[Context, Depends(_context)]  # for what must answer without waiting for a store


def _current(context: ContextAsItIs) -> Context:
    """Another process may have changed the set-up. If it cannot be read, the last good one serves."""
    with suppress(InputError, UnavailableError):
        context.data.refresh()
    return context


TheContext = Annotated[Context, Depends(_current)]
