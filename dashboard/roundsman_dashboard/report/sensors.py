"""Sensors to repair, and where another would pay.

For each bin without one, fills are sampled from the forecast, starting empty. Without a sensor the best
that can be done is to come every so many days; with one, to come once the level passes a mark. Each way
costs its visits plus its overflow, divided by its mean cycle (renewal-reward), and the gap is the saving.
"""

from datetime import timedelta

import numpy as np

from roundsman_dashboard.report.readings import readings_of
from roundsman_domain.alerts import SENSOR_KINDS
from roundsman_domain.dated import ALWAYS
from roundsman_domain.fields import Model, Time
from roundsman_domain.register import Register
from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.bin_rows import has_level
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.travel import open_travel
from roundsman_planner.travel.durations import Durations
from roundsman_stream.city_data import CityData

DAYS = 28
SAMPLES = 100
MOST_SAMPLED_FILLS = 20_000_000
MARKS = np.arange(0.3, 1.0, 0.05)
USUAL_DETOUR_KM = 0.3  # until a plan tells better
HEARD_WITHIN = timedelta(days=3)


class Candidate(Model):
    bin: str
    name: str | None
    days_between_visits: int  # the best fixed interval
    days_with_sensor: float  # the mean interval with a sensor
    saving_per_year: float  # before the sensor's own cost
    pays: bool


class Repair(Model):
    bin: str
    kind: str
    message: str | None  # a fault that many bins share has none of its own
    since: Time


class SensorAdvice(Model):
    repairs: list[Repair]
    candidates: list[Candidate]
    sensor_cost_per_year: float


def sensor_advice(data: CityData, register: Register, outlook: Outlook) -> SensorAdvice:
    return SensorAdvice(
        repairs=[
            Repair(
                bin=bin, kind=alert.kind, message=None if alert.bins else alert.message, since=alert.raised_at
            )
            for alert in data.alerts.open()
            if alert.kind in SENSOR_KINDS
            for bin in alert.bins or [alert.subject]
            if bin in register and register.lost_sensors.get(bin, ALWAYS) < alert.raised_at
        ],
        candidates=_candidates(data, register, outlook),
        sensor_cost_per_year=data.settings.dashboard.sensor_cost_per_year,
    )


def _candidates(data: CityData, register: Register, outlook: Outlook) -> list[Candidate]:
    """Best first. A bin of which nothing at all is known is left out."""
    last = readings_of(data, outlook.at - HEARD_WITHIN, outlook.at).groupby("bin")["time"].max()
    heard = {name for name, time in last.items() if time > register.lost_sensors.get(str(name), ALWAYS)}
    table = outlook.table(0)
    is_judged = has_level(table) & table["evidence"].ne("reading")
    bins = [
        (index, bin)
        for index, bin in enumerate(register)
        if not bin.sensor and bin.id not in heard and is_judged[bin.id]
    ]
    if not bins:
        return []
    samples = max(20, min(SAMPLES, MOST_SAMPLED_FILLS // (len(register) * DAYS)))
    paths = outlook.paths([24.0 * day for day in range(1, DAYS + 1)], samples, emptied=True)
    settings, detour_km = data.settings, _detour_km(data)
    costs, durations, candidates = settings.costs, Durations(settings, open_travel(settings, data.folder)), []
    detour_cost = detour_km * (costs.per_km + costs.per_hour / durations.speed_kmh)
    for index, bin in bins:
        visit_cost = detour_cost + costs.per_hour * durations.work_min(bin) / 60
        longest = max(1, min(DAYS, int(bin.max_days or DAYS)))
        fixed, sensed, saving = compare_ways(paths[:, index, :longest], visit_cost, costs.overflow_per_day)
        candidates.append(
            Candidate(
                bin=bin.id,
                name=bin.name,
                days_between_visits=fixed,
                days_with_sensor=round(sensed, 1),
                saving_per_year=round(365 * saving),
                pays=365 * saving > settings.dashboard.sensor_cost_per_year,
            )
        )
    return sorted(candidates, key=lambda candidate: -candidate.saving_per_year)


def compare_ways(fills: Floats, visit_cost: float, overflow_per_day: float) -> tuple[int, float, float]:
    """From samples × days: the best fixed interval, the mean interval with a sensor, and the saving a day."""
    samples, days = fills.shape
    rise = np.maximum(np.diff(fills, axis=1, prepend=0), 1e-9)
    share_over = np.where(fills > 1, np.minimum((fills - 1) / rise, 1), 0)
    cycle_cost = visit_cost + overflow_per_day * share_over.cumsum(axis=1)
    fixed = cycle_cost.mean(axis=0) / np.arange(1, days + 1)

    is_due = fills[None] >= MARKS[:, None, None]
    is_due[:, :, -1] = True
    last_day = is_due.argmax(axis=2)
    cycle_days = (last_day + 1).mean(axis=1)
    sensed = cycle_cost[np.arange(samples), last_day].mean(axis=1) / cycle_days
    return int(fixed.argmin()) + 1, float(cycle_days[sensed.argmin()]), max(0.0, fixed.min() - sensed.min())


def _detour_km(data: CityData) -> float:
    """The usual distance from one stop to the next."""
    plan = data.plans.latest()
    legs = [stop.leg_km for _, stop in (plan.jobs() if plan else ())]
    return float(np.median(legs)) if legs else USUAL_DETOUR_KM
