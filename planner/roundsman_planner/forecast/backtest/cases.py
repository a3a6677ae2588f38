"""A rolling test of the forecast on a city's own readings, against two simple rivals."""

from collections.abc import Callable
from datetime import datetime

import numpy as np
import pandas as pd

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast import scale
from roundsman_planner.forecast.backtest.risk import READS_FULL, brier_scores, rival_risks
from roundsman_planner.forecast.evidence import Evidence, EvidenceKind
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.rhythm import DAY, HOUR
from roundsman_stream.micros import from_micros

MEAN_RISE_SPAN = 56 * DAY
FEWEST_EARLIER_CASES = 7
EMPTYING_FALL = 0.2
METHODS = {"no_change": "No change", "mean_rise": "Each bin's mean rise", "forecast": "Roundsman"}


def origins_for(first: float, last: float, every_hours: float) -> Floats:
    """The times to forecast from, and before them those that the mean rise learns from."""
    step = every_hours * HOUR
    return np.round(first + step * np.arange(-(MEAN_RISE_SPAN // step), (last - first) // step + 1))


def find_cases(events: Evidence, origins: Floats, hours: float) -> pd.DataFrame:
    """One row for each bin and origin that has a recent reading, an outcome, and no emptying between.

    `row`, `origin`, `last_time`, `outcome_time`, and on the sensor's scale `no_change`, `mean_rise` and
    `outcome`; whether it ended `full`, and the rivals' risks of that. Which cases count does not depend on
    the forecast, or on its own idea of an emptying.
    """
    events = events.in_order()
    bins = np.split(events.rows, np.flatnonzero(np.diff(events.row)) + 1)
    cases = [_cases_of(events[rows], origins, hours * HOUR) for rows in bins]
    return pd.concat(cases, ignore_index=True).sort_values(["origin", "row"], ignore_index=True)


def _cases_of(events: Evidence, origins: Floats, ahead: float) -> pd.DataFrame:
    readings = events[events.kind == EvidenceKind.READING]
    lifts = events[events.kind == EvidenceKind.LIFT].time
    # Padded, so that every origin has a reading on both sides.
    time = np.concatenate([[-np.inf], readings.time, [np.inf]])
    fill = np.concatenate([[0], readings.value, [0]])
    last, after = time.searchsorted(origins, "right") - 1, time.searchsorted(origins + ahead)
    outcome = after - (origins + ahead - time[after - 1] < time[after] - origins - ahead)
    falls = np.cumsum(np.diff(fill, prepend=0) < -EMPTYING_FALL)
    usable = (origins - time[last] < max(ahead, DAY)) & (abs(time[outcome] - origins - ahead) <= ahead / 2)
    usable &= falls[last] == falls[outcome]
    usable &= lifts.searchsorted(time[last]) == lifts.searchsorted(time[outcome], "right")
    origins, last, outcome = origins[usable], last[usable], outcome[usable]

    elapsed = time[outcome] - time[last]
    since = origins.searchsorted(origins - MEAN_RISE_SPAN)
    known = time[outcome].searchsorted(origins, "right")
    risen, watched = (np.append(0, np.cumsum(each)) for each in (fill[outcome] - fill[last], elapsed))
    rate = (risen[known] - risen[since]) / np.maximum(watched[known] - watched[since], 1)
    columns = {
        "row": readings.bin_rows[last - 1],
        "origin": origins,
        "last_time": time[last],
        "outcome_time": time[outcome],
        "no_change": fill[last],
        "mean_rise": fill[last] + np.maximum(rate, 0) * elapsed,
        "outcome": fill[outcome],
        "full": fill[outcome] >= READS_FULL,
        **rival_risks(fill[last], fill[outcome], since, known),
    }
    return pd.DataFrame(columns).iloc[np.flatnonzero(known - since >= FEWEST_EARLIER_CASES)]


def with_forecasts(cases: pd.DataFrame, outlook_at: Callable[[datetime], Outlook]) -> pd.DataFrame:
    """Adds `forecast`, `low`, `high` and `risk_forecast` for each outcome's time, as known at the origin."""
    parts = []
    for _, some in cases.groupby("origin"):
        outlook = outlook_at(from_micros(int(some["origin"].iloc[0])))
        estimate = outlook.estimate[some["row"].to_numpy()]
        spread = outlook.spread(estimate, some["outcome_time"].to_numpy())
        shown = {
            name: scale.shown_reading(estimate.bins, some[name].to_numpy())
            for name in ("no_change", "mean_rise", "outcome")
        }
        ours = {"forecast": spread.fill, "low": spread.low, "high": spread.high}
        parts.append(some.assign(**shown, **ours, risk_forecast=spread.overflow_risk))
    return pd.concat(parts)


def scored(cases: pd.DataFrame) -> pd.DataFrame:
    """Each method's absolute error, and `covered` by the interval. All is capped at 1, as a sensor is."""
    capped = cases[[*METHODS, "outcome", "low", "high"]].clip(upper=1)
    errors = capped[list(METHODS)].sub(capped["outcome"], axis=0).abs()
    return errors.assign(covered=capped["outcome"].between(capped["low"], capped["high"]))


def summary(cases: pd.DataFrame) -> dict[str, float | None]:
    means = scored(cases).mean()
    gain = 1 - means["forecast"] / means["mean_rise"] if means["mean_rise"] > 0 else None
    return {
        "bins": int(cases["row"].nunique()),
        "cases": len(cases),
        **{f"error_{method}": round(float(means[method]), 5) for method in METHODS},
        "gain_over_mean_rise": None if gain is None else round(float(gain), 4),
        "coverage": round(float(means["covered"]), 4),
        **brier_scores(cases),
    }
