"""Follows the reports that the rules need: damage of any age, and each stop's last call."""

from datetime import datetime

from roundsman_domain.events import Report
from roundsman_stream.city_data import CityData
from roundsman_stream.feed import EventFeed
from roundsman_stream.open_reports import damaged


class CrewReports:
    def __init__(self, data: CityData) -> None:
        self._feed = EventFeed(data, ("report",))
        self._of_damage: dict[str, Report] = {}
        self.called_at: dict[str, datetime] = {}

    def catch_up(self) -> None:
        if self._feed.starts_over():
            self._of_damage, self.called_at = {}, {}
        for report in self._feed.poll(None):
            if isinstance(report, Report) and report.status in ("damaged", "mended"):
                self._of_damage[report.key] = report
            elif isinstance(report, Report) and report.left_unemptied:
                self.called_at[report.bin] = max(report.time, self.called_at.get(report.bin, report.time))

    def damaged(self, at: datetime) -> dict[str, Report]:
        return damaged(report for report in self._of_damage.values() if report.time <= at)
