"""Follows the reports that the rules need: damage of any age, and each stop's last call."""

from datetime import datetime

from roundsman_domain.events import BURNING, BURNT_OUT, Report
from roundsman_stream.city_data import CityData
from roundsman_stream.feed import EventFeed
from roundsman_stream.open_reports import damaged


class CrewReports:
    def __init__(self, data: CityData) -> None:
        self._feed = EventFeed(data, ("report",))
        self._of_damage: dict[str, Report] = {}
        self._of_fire: dict[str, Report] = {}
        self.called_at: dict[str, datetime] = {}

    def catch_up(self) -> None:
        if self._feed.starts_over():
            self._of_damage, self.called_at = {}, {}
        for report in self._feed.poll(None):
            if isinstance(report, Report) and (
                report.note in (BURNING, BURNT_OUT) or report.status == "mended"
            ):
                self._of_fire[report.key] = report
            if isinstance(report, Report) and report.status in ("damaged", "mended"):
                self._of_damage[report.key] = report
            elif isinstance(report, Report) and report.left_unemptied:
                self.called_at[report.bin] = max(report.time, self.called_at.get(report.bin, report.time))

    def damaged(self, at: datetime) -> dict[str, Report]:
        return damaged(report for report in self._of_damage.values() if report.time <= at)

    def burning(self, at: datetime) -> dict[str, datetime]:
        """By bin, when it was last said to burn, unless it has since been put out or mended."""
        told = (one for one in self._of_fire.values() if one.time <= at and one.source != "resident")
        last = {report.bin: report for report in sorted(told, key=lambda report: report.time)}
        return {
            name: one.time for name, one in last.items() if (one.status, one.note) == ("damaged", BURNING)
        }
