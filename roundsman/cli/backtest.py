from pathlib import Path
from typing import Annotated, Any

import typer

from roundsman.cli.common import AsJson, city_data, note, parse_time, print_json, print_table, writing

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
HEADERS = ("Material", "Bins", "Cases", "No change", "Mean rise", "Roundsman", "Gain", "In 10-90%")


def command(
    context: typer.Context,
    hours: Annotated[float, typer.Option(help="How far ahead to forecast, from 1 to 336.")] = 24,
    days: Annotated[float, typer.Option(help="How many days of history to test on.")] = 90,
    every: Annotated[float, typer.Option(metavar="HOURS", help="The time between forecasts.")] = 12,
    end: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the test ends. Default: the last event.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .png, .svg or .pdf. Default: backtest.png in the city's folder."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Test the forecast on this city's own history, against two simple rivals."""
    from roundsman_domain.errors import InputError
    from roundsman_planner.forecast.backtest.cases import summary
    from roundsman_planner.forecast.backtest.city import backtest_city
    from roundsman_planner.forecast.backtest.plot import save_plot
    from roundsman_planner.forecast.backtest.risk import READS_FULL, RISKS, reliability, reliability_rows

    for option, value, most in (("--hours", hours, 336), ("--days", days, 3660), ("--every", every, 168)):
        if not 1 <= value <= most:
            raise InputError(option, f"{value:g} is out of range", f"Give a number from 1 to {most}.")
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError("--plot", "its kind is not known", f"End its name in {', '.join(PLOT_SUFFIXES)}.")
    with city_data(context) as data:
        until = None if end is None else parse_time(end, data.calendar.zone, "--end")
        cases, plot = backtest_city(data, until, days, hours, every), plot or data.folder / "backtest.png"
    materials = {str(material): summary(some) for material, some in cases.groupby("material")}
    if as_json:
        print_json(
            {"hours": hours, **summary(cases), "reliability": reliability(cases), "materials": materials}
        )
    else:
        print(f"Mean absolute error of fill {hours:g} h ahead, where the bin was not emptied meanwhile:\n")
        rows = [*materials.items(), ("all", summary(cases))] if len(materials) > 1 else materials.items()
        print_table(HEADERS, [_cells(*row) for row in rows])
        print("\nGain: how far Roundsman's error is below the mean rise's. The interval should hold 80%.")
        print(f"\nBrier score of the risk that it then reads {READS_FULL:.0%} or more; lower is better:\n")
        print_table(("Material", "Read full", *RISKS.values()), [_risk_cells(*row) for row in rows])
        print()
        print_table(("Overflow risk", "Cases", "Mean risk", "Read full"), reliability_rows(cases))
    with writing(plot, "Give another --plot."):
        save_plot(cases, hours, plot)
    note(f"Plot: {plot}")


def _cells(name: str, figures: dict[str, Any]) -> list[str]:
    errors = [f"{value:.3f}" for key, value in figures.items() if key.startswith("error_")]
    gain = "" if figures["gain_over_mean_rise"] is None else f"{figures['gain_over_mean_rise']:.0%}"
    counts = [f"{figures[key]:,}" for key in ("bins", "cases")]
    return [name, *counts, *errors, gain, f"{figures['coverage']:.0%}"]


def _risk_cells(name: str, figures: dict[str, Any]) -> list[str]:
    scores = [f"{value:.4f}" for key, value in figures.items() if key.startswith("brier_")]
    return [name, f"{figures['share_full']:.1%}", *scores]
