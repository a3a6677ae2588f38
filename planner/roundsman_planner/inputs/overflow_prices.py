"""What overflow costs, bin by bin: the city's own price, or the price that keeps its promise."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from roundsman_domain.promises import Promise, promise_numbers, promises_of
from roundsman_domain.reasons import say
from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.inputs.promise_tally import USUAL_HEIGHT, Emptied, Tally, height_of
from roundsman_planner.inputs.situation import Situation

TALLIES, STOP_COST = "promises", "stop_cost"  # in a decision's memory
USUAL_DETOUR_KM = 0.3
LOOK_BACK = timedelta(days=21)  # for the shift before an emptying's own
SAMPLED_BINS = 200
LAX_PRICES = (1.0, 8.0)  # in stops


@dataclass(frozen=True)
class OverflowPrices:
    per_day: Floats  # that a bin stands above 100%
    leeway: Floats  # from 0 to 1: how far a lax promise lets a nearly full bin wait
    warnings: tuple[str, ...]
    memory: Mapping[str, Any]


def overflow_prices(situation: Situation, is_priced: bool) -> OverflowPrices:
    """Unless the policy goes by the price, nothing is learnt of what a price achieves."""
    promises, count = promises_of(situation.settings), len(situation.register)
    per_day = np.full(count, float(situation.settings.costs.overflow_per_day))
    leeway = np.zeros(count)
    if not promises:
        return OverflowPrices(per_day, leeway, (), {TALLIES: {}})
    numbers, stop_cost = np.array(promise_numbers(promises, situation.register)), _stop_cost(situation)
    tallies = [_tally(situation, one, numbers == number, is_priced) for number, one in enumerate(promises)]
    preventable, exposure = sum(one.preventable for one in tallies), sum(one.exposure for one in tallies)
    stored, warnings = {}, list[str]()
    for number, (promise, tally) in enumerate(zip(promises, tallies, strict=True)):
        # A promise with few emptyings leans on the others.
        guess = height_of(preventable - tally.preventable, exposure - tally.exposure, USUAL_HEIGHT)
        tally, own = (
            tally.model_copy(update={"price": tally.price_for(promise.share, guess)}),
            numbers == number,
        )
        per_day[own] = tally.price * stop_cost
        leeway[own] = np.interp(tally.price, LAX_PRICES, (1, 0))
        stored[promise.key] = tally.model_dump(mode="json")
        if not own.any():
            warnings.append(say("No bin comes under the promise for {!s}.", promise.subject))
        elif warning := _warning(promise, tally, is_priced):
            warnings.append(warning)
    return OverflowPrices(per_day, leeway, tuple(warnings), {TALLIES: stored, STOP_COST: stop_cost})


def stored_tally(memory: Mapping[str, Any], promise: Promise) -> Tally | None:
    stored = memory.get(TALLIES, {}).get(promise.key)
    return None if stored is None else Tally.model_validate(stored)


def _stop_cost(situation: Situation) -> float:
    """Of a usual stop, so that the first price suits any currency."""
    costs, durations, bins = situation.settings.costs, situation.durations, list(situation.register)
    work_min = float(np.mean([durations.work_min(bin) for bin in bins[:: len(bins) // SAMPLED_BINS + 1]]))
    hours = work_min / 60 + USUAL_DETOUR_KM / durations.speed_kmh
    return max(hours * costs.per_hour + USUAL_DETOUR_KM * costs.per_km, 1e-3)


def _tally(situation: Situation, promise: Promise, own: Flags, is_priced: bool) -> Tally:
    at_s, bins = situation.at.timestamp(), situation.outlook.estimate.bins
    tally = stored_tally(situation.memory, promise) or Tally.first(at_s, promise.share)
    if at_s <= tally.at_s:
        return tally
    emptied = bins[own & (bins.emptied_time > 1e6 * tally.at_s) & ~np.isnan(bins.found_overflowing)]
    slots = situation.calendar.slots_between(situation.at - LOOK_BACK, situation.at)
    shift, shift_before = np.searchsorted(
        [1e6 * slot.start.timestamp() for slot in slots],
        [emptied.emptied_time, np.nan_to_num(emptied.emptied_before)],
        "right",
    )
    chances = emptied.found_overflowing
    new = Emptied(len(chances), float(chances.sum()), float(chances[shift - shift_before <= 1].sum()))
    was_short = any(plan.trucks_short for plan in situation.other_plans)
    return tally.after(at_s, new, was_short=was_short, was_priced=is_priced)


def _warning(promise: Promise, tally: Tally, is_priced: bool) -> str | None:
    if (verdict := tally.verdict(promise.share)) in ("settling", "kept"):
        return None
    outcome = say(
        "Lately {:.1%} of emptyings found the bin overflowing, and the promise for {!s} is {:.1%}.",
        *(tally.lately.overflowing / tally.lately.bins, promise.subject, promise.share),
    )
    if not is_priced:
        return f"{outcome} " + say("This policy does not follow the promise.")
    if verdict == "missed":
        return f"{outcome} " + say("Bins will now be emptied earlier.")
    return f"{outcome} " + say("This fleet cannot keep it. It takes more trucks, more shifts or larger bins.")
