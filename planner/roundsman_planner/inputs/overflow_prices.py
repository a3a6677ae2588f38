"""What overflow costs, bin by bin: the city's own price, or the price that keeps its promise.

The share of emptyings that find a bin overflowing falls about as a power of the price. Each epoch
counts what crews have found, estimates that curve's height from the past weeks, and reads the price off it.
"""

from dataclasses import dataclass
from datetime import timedelta
from math import exp, sqrt
from typing import Any, Literal, Self

import numpy as np

from roundsman_domain.fields import Model
from roundsman_domain.promises import Promise, promise_numbers, promises_of
from roundsman_domain.reasons import say
from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.inputs.situation import Situation

TALLIES = "promises"  # in a decision's memory
AIM = 0.8  # of the promise, so that an unlucky month keeps it too
ELASTICITY = 0.7  # twice the price gives 2 ** -0.7 times the share
USUAL_HEIGHT, USUAL_WORTH = (
    0.45,
    3.0,
)  # the share at a price of one stop, and the overflows that this guess is worth
LEAST_PRICE, MOST_PRICE = 0.5, 1500.0  # in stops, for a day of overflow
ONSET_DAYS = 0.5  # a promise counts overflows however short, so each also costs this many days
USUAL_DETOUR_KM = 0.3
REMEMBERED, LATELY, TAKES_EFFECT = timedelta(days=28), timedelta(days=10), timedelta(days=1.5)
BEYOND_CHANCE_SDS = 2.0
OFTEN = 0.4  # of the plans

Verdict = Literal["settling", "kept", "missed", "beyond_fleet"]


class Tally(Model):
    """One promise's past, in sums that fade. Prices are in stops."""

    since_s: float
    at_s: float
    price: float
    felt: float  # the prices of the last days, to the power of -ELASTICITY
    found: float = 0  # bins overflowing
    exposure: float = 0  # emptyings, each times what was felt then
    found_lately: float = 0
    emptied_lately: float = 0
    short_lately: float = (
        0  # the share of the time in which the fleet had too little for what was worth doing
    )

    def after(self, at_s: float, chances: Floats, was_short: bool) -> Self:
        """With each emptying since, by the chance that it found the bin overflowing."""
        kept, lately, lasting = (
            exp(-(at_s - self.at_s) / span.total_seconds()) for span in (REMEMBERED, LATELY, TAKES_EFFECT)
        )
        if at_s - self.since_s <= TAKES_EFFECT.total_seconds():  # what these found was left by others
            chances = chances[:0]
        sums = {
            "found": kept * self.found + chances.sum(),
            "exposure": kept * self.exposure + len(chances) * self.felt,
            "found_lately": lately * self.found_lately + chances.sum(),
            "emptied_lately": lately * self.emptied_lately + len(chances),
            "short_lately": lately * self.short_lately + (1 - lately) * was_short,
            "felt": lasting * self.felt + (1 - lasting) * self.price**-ELASTICITY,
        }
        return self.model_copy(update={name: float(value) for name, value in sums.items()} | {"at_s": at_s})

    def verdict(self, promise: Promise) -> Verdict:
        allowed = promise.share * self.emptied_lately
        if self.found_lately <= allowed + BEYOND_CHANCE_SDS * sqrt(allowed / 2):
            return "kept" if self.at_s - self.since_s > LATELY.total_seconds() else "settling"
        if self.price >= MOST_PRICE or self.short_lately > OFTEN:
            return "beyond_fleet"
        return "missed" if self.at_s - self.since_s > LATELY.total_seconds() else "settling"


@dataclass(frozen=True)
class OverflowPrices:
    per_day: Floats  # that a bin stands above 100%
    per_onset: Floats  # each time that one begins to
    warnings: tuple[str, ...]
    tallies: dict[str, Any]  # by promise, as JSON


def overflow_prices(situation: Situation, steers: bool = True) -> OverflowPrices:
    """Unless the policy `steers` by the price, nothing is learnt of what a price achieves."""
    settings, promises = situation.settings, promises_of(situation.settings)
    per_day, per_onset = (
        np.full(len(situation.register), settings.costs.overflow_per_day),
        np.zeros(len(situation.register)),
    )
    if not promises:
        return OverflowPrices(per_day, per_onset, (), {})
    numbers = np.array(promise_numbers(promises, situation.register))
    tallies = [
        _tally(situation, promise, numbers == number, steers) for number, promise in enumerate(promises)
    ]
    # A promise with few emptyings leans on the others.
    height = _height(sum(one.found for one in tallies), sum(one.exposure for one in tallies), USUAL_HEIGHT)
    memory, warnings = {}, list[str]()
    for number, (promise, tally) in enumerate(zip(promises, tallies, strict=True)):
        price = _price(promise, _height(tally.found, tally.exposure, height) if len(promises) > 1 else height)
        tally = tally.model_copy(update={"price": price})
        own = numbers == number
        per_day[own] = price * stop_cost(situation)
        per_onset[own] = ONSET_DAYS * per_day[own]
        memory[promise.key] = tally.model_dump()
        warnings += (
            _warnings(promise, tally, steers)
            if own.any()
            else [say("No bin comes under the promise for {}.", promise.subject)]
        )
    return OverflowPrices(per_day, per_onset, tuple(warnings), memory)


def stop_cost(situation: Situation) -> float:
    """Of a usual stop, so that prices hold in any currency."""
    costs, durations = situation.settings.costs, situation.durations
    some = list(situation.register)[:: max(len(situation.register) // 200, 1)]
    hours = (
        float(np.mean([durations.work_min(bin) for bin in some])) / 60 + USUAL_DETOUR_KM / durations.speed_kmh
    )
    return max(hours * costs.per_hour + USUAL_DETOUR_KM * costs.per_km, 1e-3)


def _tally(situation: Situation, promise: Promise, own: Flags, steers: bool) -> Tally:
    at_s, first = situation.at.timestamp(), _price(promise, USUAL_HEIGHT)
    if (stored := situation.memory.get(TALLIES, {}).get(promise.key)) is None:
        return Tally(since_s=at_s, at_s=at_s, price=first, felt=first**-ELASTICITY)
    tally, bins = Tally.model_validate(stored), situation.outlook.estimate.bins
    if at_s <= tally.at_s:
        return tally
    chances = bins.found_overflowing[own & (bins.emptied_time > 1e6 * tally.at_s)]
    was_short = any(plan.trucks_short for plan in situation.other_plans)
    later = tally.after(at_s, chances[~np.isnan(chances)], was_short)
    return later if steers else later.model_copy(update={"found": tally.found, "exposure": tally.exposure})


def _height(found: float, exposure: float, guess: float) -> float:
    return (found + USUAL_WORTH) / (exposure + USUAL_WORTH / guess)


def _price(promise: Promise, height: float) -> float:
    return float(np.clip((height / (AIM * promise.share)) ** (1 / ELASTICITY), LEAST_PRICE, MOST_PRICE))


def _warnings(promise: Promise, tally: Tally, steers: bool) -> list[str]:
    if (verdict := tally.verdict(promise)) in ("settling", "kept"):
        return []
    outcome = say(
        "Lately {:.1%} of emptyings found the bin overflowing, and the promise for {} is {:.1%}.",
        *(tally.found_lately / tally.emptied_lately, promise.subject, promise.share),
    )
    if not steers:
        return [say("{} This policy does not follow the promise.", outcome)]
    if verdict == "missed":
        return [say("{} Bins will now be emptied earlier.", outcome)]
    return [say("{} This fleet cannot keep it: it takes more trucks, more shifts or larger bins.", outcome)]
