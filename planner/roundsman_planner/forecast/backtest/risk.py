"""Scores overflow risk. A sensor stops at the brim, so the outcome is that it reads full."""

import numpy as np
import pandas as pd

from roundsman_planner.arrays import Floats, Indices

READS_FULL = 0.95  # the readings of a full bin waver down to here
MOST_EARLIER_CASES = 120
RISKS = {"usual_share": "Usual share", "earlier_rises": "Earlier rises", "forecast": "Roundsman"}
BAND_EDGES = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


def rival_risks(start: Floats, outcome: Floats, since: Indices, known: Indices) -> dict[str, Floats]:
    """For one bin's cases, each from its earlier ones, which run from `since` to before `known`.

    The share of them that ended full, and the share whose rise would fill the bin from where it now stands.
    """
    step = np.maximum(-((since - known) // MOST_EARLIER_CASES), 1)
    back = (known - 1 - np.outer(np.arange(MOST_EARLIER_CASES), step)).astype(np.intp)
    counts, earlier = back >= since, back.clip(0)
    ends = {"usual_share": outcome[earlier], "earlier_rises": start + (outcome - start)[earlier]}
    return {
        f"risk_{rival}": ((end >= READS_FULL) & counts).sum(0) / np.maximum(counts.sum(0), 1)
        for rival, end in ends.items()
    }


def brier_scores(cases: pd.DataFrame) -> dict[str, float]:
    """The mean squared difference between each method's risk and what happened, 0 or 1."""
    scores = {f"brier_{method}": ((cases[f"risk_{method}"] - cases["full"]) ** 2).mean() for method in RISKS}
    figures = {"share_full": cases["full"].mean(), **scores}
    return {name: round(float(value), 5) for name, value in figures.items()}


def reliability(cases: pd.DataFrame) -> list[dict[str, float]]:
    """For each band of Roundsman's risk that has cases: its mean risk, and the share that ended full."""
    bands = np.searchsorted(BAND_EDGES[1:-1], cases["risk_forecast"], "right")
    return [
        {
            "from": BAND_EDGES[band],
            "to": BAND_EDGES[band + 1],
            "cases": int((bands == band).sum()),
            "mean_risk": round(float(cases["risk_forecast"][bands == band].mean()), 4),
            "share_full": round(float(cases["full"][bands == band].mean()), 4),
        }
        for band in np.unique(bands)
    ]


def reliability_rows(cases: pd.DataFrame) -> list[list[str]]:
    """Each band, its cases, its mean risk and the share that ended full, as text."""
    return [
        [
            f"{100 * band['from']:.0f} to {band['to']:.0%}",
            f"{band['cases']:,}",
            f"{band['mean_risk']:.1%}",
            f"{band['share_full']:.1%}",
        ]
        for band in reliability(cases)
    ]
