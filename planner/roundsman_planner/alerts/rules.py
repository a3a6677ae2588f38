"""When a bin deserves an alert."""

from datetime import timedelta

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.alerts.rule_inputs import AlertRule, RuleInputs, Verdict
from roundsman_planner.arrays import Flags
from roundsman_planner.forecast.rhythm import HOUR
from roundsman_stream.micros import to_micros

OVERFLOW_RISK, STILL_FULL = 0.6, 0.85
SOON_RISK, STILL_SOON_RISK = 0.7, 0.3
MISSED_READINGS, LATE_READINGS = 3, 1.5
DAILY_SENSOR_HOURS = 26
REMOVED_SENSOR_HOURS = 30 * 24
STALE_HOURS = 24
TIPPING_HOURS = 1 / 6
COOLED_C, RECHARGED, RECHARGED_V = 15, 0.1, 0.3


def _fire(inputs: RuleInputs) -> Verdict:
    heat, limit = inputs.bins.temperature_c, inputs.settings.fire_c
    ids, fresh_since = inputs.outlook.roster.ids, inputs.outlook.at - timedelta(hours=STALE_HOURS)
    hot, reported = (heat >= limit) & _is_fresh(inputs), ids.isin(list(inputs.burning))
    lately = ids.isin([name for name, time in inputs.burning.items() if time > fresh_since])

    def says(row: int) -> str:
        if hot[row]:
            return say("may be on fire: its sensor reads {:.0f} °C", heat[row])
        return say("is reported to be on fire")

    return Verdict(hot | lately, (heat > limit - COOLED_C) | reported, says)


def _overflow(inputs: RuleInputs) -> Verdict:
    now = inputs.outlook.spread_after(0)
    age = inputs.hours_since(inputs.bins.level_time)

    def says(row: int) -> str:
        if age[row] < STALE_HOURS:
            return say("is overflowing")
        return say("is probably overflowing; its level was last known {!s} ago", _span(age[row]))

    known = ~inputs.outlook.estimate.unconfirmed
    return Verdict(known & (now.overflow_risk >= OVERFLOW_RISK), known & (now.fill >= STILL_FULL), says)


def _unconfirmed(inputs: RuleInputs) -> Verdict:
    gone, age = inputs.outlook.estimate.unconfirmed, inputs.hours_since(inputs.bins.level_time)

    def says(row: int) -> str:
        return say(
            "has been passed by for {!s}. Is it still there? If so, report its level; if not, take it out",
            _span(age[row]),
        )

    return Verdict(gone, gone, says)


def _damaged(inputs: RuleInputs) -> Verdict:
    ids = inputs.outlook.roster.ids

    def says(row: int) -> str:
        report = inputs.damaged[ids[row]]
        text = say("was reported damaged by {}" if report.vehicle else "was reported damaged", report.vehicle)
        text += f" ({report.note[:200]})" if report.note else ""
        return (
            say("{!s}, and stays off the routes until it is mended", text) if inputs.holds_damaged else text
        )

    return Verdict(broken := ids.isin(list(inputs.damaged)), broken, says)


def _overflow_soon(inputs: RuleInputs) -> Verdict:
    hours = inputs.settings.overflow_hours
    risk = inputs.outlook.spread_after(hours).overflow_risk
    open_question = ~inputs.plans.on_a_route & ~np.isnan(inputs.bins.level)
    starts = open_question & (risk >= SOON_RISK)
    lasts = open_question & (risk >= STILL_SOON_RISK)
    return Verdict(
        starts, lasts, lambda _: say("is likely to overflow within {!s}, and is on no route", _span(hours))
    )


def _tilt(inputs: RuleInputs) -> Verdict:
    bins, limit = inputs.bins, inputs.settings.tilt_degrees
    tilt = abs(bins.tilt)
    being_tipped = abs(bins.alive_time - bins.emptied_time) < TIPPING_HOURS * HOUR
    starts = (tilt >= limit) & _is_fresh(inputs) & ~(being_tipped & (bins.emptied_logged > 0))
    return Verdict(starts, tilt > limit / 2, lambda _: say("is tilted or has fallen over"))


def _missed_collection(inputs: RuleInputs) -> Verdict:
    missed = ~np.isnan(inputs.plans.due_since) & ~(inputs.bins.emptied_time >= inputs.plans.due_since)
    if inputs.holds_damaged:
        missed &= ~inputs.outlook.roster.ids.isin(list(inputs.damaged))
    return Verdict(missed, missed, lambda _: say("was on a route and was not emptied"))


