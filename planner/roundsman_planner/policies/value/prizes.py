"""What emptying each bin now saves, given a schedule: a dynamic program over level and shift."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.policies.value.filling import LEVELS
from roundsman_planner.policies.value.schedule import Schedule
from roundsman_planner.policies.value.streams import Stream
from roundsman_planner.policies.value.visits import ServiceTerms

DETOURS = ((0.2, 0.35), (0.9, 0.4), (2.3, 0.25))  # multiples of a bin's usual detour, and their chances
EXTRA_TRIP_SHARE = 0.5  # of a trip outside the schedule, which is lost; the rest spares the next one
USUAL_LEVEL = 0.75  # at which bins are emptied past the horizon
MARGIN = 1.3  # by which the prizes of a scheduled visit cover its cost


def prizes_of(stream: Stream, schedule: Schedule, terms: ServiceTerms) -> Floats:
    prices = _prices(stream, schedule)
    prizes = np.maximum(_by_level(stream, schedule, prices), _by_age(stream, terms, prices))
    return _covering(stream, schedule, prizes, terms.last_shift == 0)


def _prices(stream: Stream, schedule: Schedule) -> Floats:
    """Bins × shifts: a stop where the schedule has a truck, and a trip of its own where it has none."""
    patches, visited = stream.patches, schedule.visited
    away_min = patches.tour.insertions(visited) + patches.loop_min[:, None]
    trip = away_min * (stream.cost_per_min + schedule.minute_price)
    trip = np.where(visited.any(axis=0), trip, EXTRA_TRIP_SHARE * (trip + stream.crews.cost))
    stop = stream.stop_cost[:, None] + stream.stop_min[:, None] * schedule.minute_price
    return np.where(stream.possible, stop + (trip * ~visited)[patches.of_bin], np.inf)


def _by_level(stream: Stream, schedule: Schedule, prices: Floats) -> Floats:
    filling = stream.filling
    detour = (stream.patches.detour_min * stream.cost_per_min)[:, None]
    haul = stream.loads[:, None] * LEVELS
    usual_stop = stream.stop_cost + stream.stop_min * schedule.minute_price[-1]
    to_come = usual_stop[:, None] * LEVELS / USUAL_LEVEL + haul * schedule.load_price[-1]
    for shift in range(prices.shape[1] - 1, -1, -1):
        rise, days = filling.rise(shift, shift + 1), filling.days[shift + 1] - filling.days[shift]
        ahead = sliding_window_view(np.pad(to_come, ((0, 0), (0, len(LEVELS) - 1)), "edge"), len(LEVELS), 1)
        if_left = np.einsum("blr,br->bl", ahead, filling.weights_after(np.zeros(len(rise)), rise))
        if_left += filling.per_day[:, None] * days * filling.share_over(rise)
        if_emptied = prices[:, shift, None] + haul * schedule.load_price[shift] + if_left[:, :1]
        to_come = sum(
            chance * np.minimum(if_left, if_emptied + (times - 1) * detour) for times, chance in DETOURS
        )
    now = filling.weights_after(filling.mean[:, 0], filling.rise(0, 0))
    return np.asarray((now * if_left).sum(axis=1) - if_left[:, 0])


def _by_age(stream: Stream, terms: ServiceTerms, prices: Floats) -> Floats:
    """For a bin with a deadline: the cheapest later stop that keeps it, less the days that this one loses."""
    days = stream.filling.days[1:-1]
    in_time = np.arange(1, prices.shape[1]) <= terms.last_shift[:, None]
    later = prices[:, 1:] - stream.stop_cost[:, None] * days / terms.max_days[:, None]
    cheapest = np.where(in_time, later, np.inf).min(axis=1, initial=np.inf)
    return np.where(np.isfinite(terms.last_shift) & np.isfinite(cheapest), cheapest, 0)


def _covering(stream: Stream, schedule: Schedule, prizes: Floats, must: Flags) -> Floats:
    """No bin alone sees that a visit today puts off the next, so those worth a stop share that gain.

    A bin that `must` go brings the truck anyway.
    """
    patches, today = stream.patches, schedule.visited[:, :1]
    if not today.any():
        return prizes
    surplus = np.maximum(prizes - stream.stop_cost, 0) * today[patches.of_bin, 0] * stream.possible[:, 0]
    alone = today.sum() == 1
    trips = stream.cost_per_min * (patches.tour.insertions(today)[:, 0] + patches.loop_min)
    trips *= (patches.sums(must.astype(float)) == 0) & ~alone
    raised = surplus * _shortfall(patches.sums(surplus), trips)[patches.of_bin]
    outing = stream.crews.cost[0] + stream.cost_per_min * (
        patches.tour.length(today) + patches.loop_min @ today
    )
    return np.asarray(prizes - surplus + raised * _shortfall(raised.sum(keepdims=True), outing * ~must.any()))


def _shortfall(surplus: Floats, cost: Floats) -> Floats:
    return np.clip(MARGIN * cost / np.maximum(surplus, 1e-9), 1, 4)
