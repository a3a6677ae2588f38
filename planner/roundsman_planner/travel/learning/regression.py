"""Finds the pace that explains the gaps: ridge regression by groups, which distrusts what is far off.

A gap is the drive, times a factor for its hour, and the work at its end. The settings are the prior. A
stop with few visits stays near bins of its kind, and those near their material and the whole city.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_planner.arrays import Flags, Floats, Ints
from roundsman_planner.travel.learning.gaps import Gap
from roundsman_planner.travel.pace import HOURS, Pace, groups_of, hours_around

FEWEST_GAPS = 30
HALF_LIFE = timedelta(days=28)
# Standard deviations before any evidence. Those of groups follow `groups_of`.
DRIVE_SD, HOUR_SD, WEEKEND_SD = 0.4, 0.15, 0.12
SETUP_SD_MIN, SERVICE_SD = (1.0, 0.4, 0.4, 0.7), (0.3, 0.15, 0.15)
TIPS_SD_MIN, TIP_SD_MIN = 6.0, 4.0
TAILS = 8  # degrees of freedom of the priors: a few sites, behind a gate, take far longer than the rest
SOFT_ROUNDS, HARD_ROUNDS = 6, 2
SOFT_FROM = 2.5  # deviations at which a gap counts half
STOP_CUT, TIP_CUT = 3.0, 4.0  # and at which it is a forgotten or late tap; a queue has a long tail
LEAST_NOISE = 0.12  # in √minutes
LEAST_BREAK_MIN = 10
SHORTEST_ROUTE_MIN = 90  # that tells how far a whole shift may be off
USUAL_DAY_SD, USUAL_DAY_ROUTES = 0.06, 2  # assumed, and as how many routes that counts
FASTEST = 0.2

Term = tuple[str, str | int]  # what it corrects, and for which group or hour


def learnt_pace(gaps: Sequence[Gap], settings: Settings, now: datetime) -> Pace:
    if len(gaps) < FEWEST_GAPS:
        return Pace()
    terms, design, prior_sd = _design(gaps, settings)
    took = np.array([gap.minutes for gap in gaps])
    stated = np.array([gap.drive_min + _stated_work_min(gap, settings) for gap in gaps])
    at_tip, route = np.array([not gap.bins for gap in gaps]), np.array([gap.route for gap in gaps])
    recency = np.array([0.5 ** ((now - gap.left) / HALF_LIFE) for gap in gaps])
    expected = np.maximum(stated * np.median(took / np.maximum(stated, 0.1)), 0.1)
    prior = prior_sd**2
    for done in range(SOFT_ROUNDS + HARD_ROUNDS):
        is_break = _breaks(took - expected, route)
        sd = _noise(took - expected, expected, at_tip)
        off, cut = np.abs(took - expected) / sd, np.where(at_tip, TIP_CUT, STOP_CUT)
        # Soft weights find a stop that always takes long. Only a hard cut then gives true means.
        trust = (1 / (1 + (off / SOFT_FROM) ** 2) if done < SOFT_ROUNDS else off < cut) * ~is_break
        weighed = design.T * (trust * recency / sd**2)
        found = spsolve((weighed @ design + sparse.diags(1 / prior)).tocsc(), weighed @ (took - stated))
        expected = np.maximum(stated + design @ found, 0.1)
        prior = (TAILS * prior_sd**2 + found**2) / (TAILS + 1)
    bias, day_sd = _route_errors(np.clip(took - expected, -cut * sd, cut * sd), expected, route, ~is_break)
    by_part: dict[str, dict[str | int, float]] = defaultdict(dict)
    for (part, group), value in zip(terms, found.round(2).tolist(), strict=True):
        by_part[part] |= {group: value} if value else {}
    return Pace.model_validate(
        {name: by_part[name] for name in ("setup_min", "service", "unload_min")}
        | {"drive": list(_drive_factors(by_part)), "day_bias": round(bias, 3), "day_sd": round(day_sd, 3)}
        | {"stops": int(trust.sum()), "routes": len(set(route.tolist()))}
    )


def _stated_work_min(gap: Gap, settings: Settings) -> float:
    if isinstance(gap.place, Bin):
        return settings.setup_min(gap.place) + sum(map(settings.service_min, gap.bins))
    return gap.place.unload_min


def _design(gaps: Sequence[Gap], settings: Settings) -> tuple[list[Term], sparse.csr_array, Floats]:
    """The terms, the minutes that one unit of each adds to each gap, and their prior deviations."""
    columns: dict[Term, tuple[int, float]] = {}
    cells = [
        (minutes, row, columns.setdefault(term, (len(columns), sd))[0])
        for row, gap in enumerate(gaps)
        for term, minutes, sd in _terms(gap, settings)
    ]
    minutes, rows, numbers = zip(*cells, strict=True)
    design = sparse.csr_array((minutes, (rows, numbers)), shape=(len(gaps), len(columns)))
    return list(columns), design, np.array([sd for _, sd in columns.values()])


def _terms(gap: Gap, settings: Settings) -> Iterator[tuple[Term, float, float]]:
    yield ("drive", ""), gap.drive_min, DRIVE_SD
    before, after, share = hours_around(gap.left)
    for hour, minutes in ((before, gap.drive_min * (1 - share)), (after, gap.drive_min * share)):
        yield ("hour", hour % HOURS), minutes, HOUR_SD
        if hour >= HOURS:
            yield ("weekend", hour), minutes, WEEKEND_SD
    if not isinstance(gap.place, Bin):
        yield from ((("unload_min", ""), 1, TIPS_SD_MIN), (("unload_min", gap.place.id), 1, TIP_SD_MIN))
        return
    for group, sd in zip(groups_of(gap.place), SETUP_SD_MIN, strict=True):
        yield ("setup_min", group), 1, sd
    for bin in gap.bins:
        for group, sd in zip(groups_of(bin), SERVICE_SD, strict=False):
            yield ("service", group), settings.service_min(bin), sd


def _drive_factors(by_part: dict[str, dict[str | int, float]]) -> Iterator[float]:
    for hour in range(2 * HOURS):
        terms = (("drive", ""), ("hour", hour % HOURS), ("weekend", hour))
        yield round(max(1 + sum(by_part[part].get(group, 0) for part, group in terms), FASTEST), 2)


def _breaks(excess: Floats, route: Ints) -> Flags:
    """Nothing reports a break, so it is taken to be each route's longest delay."""
    longest = np.full(route.max() + 1, -np.inf)
    np.maximum.at(longest, route, excess)
    return np.asarray((excess == longest[route]) & (excess > LEAST_BREAK_MIN))


def _noise(excess: Floats, expected: Floats, at_tip: Flags) -> Floats:
    """It grows with the root of a gap's length, and tips have their own."""
    scaled, noise = np.abs(excess) / np.sqrt(expected), np.zeros(len(excess))
    for own in (own for own in (at_tip, ~at_tip) if own.any()):
        noise[own] = max(1.48 * float(np.median(scaled[own])), LEAST_NOISE)
    return np.asarray(noise * np.sqrt(expected))


def _route_errors(excess: Floats, expected: Floats, route: Ints, counts: Flags) -> tuple[float, float]:
    """The mean and standard deviation of whole routes' excess, as shares of their time."""
    over, total = (np.bincount(route, minutes * counts) for minutes in (excess, expected))
    long = total >= SHORTEST_ROUTE_MIN
    shares, weights = over[long] / total[long], total[long] / max(total[long].sum(), 1) * long.sum()
    routes = long.sum() + USUAL_DAY_ROUTES
    bias = float(weights @ shares / routes)
    return bias, float(
        np.sqrt((weights @ (shares - bias) ** 2 + USUAL_DAY_ROUTES * USUAL_DAY_SD**2) / routes)
    )
