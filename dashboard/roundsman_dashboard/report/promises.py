"""Each promise against what the emptyings of a period found, and what a stricter one would cost."""

from datetime import timedelta

import numpy as np

from roundsman_dashboard.report.period import Period
from roundsman_domain.fields import Model
from roundsman_domain.promises import Promise, promise_numbers, promises_of
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.inputs.overflow_prices import STOP_COST, stored_tally
from roundsman_planner.inputs.promise_tally import Verdict
from roundsman_stream.city_data import CityData

STRICTER = 0.5


class PromiseOutcome(Model):
    scope: str
    name: str
    promised: float | None  # None for the bins that come under no promise
    emptyings: int  # of which the level is known
    overflowing: float  # each counts by its chance, from sensors, weights, crews and the forecast
    share: float | None
    verdict: Verdict | None = None  # as of the last plan, whatever the period
    price_per_day: float | None = None  # notional: what the planner now pays to spare a bin a day of overflow
    stricter: float | None = None  # once the promise is being kept
    stricter_cash_per_day: float | None = None  # an estimate; None if this fleet cannot


def promise_outcomes(data: CityData, forecast: StoredForecast, period: Period) -> list[PromiseOutcome]:
    promises, register, memory = promises_of(data.settings), data.register, data.plans.memory()
    number_of = dict(zip(register.ids, promise_numbers(promises, register), strict=True))
    found = forecast.emptyings(period.start, period.end).dropna(subset="overflowing")
    numbers = found["bin"].map(number_of).to_numpy()
    days = max((min(period.end, data.clock.now()) - period.start) / timedelta(days=1), 1)

    def outcome(number: int, promise: Promise | None) -> PromiseOutcome:
        chances = found["overflowing"].to_numpy(float)[numbers == number]
        plain = PromiseOutcome(
            scope=promise.scope if promise else "none",
            name=promise.name if promise else "",
            promised=promise.share if promise else None,
            emptyings=len(chances),
            overflowing=round(float(chances.sum()), 1),
            share=round(float(np.mean(chances)), 4) if len(chances) else None,
        )
        if promise is None or (tally := stored_tally(memory, promise)) is None:
            return plain
        verdict = tally.verdict(promise.share) if tally.lately.bins else None
        steering = {"verdict": verdict, "price_per_day": round(tally.price * memory[STOP_COST], 1)}
        if verdict == "kept" and len(chances):
            stops = tally.stops_to_go_from(promise.share, STRICTER * promise.share)
            cash = None if stops is None else round(stops * memory[STOP_COST] * len(chances) / days)
            steering |= {"stricter": STRICTER * promise.share, "stricter_cash_per_day": cash}
        return plain.model_copy(update=steering)

    others = [outcome(-1, None)] if -1 in number_of.values() else []
    return [*(outcome(number, promise) for number, promise in enumerate(promises)), *others]
