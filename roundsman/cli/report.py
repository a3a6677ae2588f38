"""`roundsman report`: the key figures of a period."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.common import AsJson, city_data, note, print_json, print_table, writing
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_dashboard.report.figures import Figures
    from roundsman_dashboard.report.promises import PromiseOutcome
    from roundsman_dashboard.report.sensors import SensorAdvice

MOST_LISTED = 10
_TOTALS = {
    "lifts": ("Lifts", ",d"),
    "weighed_lifts": ("  of them weighed", ",d"),
    "paper_lifts": ("  entered from paper", ",d"),
    "inferred_lifts": ("  inferred from positions", ",d"),
    "pickups": ("Pickups done", ",d"),
    "pickups_late": ("  of them late", ",d"),
    "tonnes": ("Tonnes weighed", ",.1f"),
    "fill_at_emptying": ("Mean fill at emptying", ".0%"),
    "under_half_full": ("Emptied under half full", ".0%"),
    "hours_full": ("Hours that bins stood full", ",.0f"),
    "resident_reports": ("Residents' reports", ",d"),
    "stops": ("Planned stops", ",d"),
    "stops_done": ("  done", ",d"),
    "stops_inferred": ("    of them inferred", ",d"),
    "stops_failed": ("  could not be emptied", ",d"),
    "stops_missed": ("  missed", ",d"),
    "truck_shifts": ("Truck shifts, as planned", ",d"),
}
_DRIVEN = {"km": ("Kilometres", ",.1f"), "hours": ("Truck hours", ",.1f"), "co2_kg": ("CO2 in kg", ",.0f")}
_PLANNED = _DRIVEN | {"cost": ("Cost", ",.0f")}
_BASES = {
    "fuel": "fuel",
    "odometer": "odometer",
    "gps": "GPS track",
    "gaps": "estimate across gaps",
    "lifts": "estimate from lifts",
    "plan": "only planned",
}


def command(
    context: typer.Context,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="Default: six days before the last.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DAY", help="Included. Default: today.")] = None,
    lifts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write proof of service for each lift, as CSV.")
    ] = None,
    visits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The same with the visits that failed.")
    ] = None,
    driven: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write planned against driven by truck and day, as CSV."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Key figures for a period, sensors to repair, and where another sensor would pay."""
    from roundsman_dashboard.report.figures import figures_of
    from roundsman_dashboard.report.period import period_of
    from roundsman_dashboard.report.promises import promise_outcomes
    from roundsman_dashboard.report.proof import proof_of
    from roundsman_dashboard.report.sensors import sensor_advice
    from roundsman_dashboard.report.sheets import proof_csv, truck_days_csv
    from roundsman_planner.forecast.stored import StoredForecast

    with city_data(context) as data:
        period = period_of(data, _day(first, "--from"), _day(last, "--to"), ("--from", "--to"))
        if lifts is not None:
            _write(lifts, proof_csv(proof_of(data, period), data.calendar.zone))
        if visits is not None:
            _write(visits, proof_csv(proof_of(data, period, failed=True), data.calendar.zone))
        figures = figures_of(data, period)
        if driven is not None:
            _write(driven, truck_days_csv(figures.by_truck_and_day))
        forecast = StoredForecast(data)
        promises = promise_outcomes(data, forecast, period)
        advice = sensor_advice(data, data.register, forecast.outlook(data.clock.now()))
        if not figures.totals.lifts and (span := data.store.span()):
            note(f"No lift is logged in this period. Events run from {span[0].date()} to {span[1].date()}.")
    if as_json:
        more = {"sensors": advice.model_dump(mode="json"), "promises": [one.model_dump() for one in promises]}
        print_json(figures.model_dump(mode="json") | more)
    else:
        _print_figures(figures)
        _print_promises(promises)
        _print_advice(advice)


def _write(path: Path, text: str) -> None:
    with writing(path):
        path.write_text(text, encoding="utf-8", newline="")
    note(f"Wrote {path}.")


