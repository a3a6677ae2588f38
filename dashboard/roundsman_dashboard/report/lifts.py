"""The emptyings of a period, each counted once, with the levels around them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

import pandas as pd

from roundsman_dashboard.report.period import Period
from roundsman_domain.emptyings import Emptying, emptyings_of
from roundsman_domain.events import Lift, Report
from roundsman_planner.inference.stops import SAME_LIFT, is_accounted_for
from roundsman_stream.city_data import CityData

READING_WITHIN = timedelta(hours=12)
_TIME = "datetime64[us, UTC]"


def calls_between(
    data: CityData, start: datetime, end: datetime, bin_id: str | None = None
) -> tuple[list[Emptying], list[Report]]:
    """The emptyings, and the reports, with those of some hours around."""
    types, calls = ("lift", "report"), defaultdict(list)
    events = list(
        data.store.read(start - SAME_LIFT, end + SAME_LIFT, types=types, subjects=bin_id and [bin_id])
    )
    for event in events:
        if isinstance(event, Lift | Report) and event.source != "inferred":
            calls[event.bin].append(event)
    lifts = (
        lift
        for lift in events
        if isinstance(lift, Lift)
        if lift.source != "inferred" or not is_accounted_for(lift.time, calls[lift.bin], data.calendar)
    )
    return emptyings_of(lifts, data.calendar), [event for event in events if isinstance(event, Report)]


def lifts_of(data: CityData, period: Period, bin_id: str | None = None) -> pd.DataFrame:
    """The `table_of_calls` of its emptyings."""
    emptyings, _ = calls_between(data, period.start, period.end, bin_id)
    return table_of_calls(
        data, [one.as_lift() for one in emptyings if period.start <= one.time <= period.end]
    )


def table_of_calls(data: CityData, calls: Sequence[Lift | Report]) -> pd.DataFrame:
    """`time`, `day`, `bin`, `name`, the `material` then, `vehicle`, `kg`, and the `fill` that the crew saw.

    `paper` and `inferred` mark those sources, and only a pickup's call has its `due`.
    """
    register, zone = data.register, data.calendar.zone
    strangers = {call.bin for call in calls if call.bin and call.bin not in register}
    pickups = {one.pickup.id: one.pickup for one in data.pickups.named(sorted(strangers))}
    rows = []
    for call in calls:
        pickup = pickups.get(call.bin or "")
        about = (pickup.name, pickup.material) if pickup else register.described(call.bin or "", call.time)
        day, marks = call.time.astimezone(zone).date(), (call.source == "paper", call.source == "inferred")
        fill, due = (None, pickup.due) if pickup else (call.fill, None)
        kg = call.kg if isinstance(call, Lift) else None
        rows.append(
            (call.time, day, call.bin, *(about or (None, "unknown")), call.vehicle, kg, fill, *marks, due)
        )
    types = {"time": _TIME, "day": "object", "bin": "str", "name": "str", "material": "str", "vehicle": "str"}
    types |= {"kg": "float", "fill": "float", "paper": "bool", "inferred": "bool", "due": _TIME}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def is_only_inferred(data: CityData, bin_id: str, emptied: datetime | None) -> bool:
    """Whether the only lifts near the time of that emptying are inferred ones."""
    if emptied is None or pd.isna(emptied):
        return False
    lifts = data.store.read(emptied - SAME_LIFT, emptied + SAME_LIFT, types=["lift"], subjects=[bin_id])
    return {lift.source for lift in lifts if isinstance(lift, Lift)} == {"inferred"}


def with_fills(lifts: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """Adds `fill_before`, the sensor's own `read_before` and `read_after`, and their times as `…_at`."""

    def nearest(direction: Literal["backward", "forward"]) -> pd.DataFrame:
        return pd.merge_asof(
            lifts[["time", "bin"]],
            readings.assign(at=readings["time"]),
            on="time",
            by="bin",
            direction=direction,
            tolerance=READING_WITHIN,
            allow_exact_matches=direction == "backward",
        )

    before, after = nearest("backward"), nearest("forward")
    return lifts.assign(
        fill_before=lifts["fill"].fillna(before["fill"]),
        read_before=before["fill"],
        read_before_at=before["at"],
        read_after=after["fill"],
        read_after_at=after["at"],
    )
