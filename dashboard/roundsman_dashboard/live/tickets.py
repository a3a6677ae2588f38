"""What waits for an answer: pickups, residents' complaints, and damaged bins."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from threading import Lock
from typing import Any

from roundsman_dashboard.live.levels import Levels
from roundsman_dashboard.live.tables import Collections, Rows
from roundsman_dashboard.memo import Memo
from roundsman_domain.events import Report
from roundsman_domain.fields import Model, Time
from roundsman_domain.pickups import PickupStatus
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_stream.city_data import CityData
from roundsman_stream.feed import EventFeed
from roundsman_stream.open_reports import COMPLAINTS, complaints, damaged
from roundsman_stream.pickup_status import pickup_statuses

RECENT_DAYS = 30  # for which what has ended is still listed
_KEPT = (*COMPLAINTS, "damaged", "mended")


class Complaint(Model):
    bin: str
    status: str
    time: Time
    note: str | None
    source: str | None
    closed: Time | None  # when the bin was emptied


def pickup_row(status: PickupStatus) -> dict[str, Any]:
    """As `roundsman pickups --json` has it."""
    row = status.model_dump(mode="json", by_alias=True)
    return {**row.pop("pickup"), **row}


class Tickets:
    """Thread-safe. The store is read again only for a subject that has news."""

    def __init__(self, data: CityData, levels: Levels, current: CurrentPlans) -> None:
        self._data, self._levels, self._current = data, levels, current
        self._lock, self._memo = Lock(), Memo()
        self._feed = EventFeed(data, ("report",))
        self._reports: dict[str, Report] = {}
        self._pickup_ids: Collection[str] = ()
        self._cursor = self._pickup_news = 0

    def collections(self) -> Collections:
        data = self._data
        data.refresh()
        changed = data.changes.since(self._cursor)
        self._pickup_news += any(subject in self._pickup_ids for subject in changed.earliest)
        self._cursor = changed.cursor
        # An event from a clock that runs ahead counts only once its time has come.
        minute = data.clock.now().replace(second=0, microsecond=0)
        version = (data.setup.version, data.plans.cursor(), self._pickup_news, minute)
        return {
            "heard": {"tickets": True},  # so that a page can tell "none" from "not known yet"
            "pickups": self._memo.get("pickups", version, self._pickups),
            "complaints": {
                f"{one.time.isoformat()} {one.status} {one.bin}": one.model_dump(mode="json")
                for one in self.complaints()
            },
            "damaged": {
                bin_id: report.model_dump(mode="json", include={"time", "note", "vehicle"})
                for bin_id, report in damaged(self._all_reports()).items()
            },
        }

    def complaints(self) -> list[Complaint]:
        """The oldest come first."""
        register, outlook = self._levels.current()
        reports = [report for report in complaints(self._all_reports()) if report.bin in register]
        if not reports:
            return []
        last = self._memo.get("emptied", outlook, lambda: outlook.table(0)["last_emptied"])
        known = last[last.index.isin({report.bin for report in reports})].dropna()
        emptied = {str(bin_id): time.to_pydatetime() for bin_id, time in known.items()}
        version = (len(reports), emptied, outlook.at.date(), self._data.changes.removals())
        return self._memo.get("complaints", version, lambda: self._answered(reports, emptied, outlook.at))

    def _answered(
        self, reports: list[Report], emptied: dict[str, datetime], now: datetime
    ) -> list[Complaint]:
        """The next logged lift closes one. Where none is logged, so does an emptying that a sensor saw."""
        closed = {one.key: one for one in reports if one.bin in emptied and emptied[one.bin] >= one.time}
        recent = [one for one in closed.values() if one.time >= now - timedelta(days=RECENT_DAYS)]
        lifts = defaultdict(list)
        if recent:
            start, bins = min(one.time for one in recent), {one.bin for one in recent}
            for lift in self._data.store.read(start, now, types=["lift"], subjects=bins):
                lifts[lift.subject].append(lift.time)
        ends = {
            one.key: next((time for time in lifts[one.bin] if time >= one.time), emptied[one.bin])
            for one in recent
        }
        return [
            Complaint(**one.model_dump(include=set(Complaint.model_fields)), closed=ends.get(one.key))
            for one in sorted(reports, key=lambda report: report.time)
            if one.key in ends or one.key not in closed
        ]

    def _all_reports(self) -> list[Report]:
        with self._lock:
            if self._feed.starts_over():
                self._reports = {}
            for report in self._feed.poll(None):
                if isinstance(report, Report) and report.status in _KEPT:
                    self._reports[report.key] = report
            return list(self._reports.values())

    def _pickups(self) -> Rows:
        now = self._data.clock.now()
        statuses = pickup_statuses(self._data, now, now - timedelta(days=RECENT_DAYS))
        self._pickup_ids = ids = {status.pickup.id for status in statuses}
        reasons: dict[str | None, dict[str, str | None]] = defaultdict(dict)  # by pickup, and then by plan
        for plan in self._current.stored() if ids else ():
            left_out = [(one.id, one.reason) for one in (*plan.skipped, *plan.unserved)]
            for job_id, reason in (*left_out, *((stop.id, stop.reason) for _, stop in plan.jobs())):
                if job_id in ids:
                    reasons[job_id][plan.id] = reason
        return {
            status.pickup.id: pickup_row(status) | {"reasons": reasons[status.pickup.id]}
            for status in statuses
        }
