"""All that is remembered of each bin. It depends on that bin's own events and on nothing else.

Levels are true fills: 0 is empty whatever the sensor reads then. Times are microseconds since 1970.
`activity` is the bin's own clock, in average days: it runs fast on a busy afternoon and crawls at night.
"""

from enum import IntEnum

import numpy as np

from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.forecast.columns import Column, Records
from roundsman_planner.forecast.rhythm import DAY_KINDS, SLOTS

UNKNOWN = float("nan")
DEPOSIT_L = 30  # one bag, until readings or weights say otherwise


class RiseSource(IntEnum):
    """How a rise became known, which is also its unit."""

    SEEN = 0  # fill
    WEIGHED = 1  # fill, at the material's nominal density
    COUNTED = 2  # deposits


class Beliefs(Records):
    __slots__ = ()

    # From the register. A change to one of these discards the rest.
    empty_mm = Column()
    full_mm = Column()
    calibrated = Column()
    nominal_kg = Column()
    nominal_deposit = Column()
    surges = Column()  # a digest of them

    # The last event.
    time = Column(UNKNOWN)
    activity = Column()
    usual_since = Column()  # the activity at its last event in a surge; no earlier rise is learnt from

    # The level as of the last evidence that was believed.
    level = Column(UNKNOWN)
    level_variance = Column()
    level_time = Column(UNKNOWN)
    level_activity = Column()
    level_kind = Column(UNKNOWN)
    support = Column(size=2)  # the level that the last two, and the last three, readings all bear out
    emptied_time = Column(UNKNOWN)
    emptied_activity = Column()
    emptied_logged = Column()
    found_overflowing = Column(UNKNOWN)  # the chance, at that emptying
    emptied_before = Column(UNKNOWN)
    left_weighed = Column()  # what a partial lift left, as fill at the nominal density
    emptied_weighed = Column()
    # Of a lift without a weight, in case a scale's follows: the fill, if known, and the days of filling.
    unweighed_fill = Column(UNKNOWN)
    unweighed_activity = Column(UNKNOWN)
    deposits = Column()  # since it was emptied
    counted_time = Column(UNKNOWN)
    counted_activity = Column()

    # The sensor. `raw` values are on its own scale.
    guessed_scale = Column()  # it gives distances, and the register no depth
    zero = Column()  # what it reads in an empty bin
    zero_variance = Column(0.1**2)
    sunk = Column()  # how much too low it has drifted, which its zero cannot show below 0
    floor_rise = Column()  # the rise expected since the last lift, for as long as it read 0
    heard_time = Column(UNKNOWN)
    heard_raw = Column(UNKNOWN)
    heard_count = Column()
    heard_gap = Column(UNKNOWN)
    read_time = Column(UNKNOWN)  # the last reading that was believed
    read_raw = Column(UNKNOWN)
    read_activity = Column()
    read_error = Column()
    noise_sum = Column()
    noise_weight = Column()
    held_raw = Column(UNKNOWN)  # a surprising reading that waits for the next one
    held_activity = Column()
    surprises = Column(size=2)  # jumps, then drops
    confirmed = Column(size=2)
    repeats = Column()
    repeat_share = Column(0.5)
    repeat_time = Column(UNKNOWN)
    repeat_activity = Column()
    repeat_rate = Column()
    repeat_lifts = Column()
    stuck = Column()

    # Its health, as last stated.
    battery = Column(UNKNOWN)
    battery_v = Column(UNKNOWN)
    temperature_c = Column(UNKNOWN)
    tilt = Column(UNKNOWN)
    alive_time = Column(UNKNOWN)

    # The last lift that was weighed under a sensor.
    weighed_fill = Column(UNKNOWN)
    sensed_fill = Column(UNKNOWN)
    mismatches = Column()  # in a row

    # The stretch of filling that is being watched, and has not been learnt from yet.
    first_level = Column(UNKNOWN)
    first_activity = Column()
    last_level = Column()
    last_activity = Column()

    # Fading sums over past stretches.
    watched = Column(size=2)  # activity: over weeks, then over days
    watched_level = Column(size=2)
    risen = Column(size=len(RiseSource))
    risen_lately = Column(size=len(RiseSource))
    watched_seen = Column()  # the part of it that was seen, rather than weighed or counted
    settling_sums = Column(size=2)  # precision, × the settling that each rise suggests
    miss_sums = Column(size=3)  # weight, absolute miss, root of its expected size
    excess_sums = Column(size=2)  # what odd loads added beyond a large miss, to the rise and to its square
    density_sums = Column(size=4)  # weight, fill, weighed fill, absolute miss
    deposit_sums = Column(size=2)  # deposits, fill
    day_sums = Column(size=3 * DAY_KINDS)  # rise; time watched, × level
    slot_sums = Column(size=3 * SLOTS)

    # The bin's habits, fitted to those sums once a day.
    rate = Column()  # fill a day, at `usual_level`
    rate_doubt = Column()  # its relative variance
    usual_level = Column()
    settling = Column()  # the rate goes with exp(-settling × level)
    settling_doubt = Column()  # its variance
    excess = Column(size=2)  # mean and variance that odd loads add in a day
    lumpiness = Column()  # variance of the rise, for each unit of rise
    noise = Column()  # variance of a reading
    density = Column()  # relative to the nominal one
    density_doubt = Column()
    height_doubt = Column()  # relative variance of a fill that is known only by weights and counts
    deposit = Column()  # fill of one deposit
    days = Column(size=DAY_KINDS)
    slots = Column(size=SLOTS)
    slot_levels = Column(size=SLOTS)  # where the bin usually stands at that hour
    day_levels = Column(size=DAY_KINDS)  # and how much higher on that day
    days_known = Column()  # the time that those rest on


REGISTERED = slice(0, 6)


def registered(settings: Settings, register: Register) -> Beliefs:
    """Bins of which nothing is known but their entry in the register."""
    bins = Beliefs.blank(len(register))
    volume_l = np.array([bin.volume_l for bin in register], dtype=float)
    empty_mm = np.array([bin.empty_mm for bin in register], dtype=float)
    full_mm = np.array([bin.full_mm for bin in register], dtype=float)
    calibrated = ~np.isnan(empty_mm)
    # A guess at the depth is enough: what the empty bin reads is learnt, like any sensor's zero.
    usual_full_mm = np.where(calibrated, 0, 180 * (volume_l / 1000) ** 0.2)
    bins.full_mm = np.where(np.isnan(full_mm), usual_full_mm, full_mm)
    bins.empty_mm = np.where(calibrated, empty_mm, bins.full_mm + 1000 * (volume_l / 1000) ** 0.2)
    bins.calibrated = calibrated
    bins.nominal_kg = volume_l / 1000 * np.array([settings.density_kg_m3(bin.material) for bin in register])
    bins.nominal_deposit = np.minimum(DEPOSIT_L / volume_l, 0.03)
    return bins
