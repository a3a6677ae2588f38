"""How far readings lie from what hindsight makes of them, which no forecast can be expected to beat."""

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.backtest.cases import EMPTYING_FALL
from roundsman_planner.forecast.evidence import Evidence
from roundsman_planner.forecast.rhythm import DAY


def hindsight(readings: Evidence) -> pd.DataFrame:
    """By bin's row and time, two guesses at each reading from its own cycle, between two emptyings.

    `rising` is the closest curve that never falls. It has seen the reading itself, so it errs too little.
    `between` is midway between the readings a day before and a day after, where the cycle has both.
    """
    readings = readings.in_order()
    row, time, fill = readings.bin_rows, readings.time, readings.value
    starts = np.flatnonzero((np.diff(fill) < -EMPTYING_FALL) | (np.diff(row) != 0)) + 1
    cycles = list(zip(np.split(time, starts), np.split(fill, starts), strict=True))
    guesses = {
        "rising": np.concatenate([isotonic_regression(fills).x for _, fills in cycles]),
        "between": np.concatenate([_between(*cycle) for cycle in cycles]),
    }
    return pd.DataFrame(guesses, index=pd.MultiIndex.from_arrays([row, time])).groupby(level=[0, 1]).last()


def _between(time: Floats, fill: Floats) -> Floats:
    return np.asarray(
        np.mean([np.interp(time + by, time, fill, np.nan, np.nan) for by in (-DAY, DAY)], axis=0)
    )


def noise_floor(cases: pd.DataFrame) -> dict[str, float | None]:
    """Mean absolute errors. The forecast's is given again for the cases that have a `between`."""
    errors = cases[["rising", "between", "forecast"]].clip(upper=1).sub(cases["outcome"], axis=0).abs()
    both = errors.dropna().mean()
    figures = {
        "rising": errors["rising"].mean(),
        "between": both["between"],
        "forecast_there": both["forecast"],
    }
    return {name: round(float(value), 5) for name, value in figures.items()}
