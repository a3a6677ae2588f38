"""A backtest as one picture."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from roundsman_planner.forecast.backtest.cases import METHODS, scored
from roundsman_planner.forecast.backtest.risk import reliability
from roundsman_planner.forecast.rhythm import timestamps

COLOURS = {"no_change": "#9aa0a6", "mean_rise": "#d9822b", "forecast": "#17694f"}
EXAMPLE_DAYS = 28


def save_plot(cases: pd.DataFrame, hours: float, path: Path) -> None:
    cases = cases.assign(time=timestamps(cases["outcome_time"].to_numpy()))
    scores = scored(cases)
    span = cases["time"].max() - cases["time"].min()
    step = "7D" if span > pd.Timedelta(days=35) else "1D"
    over_time = scores.groupby(cases["time"].dt.floor(step)).mean()
    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplot_mosaic([["error", "coverage"], ["example", "reliability"]])
    for method, label in METHODS.items():
        axes["error"].plot(over_time[method], ".-", color=COLOURS[method], label=label)
    axes["error"].set_title(f"Mean absolute error, {hours:g} h ahead", loc="left")
    axes["coverage"].plot(over_time["covered"], ".-", color=COLOURS["forecast"], label="Measured")
    axes["coverage"].axhline(0.8, color=COLOURS["no_change"], linestyle="--", label="Promised")
    axes["coverage"].set_title("Readings inside the 10 to 90% interval", loc="left")
    axes["coverage"].set_ylim(top=1.02)
    errors = scores["forecast"].groupby(cases["bin"]).mean().sort_values()
    _draw_example(axes["example"], cases[cases["bin"] == errors.index[len(errors) // 2]])
    _draw_reliability(axes["reliability"], cases)
    for name, one in axes.items():
        one.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        one.yaxis.set_major_formatter(PercentFormatter(1))
        dates = ConciseDateFormatter(one.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        one.xaxis.set_major_formatter(PercentFormatter(1) if name == "reliability" else dates)
        one.set_ylim(bottom=0)
        one.spines[["top", "right"]].set_visible(False)
        one.legend(frameon=False)
    figure.savefig(path, dpi=120)


def _draw_reliability(axes: Axes, cases: pd.DataFrame) -> None:
    bands = pd.DataFrame(reliability(cases))
    axes.plot(
        bands["mean_risk"],
        bands["share_full"],
        "o-",
        color=COLOURS["forecast"],
        label="Measured",
        clip_on=False,
    )
    axes.plot([0, 1], [0, 1], color=COLOURS["no_change"], linestyle="--", label="Promised")
    axes.set_title("Bins that read full, by their overflow risk", loc="left")


def _draw_example(axes: Axes, cases: pd.DataFrame) -> None:
    cases = cases[cases["time"] > cases["time"].max() - pd.Timedelta(days=EXAMPLE_DAYS)]
    colour = COLOURS["forecast"]
    axes.vlines(cases["time"], cases["low"], cases["high"], colour, alpha=0.3, linewidth=4, label="10 to 90%")
    axes.plot(cases["time"], cases["forecast"], "_", color=colour, markersize=8, label="Forecast")
    axes.plot(cases["time"], cases["outcome"], ".", color="black", label="Reading")
    title = f"The bin with the median error: {cases['bin'].iloc[0]}"
    axes.set_title(title, loc="left", parse_math=False)
