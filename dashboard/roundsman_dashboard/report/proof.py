"""Proof of service: each visit, who says so, what bears it out, and what speaks against it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from roundsman_dashboard.report.lifts import READING_WITHIN, calls_between, table_of_calls, with_fills
from roundsman_dashboard.report.period import Period
from roundsman_dashboard.report.readings import readings_of
from roundsman_domain.emptyings import SAME_CALL, Emptying, is_timed, witness_of
from roundsman_domain.events import Lift, Position, Report
from roundsman_domain.geo import great_circle_km
from roundsman_stream.city_data import CityData

POSITION_WITHIN = timedelta(minutes=3)
NEAR_M, FAR_M, ELSEWHERE_M = 100, 300, 1000
FASTEST_M_S = 15  # a fix some time off proves nothing unless the truck could not have got there
LEAST_FALL = 0.15
WELL_FILLED = 0.4  # from here on, an emptying shows
NOT_REFILLED_WITHIN = timedelta(hours=3)
SAME_WEIGHT_KG, SAME_WEIGHT_SHARE = 10, 0.25
COMPLAINT_WITHIN = timedelta(hours=12)
PROOF_COLUMNS = (
    *("time", "bin", "name", "material", "vehicle", "kg", "fill_before", "fill_after", "truck_m", "proof"),
    *("paper", "inferred", "outcome", "said_by", "entered_by", "against", "other_kg", "note"),
)

_Call = Lift | Report
_Fix = tuple[float, float, float]  # seconds from the call, and where the truck was


def proof_of(
    data: CityData,
    period: Period,
    bin_id: str | None = None,
    newest: int | None = None,
    *,
    failed: bool = False,
) -> pd.DataFrame:
    """All emptyings or the `newest` few, by time, with `PROOF_COLUMNS`. With `failed`, failed visits too."""
    weeks: list[pd.DataFrame] = []
    for week in reversed(list(period.pieces())):
        visits = _proof(data, week, bin_id)
        weeks.insert(0, visits if failed else visits[visits["outcome"] == "emptied"])
        if newest is not None and sum(map(len, weeks)) >= newest:
            break
    return pd.concat(weeks, ignore_index=True)[-(newest or 0) :]


def _proof(data: CityData, week: Period, bin_id: str | None) -> pd.DataFrame:
    """Visits just outside the week are weighed too, as a fall of the level may be theirs."""
    start, end = week.start - READING_WITHIN, week.end + READING_WITHIN
    emptyings, reports = calls_between(data, start, end, bin_id)
    cases: list[tuple[_Call, Sequence[_Call]]] = [(one.as_lift(), one.evidence) for one in emptyings]
    cases += [(evidence[0], evidence) for evidence in _failed_visits(reports)]
    table = table_of_calls(data, [call for call, _ in cases])
    weights = [one.weights() for one in emptyings] + [[]] * (len(cases) - len(emptyings))
    denials = [*_denials(data, emptyings, reports), *[None] * (len(cases) - len(emptyings))]
    distances = np.array(list(_distances(data, start, end, cases)), dtype=float).reshape(-1, 2)
    table = table.assign(
        outcome=pd.array(
            [call.status if isinstance(call, Report) else "emptied" for call, _ in cases], "str"
        ),
        said_by=[" ".join(dict.fromkeys(map(witness_of, evidence))) for _, evidence in cases],
        entered_by=[
            ", ".join(dict.fromkeys(e.entered_by for e in each if e.entered_by)) for _, each in cases
        ],
        other_kg=np.array([_other_kg(each) for each in weights], dtype=float),
        note=pd.array(
            [_words(call, denial) for denial, (call, _) in zip(denials, cases, strict=True)], "str"
        ),
        denied=np.array([denial is not None for denial in denials], dtype=bool),
        exact=np.array([_is_exact(data, call) for call, _ in cases], dtype=bool),
        truck_m=distances[:, 0],
        far=distances[:, 1] > 0,
    )
    table = with_fills(
        table.sort_values("time", kind="stable", ignore_index=True), readings_of(data, start, end, bin_id)
    )
    table = _judged(table)
    table = table[table["time"].between(week.start, week.end)]
    return table[list(PROOF_COLUMNS)].round(
        {"kg": 1, "other_kg": 1, "fill_before": 2, "fill_after": 2, "truck_m": 0}
    )


def _judged(table: pd.DataFrame) -> pd.DataFrame:
    emptied = table["outcome"] == "emptied"
    weighed = table["kg"] > 0
    near = (table["truck_m"] <= NEAR_M) & ~table["inferred"]  # a track cannot bear out what was read from it
    fell = table["read_before"] - table["read_after"] >= LEAST_FALL
    elsewhere = table["far"] | (table["truck_m"] > ELSEWHERE_M)
    caused = _causes(table, emptied & fell & ~elsewhere, weighed | near | table["inferred"])
    wait = table["read_after_at"] - table["time"]
    stayed = (table["read_before"] >= WELL_FILLED) & (table["read_after"] >= WELL_FILLED) & ~fell
    stayed &= emptied & table["exact"] & wait.between(SAME_CALL, NOT_REFILLED_WITHIN)
    against = {
        "position": table["far"],
        "sensor": stayed,
        "weight": table["other_kg"].notna(),
        "report": table["denied"],
    }
    return table.assign(
        fill_after=table["read_after"].mask(fell & ~caused),
        proof=_names({"weight": weighed, "sensor": caused, "position": near}),
        against=_names(against),
    )


def _causes(
    table: pd.DataFrame, possible: "pd.Series[bool]", borne_out: "pd.Series[bool]"
) -> "pd.Series[bool]":
    """A fall between two readings bears out one visit: the only one, or the first that has other proof."""
    gaps = [table["bin"], table["read_before_at"]]
    is_alone = possible.groupby(gaps, dropna=False).transform("sum") == 1
    is_first = (possible & borne_out).groupby(gaps, dropna=False).cumsum() == 1
    return possible & (is_alone | (borne_out & is_first))


def _names(signs: Mapping[str, "pd.Series[bool]"]) -> list[str]:
    names = np.array(list(signs))
    return [" ".join(names[row]) for row in np.column_stack(list(signs.values())).astype(bool)]


def _failed_visits(reports: Sequence[Report]) -> list[list[Report]]:
    """Each with its reports."""
    visits: list[list[Report]] = []
    last: dict[str, list[Report]] = {}
    for report in (report for report in reports if report.left_unemptied):
        if (known := last.get(report.bin)) and report.time - known[0].time <= SAME_CALL:
            known.append(report)
        else:
            last[report.bin] = [report]
            visits.append(last[report.bin])
    return visits


def _denials(
    data: CityData, emptyings: Sequence[Emptying], reports: Sequence[Report]
) -> Iterator[Report | None]:
    """For each emptying, the report soon after it that the bin was left or missed."""
    by_bin = defaultdict[str | None, list[Report]](list)
    for report in reports:
        if report.left_unemptied or report.status == "missed":
            by_bin[report.bin].append(report)
    times = defaultdict[str | None, list[datetime]](list)
    for one in emptyings:
        times[one.evidence[0].bin].append(one.time)
    for one in emptyings:
        lift = one.evidence[0]
        own = times[lift.bin]
        until = min([one.time + COMPLAINT_WITHIN, *own[bisect_right(own, one.time) :][:1]])
        later = by_bin[lift.bin] if is_timed(lift, data.calendar) else []
        after = (report for report in later if one.time <= report.time <= until)
        yield next((r for r in after if r.status == "missed" or r.time - one.time <= SAME_CALL), None)


def _words(call: _Call, denial: Report | None) -> str | None:
    if denial:
        return ": ".join(filter(None, (denial.status, denial.note)))
    return call.note if isinstance(call, Report) else None


def _is_exact(data: CityData, call: _Call) -> bool:
    """Whether the bin should read as empty right after its time."""
    is_partial = isinstance(call, Lift) and bool(call.left_kg)
    return is_timed(call, data.calendar) and not is_partial


def _other_kg(weights: Sequence[float]) -> float | None:
    """The weight that another witness gives, if that is far off."""
    slack = max(SAME_WEIGHT_KG, SAME_WEIGHT_SHARE * max(weights, default=0))
    return next((kg for kg in weights[1:] if abs(kg - weights[0]) > slack), None)


def _distances(
    data: CityData, start: datetime, end: datetime, cases: Sequence[tuple[_Call, Sequence[_Call]]]
) -> Iterator[tuple[float, bool]]:
    """How near the truck came within minutes of each visit, or NaN, and whether it cannot have been there."""
    tracks = defaultdict[str | None, list[Position]](list)
    trucks = {call.vehicle for call, _ in cases if call.vehicle}
    for position in data.store.read(start, end, types=["position"], subjects=trucks):
        if isinstance(position, Position):
            tracks[position.vehicle].append(position)
    register = data.register
    strangers = sorted({call.bin for call, _ in cases if call.bin and call.bin not in register})
    pickups = {one.pickup.id: [(one.pickup.lat, one.pickup.lon)] for one in data.pickups.named(strangers)}
    for call, evidence in cases:
        places = pickups.get(call.bin or "") or register.places(call.bin or "", call.time)
        nearest, is_out_of_reach = np.nan, False
        for one in (one for one in evidence if places and is_timed(one, data.calendar)):
            if seen := [
                (seconds, min(1000 * great_circle_km(*place, lat, lon) for place in places))
                for seconds, lat, lon in _fixes(one, tracks[one.vehicle])
            ]:
                nearest = np.fmin(nearest, min(metres for _, metres in seen))
                seconds, metres = min(seen)
                is_out_of_reach |= metres > FAR_M + FASTEST_M_S * seconds
        # A dispatcher may be told long after, so where the truck was by then says nothing.
        yield nearest, nearest > FAR_M and is_out_of_reach and call.source != "dispatcher"


def _fixes(call: _Call, track: Sequence[Position]) -> Iterator[_Fix]:
    if isinstance(call, Lift) and call.lat is not None and call.lon is not None:
        yield 0, call.lat, call.lon
    ends = (
        bisect_left(track, call.time + s, key=lambda fix: fix.time)
        for s in (-POSITION_WITHIN, POSITION_WITHIN)
    )
    for fix in track[slice(*ends)]:
        yield abs((fix.time - call.time).total_seconds()), fix.lat, fix.lon