def _overdue(inputs: RuleInputs) -> Verdict:
    limit = np.array([bin.max_days or inputs.settings.overdue_days for bin in inputs.register], dtype=float)
    hours = inputs.hours_since(inputs.bins.emptied_time)
    late = hours > 24 * limit

    def says(row: int) -> str:
        return say("was last emptied {!s} ago; its limit is {!s}", _span(hours[row]), _span(24 * limit[row]))

    return Verdict(late, late, says)


def _silent_sensor(inputs: RuleInputs) -> Verdict:
    bins = inputs.bins
    listed = np.array([bin.sensor is not None for bin in inputs.register], dtype=bool)
    never = np.isnan(bins.heard_time)
    hours = inputs.hours_since(np.nan_to_num(bins.heard_time, nan=to_micros(inputs.watching_since)))
    gap = np.nan_to_num(bins.heard_gap / HOUR, nan=DAILY_SENSOR_HOURS / MISSED_READINGS)
    expected = listed | (inputs.has_sensor & ~never & (hours < REMOVED_SENSOR_HOURS))
    silent = expected & (hours > np.maximum(inputs.settings.silent_hours, MISSED_READINGS * gap))
    speaks = inputs.hours_since(bins.alive_time) < hours / 2

    def says(row: int) -> str:
        if never[row]:
            return say("has a sensor that has never sent a level")
        cause = say("reports faults") if speaks[row] else say("is silent")
        return say("has had no level for {!s}: its sensor {!s}", _span(hours[row]), cause)

    brewing = expected & (hours > np.maximum(inputs.settings.silent_hours / 2, LATE_READINGS * gap))
    return Verdict(silent, brewing | (listed & never), says, brewing)


def _stuck_sensor(inputs: RuleInputs) -> Verdict:
    stuck, hours = (inputs.bins.stuck > 0) & inputs.has_sensor, inputs.hours_since(inputs.bins.repeat_time)
    return Verdict(
        stuck, stuck, lambda row: say("has a stuck sensor: it has read the same for {!s}", _span(hours[row]))
    )


def _weight_mismatch(inputs: RuleInputs) -> Verdict:
    odd = (inputs.bins.mismatches > 0) & inputs.has_sensor
    sensed, weighed = inputs.bins.sensed_fill, inputs.bins.weighed_fill

    def says(row: int) -> str:
        return say("read {:.0%} full at its last lift, but weighed like {:.0%}", sensed[row], weighed[row])

    return Verdict(odd, odd, says)


def _low_battery(inputs: RuleInputs) -> Verdict:
    stated, volts, settings = inputs.bins.battery, inputs.bins.battery_v, inputs.settings
    charge = np.where(stated > 1, stated / 100, stated)
    starts = (charge < settings.low_battery) | (volts < settings.low_battery_v)
    lasts = (charge < settings.low_battery + RECHARGED) | (volts < settings.low_battery_v + RECHARGED_V)

    def says(row: int) -> str:
        left = f"{charge[row]:.0%}" if charge[row] < settings.low_battery else f"{volts[row]:.2f} V"
        return say("has a sensor with a low battery ({})", left)

    return Verdict(starts & inputs.has_sensor, lasts & inputs.has_sensor, says)


def _is_fresh(inputs: RuleInputs) -> Flags:
    """An imported history is no reason to call the fire brigade."""
    return inputs.hours_since(inputs.bins.alive_time) < STALE_HOURS


def _span(hours: float) -> str:
    if hours >= 48 or hours == 24:
        return say("{:d} [day|days]", round(hours / 24))
    return say("{:d} [hour|hours]", max(round(hours), 1))


RULES = (
    AlertRule("fire", "critical", say("Bins that may be on fire"), _fire),
    AlertRule("overflow", "critical", say("Bins that are probably overflowing"), _overflow),
    AlertRule(
        "overflow_soon", "warning", say("Bins that will overflow soon and are on no route"), _overflow_soon
    ),
    AlertRule("unconfirmed", "warning", say("Bins that crews have passed by for months"), _unconfirmed),
    AlertRule("damaged", "warning", say("Damaged bins"), _damaged),
    AlertRule("tilt", "warning", say("Tilted bins"), _tilt),
    AlertRule(
        "missed_collection", "warning", say("Bins that were on a route and not emptied"), _missed_collection
    ),
    AlertRule("overdue", "warning", say("Overdue bins"), _overdue),
    AlertRule(
        "silent_sensor",
        "warning",
        say("A gateway or the network may be down. Silent sensors"),
        _silent_sensor,
    ),
    AlertRule("stuck_sensor", "warning", say("Stuck sensors"), _stuck_sensor),
    AlertRule(
        "weight_mismatch", "info", say("Bins that weighed far from what their sensors read"), _weight_mismatch
    ),
    AlertRule("low_battery", "info", say("Sensors with low batteries"), _low_battery),
)
SUPERSEDED_BY = {"overflow_soon": "overflow"}