def _day(text: str | None, option: str) -> date | None:
    from roundsman_domain.errors import InputError

    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(option, f"{text!r} is not a day", "Write it like 2026-03-02.") from None


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _print_figures(figures: "Figures") -> None:
    headers = ["", f"{figures.first} to {figures.last}", f"The {counted(len(figures.by_day), 'day')} before"]
    rows = [
        [label, *(_shown(getattr(totals, key), form) for totals in (figures.totals, figures.before))]
        for key, (label, form) in _TOTALS.items()
    ]
    both = (figures.totals, figures.before)
    for key, (label, form) in _PLANNED.items():
        planned = (getattr(totals, key) if totals.truck_shifts else None for totals in both)
        rows.append([f"{label}, as planned", *(_shown(value, form) for value in planned)])
    for key, (label, form) in _DRIVEN.items():
        amounts = [getattr(totals.driven, key) for totals in both]
        rows.append([f"{label}, as driven", *(_shown(amount.total, form) for amount in amounts)])
        for basis, words in _BASES.items():
            if any(basis in amount.rests_on for amount in amounts):
                rows.append([f"  {words}", *(_shown(amount.rests_on.get(basis), form) for amount in amounts)])
    rows.append(["Litres of fuel metered", *(_shown(totals.driven.fuel_l, ",.1f") for totals in both)])
    print_table(headers, rows)
    _print_driven(figures)
    for title, lines in (("Material", figures.by_material), ("Truck", figures.by_truck)):
        if lines:
            print()
            print_table(
                [title, "Lifts", "Inferred", "Tonnes", "Fill at emptying"],
                (
                    [
                        n.name,
                        f"{n.lifts:,}",
                        f"{n.inferred_lifts:,}",
                        f"{n.tonnes:.1f}",
                        _shown(n.fill_at_emptying, ".0%"),
                    ]
                    for n in lines
                ),
            )


def _print_promises(promises: list["PromiseOutcome"]) -> None:
    def stricter(one: "PromiseOutcome") -> str:
        if one.stricter is None:
            return "-"
        cash = one.stricter_cash_per_day
        return f"{one.stricter:.2%}: " + ("beyond this fleet" if cash is None else f"about {cash:,.0f} a day")

    print()
    print_table(
        ["Promise", "At most", "Found overflowing", "Emptyings", "Now", "A stricter one"],
        (
            [
                *(f"{one.scope} {one.name}".strip(), _shown(one.promised, ".2%"), _shown(one.share, ".2%")),
                *(f"{one.emptyings:,}", (one.verdict or "-").replace("_", " "), stricter(one)),
            ]
            for one in promises
        ),
    )


def _print_driven(figures: "Figures") -> None:
    rows = [
        [label, f"{like.truck_days:,}", format(like.planned, form), format(like.driven, form)]
        for key, (label, form) in _DRIVEN.items()
        if (like := figures.like_for_like[key]).truck_days
    ]
    if rows:
        print()
        print_table(["Both planned and measured", "Truck days", "Planned", "Driven"], rows)
    if partial := sum(day.partial for day in figures.by_truck_and_day):
        print(f"\nTruck days that are only partly known, or not over: {partial:,}. --driven lists them.")
    for key, (label, form) in _DRIVEN.items():
        amounts = [(line, getattr(line.driven, key)) for line in figures.by_truck]
        rows = [
            [
                line.name,
                _shown(getattr(line, key), form),
                _shown(one.total, form),
                ", ".join(map(_BASES.__getitem__, one.rests_on)),
            ]
            for line, one in amounts
        ]
        if rows:
            print()
            print_table([label, "Planned", "Driven", "Rests on"], rows)


def _print_advice(advice: "SensorAdvice") -> None:
    print(f"\nSensors to repair: {len(advice.repairs)}")
    if advice.repairs:
        print_table(["Bin", "Fault"], ([r.bin, r.message or r.kind] for r in advice.repairs[:MOST_LISTED]))
    paying = [candidate for candidate in advice.candidates if candidate.pays]
    print(f"\nBins where a sensor at {advice.sensor_cost_per_year:g} a year would pay: {len(paying)}")
    if paying:
        rows = ([c.bin, c.name, f"{c.saving_per_year:,.0f}"] for c in paying[:MOST_LISTED])
        print_table(["Bin", "Name", "Estimated saving a year"], rows)
    if max(len(paying), len(advice.repairs)) > MOST_LISTED:
        note(f"The first {MOST_LISTED} are shown; --json has them all.")
