"""A comparison as one printable HTML file that needs no network and runs no script."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from roundsman_domain.languages.templates import templates
from roundsman_domain.languages.wording import Wording, wording_of
from roundsman_domain.tables.writing import csv_text
from roundsman_simulator.compare.baselines import RECORDED, about
from roundsman_simulator.compare.equal_service import ServiceCurve
from roundsman_simulator.compare.outcome import DAYS_A_YEAR
from roundsman_simulator.compare.reality import RealityCheck
from roundsman_simulator.compare.study import Study
from roundsman_simulator.compare.summary import CONFIDENCE, FIGURES, MeanEstimate, Row

COLOURS = ("#5b6770", "#0072b2", "#009e73", "#d55e00", "#cc79a7", "#b8860b", "#56b4e9", "#6a3d9a")


@dataclass(frozen=True)
class Axis:
    """Places values from 0 to 100, with zero in range."""

    low: float
    high: float

    @classmethod
    def around(cls, values: Sequence[float]) -> "Axis":
        return cls(min([0, *values]), max([1e-9, *values]))

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


@dataclass(frozen=True)
class ReportRow:
    row: Row
    colour: str
    saving: MeanEstimate  # of cash
    saved_so_far: list[float]  # against the first row, at the end of each day
    fill_shares: list[float]


def page(name: str, study: Study, **values: object) -> str:
    words = wording_of(study.testbed.settings.locale)
    shared = {
        "city": study.testbed.settings.name,
        "confidence": CONFIDENCE,
        "year": DAYS_A_YEAR,
        "shown": partial(_shown, words),
    }
    return templates(__package__, words).get_template(name).render(study=study, **shared, **values)


def _shown(words: Wording, estimate: MeanEstimate, form: str, unit: str = "") -> str:
    """`unit` is a stored one, or `money`."""
    factor = words.units[unit].factor if unit in words.units else 1

    def one(value: float) -> str:
        return (
            words.money(value, int(form[-2]))
            if unit == "money"
            else words.say(f"{{:z{form}}}", value * factor)
        )

    return " ± ".join(one(value) for value in (estimate.mean, estimate.margin) if value is not None) or "–"


def report_of(
    study: Study,
    rows: Sequence[Row],
    curves: Sequence[ServiceCurve] = (),
    checks: Sequence[RealityCheck] = (),
) -> str:
    entries = [_entry(row, number, rows) for number, row in enumerate(rows)]
    points = [point for curve in curves for point in curve.points] or rows
    no_worse = [
        e for e in entries if sum(e.row.by_seed("overflow_hours")) <= sum(rows[0].by_seed("overflow_hours"))
    ]
    return page(
        "report.html",
        study,
        figures=[figure for figure in FIGURES if any(row[figure.name].mean for row in rows)],
        entries=entries,
        compared={row.policy: about(row.policy) for row in rows},
        curves=list(zip(curves, entries, strict=False)),
        checks=checks,
        caveats=list(caveats(study, rows)),
        best=min(no_worse, key=lambda entry: sum(entry.row.by_seed("cash_cost"))),
        cheapest=min(entries, key=lambda entry: sum(entry.row.by_seed("cash_cost"))),
        cash_axis=Axis.around([1.05 * (point["cash_cost"].mean or 0) for point in points]),
        overflow_axis=Axis.around([1.05 * (point["overflow_hours"].mean or 0) for point in points]),
        saved_axis=Axis.around([saved for entry in entries for saved in entry.saved_so_far]),
        fill_axis=Axis.around([share for entry in entries for share in entry.fill_shares]),
    )


def figures_csv(rows: Sequence[Row]) -> str:
    records = [row.as_json(rows[0]) for row in rows]
    names = [name for name, value in records[0].items() if not isinstance(value, dict | list)]
    return csv_text([names, *([record[name] for name in names] for record in records)])


def caveats(study: Study, rows: Sequence[Row]) -> Iterator[str]:
    settings = study.testbed.settings
    if not any(row["own_cost"].mean for row in rows):
        yield "Owning a truck is counted as free. Give each vehicle its own_per_day."
    if any(row["sensors"].mean and not row["sensor_cost"].mean for row in rows):
        yield "Sensors are counted as free. Give costs.sensor_price."
    if all(shift.crews is None for shift in settings.shifts):
        yield "Crews are counted as paid by the hour. If they are paid by the shift, give each its crews."
    if any(row.policy == RECORDED for row in rows):
        yield (
            "The recorded emptyings meet simulated waste. Where real crews went because they saw or heard "
            "that a bin was full, the city had less overflow than is shown for them."
        )


def _entry(row: Row, number: int, rows: Sequence[Row]) -> ReportRow:
    own, baseline = (np.mean([o.daily_cash for o in one.outcomes], axis=0) for one in (row, rows[0]))
    bands = np.sum([outcome.fill_bands for outcome in row.outcomes], axis=0)
    return ReportRow(
        row,
        COLOURS[number % len(COLOURS)],
        row.saving_on(rows[0], "cash_cost"),
        [0.0, *np.cumsum(baseline - own).tolist()],
        (bands / max(bands.sum(), 1)).tolist(),
    )
