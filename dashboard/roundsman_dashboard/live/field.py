"""The register, plans, trucks, alerts and reports, as the dispatcher's page holds them."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta

from roundsman_dashboard.acknowledgements import has_seen
from roundsman_dashboard.live.depot import calendar_rows, depot_rows
from roundsman_dashboard.live.faults import Faults
from roundsman_dashboard.live.proposals import edit_rows, waiting_rows
from roundsman_dashboard.live.tables import Collections, Rows
from roundsman_dashboard.memo import Memo
from roundsman_domain.errors import InputError
from roundsman_domain.events import Report
from roundsman_domain.plan import Plan, Route, Stop
from roundsman_domain.register import Register
from roundsman_planner.dispatch.arrivals import delay_of
from roundsman_planner.dispatch.current_plans import outline
from roundsman_planner.dispatch.editor import PlanEditor
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import FieldState
from roundsman_stream.log import EventLog

REPORTS_SHOWN = 100
MINUTE = timedelta(minutes=1)
REPORT_AGE = timedelta(hours=24)


def route_key(plan: Plan, route: Route) -> str:
    return f"{plan.id} {route.vehicle}"


class FieldView:
    def __init__(self, data: CityData, editor: PlanEditor, log: EventLog, faults: Faults) -> None:
        self._data, self._editor, self._log, self._faults = data, editor, log, faults
        self._memo = Memo()
        self._last_event_s = 0

    def collections(self) -> Collections:
        data, editor, memo = self._data, self._editor, self._memo
        with suppress(InputError):  # the last good set-up serves, and an alert tells of it
            data.refresh()
        now, register, calendar = data.clock.now(), data.register, data.calendar
        today = calendar.day_of(now)
        plans, field = editor.current.plans(), editor.current.field()
        versions = outline(plans)
        return {
            "city": memo.get("city", calendar, lambda: depot_rows(calendar.settings)),
            "calendar": memo.get("calendar", (calendar, today), lambda: calendar_rows(calendar, now)),
            "bins": memo.get("bins", (register.version, today), lambda: _bins(register, today)),
            "plans": memo.get("plans", versions, lambda: {plan.id: self._plan(plan) for plan in plans}),
            "routes": memo.get("routes", versions, lambda: route_rows(plans)),
            "progress": dict(row for plan in plans for row in self._progress(plan, field, now)),
            "trucks": {truck.id: _truck(truck.id, field) for truck in calendar.settings.trucks},
            "alerts": memo.get("alerts", (data.alerts.cursor(), self._faults.collections()), self._alerts),
            "reports": _reports(field, now),
            "waiting": waiting_rows(editor.pending()),
            "status": {
                "now": _seconds(now),
                "last_event": self._last_event(now),
                "backlog": memo.get("backlog", object(), self._log.pending, fresh_s=2),
                "closed": sorted(field.closed),
                "next_shift": _seconds(calendar.slot_at(now).start) if any(calendar.slots(now)) else 0,
            },
        }

    def _last_event(self, now: datetime) -> int:
        """0 if there is none. Asking InfluxDB is slow, so it is asked only when staleness comes near."""
        data = self._data
        if _seconds(now) - self._last_event_s > data.settings.dashboard.stale_min * 60 / 2:
            span = self._memo.get("span", data.changes.cursor(), data.store.span, fresh_s=2)
            self._last_event_s = _seconds(span[1]) if span else 0
        return self._last_event_s

    def _plan(self, plan: Plan) -> Rows:
        edits = edit_rows(self._data.plans.edits(plan.id, plan.version))
        times = {name: _seconds(getattr(plan, name)) for name in ("at", "start", "valid_until")}
        return plan.model_dump(mode="json", exclude={"routes", "skipped", "since"}) | times | {"edits": edits}

    def _progress(self, plan: Plan, field: FieldState, now: datetime) -> Iterator[tuple[str, Rows]]:
        visits = self._memo.get(f"visits {plan.shift}", (plan, field), lambda: field.visits(plan.since))
        now = min(now, plan.valid_until)
        for route in plan.routes:
            delay = delay_of(route, visits, now)
            due = next((stop.depart for stop in route.stops if stop.status == "planned"), now)
            yield (
                route_key(plan, route),
                {
                    "statuses": "".join("i" if stop.inferred else stop.status[0] for stop in route.stops),
                    "behind_min": max(0, (now - due if delay is None else delay) // MINUTE),
                    "delay_min": None if delay is None else round(delay / MINUTE),
                    "seen": has_seen(self._data.documents, plan.issued_to(route.vehicle)),
                },
            )

    def _alerts(self) -> Rows:
        return {
            str(alert.id): alert.model_dump(mode="json")
            for alert in self._faults.added_to(self._data.alerts.open())
        }


def _seconds(time: datetime) -> int:
    return int(time.timestamp())


def _bins(register: Register, today: date) -> Rows:
    return {
        b.id: (b.name, b.lat, b.lon, b.material, b.volume_l, b.sensor, b.site, int(b.in_service(today)))
        for b in register
    }


def route_rows(plans: list[Plan]) -> Rows:
    return {
        route_key(plan, route): {
            **route.model_dump(include={"vehicle", "km", "minutes", "cost"}),
            "plan": plan.id,
            "start": _seconds(route.start),
            "stops": list(map(_stop, route.stops)),
        }
        for plan in plans
        for route in plan.routes
    }


def _stop(stop: Stop) -> tuple[object, ...]:
    times = _seconds(stop.arrive), _seconds(stop.depart)
    return stop.kind, stop.id, *times, round(stop.load_kg), stop.site, int(stop.unplanned)


def _truck(vehicle: str, field: FieldState) -> Rows:
    position = field.positions.get(vehicle)
    where = {"lat": position.lat, "lon": position.lon, "time": _seconds(position.time)} if position else {}
    return {"broken": vehicle in field.broken, **where}


def _reports(field: FieldState, now: datetime) -> Rows:
    problems = [e for e in field.work(now - REPORT_AGE) if isinstance(e, Report) and e.status != "seen"]
    return {
        report.key: report.model_dump(include={"bin", "status", "note", "vehicle", "source"})
        | {"time": _seconds(report.time)}
        for report in problems[-REPORTS_SHOWN:]
    }
