"""What one promise has achieved so far, and the price of overflow that will keep it.

Some bins overflow although a truck emptied them in the shift before, which no price prevents. The share of
the other overflows falls about as a power of the price. The tally estimates the floor and the curve.
"""

from datetime import timedelta
from math import exp, sqrt
from typing import Literal, NamedTuple, Self

from roundsman_domain.fields import Model

AIM = 0.85  # of the promise, so that an unlucky month keeps it too
LEAST_AIM = 0.12  # of the promise or the floor, for the overflows that can be prevented
ELASTICITY = 0.75  # twice the price gives 2 ** -0.75 times their share
USUAL_HEIGHT = 0.4  # their share at a price of one stop
GUESS_WORTH, FLOOR_GUESS_WORTH = 3.0, 50.0  # in overflows, and in emptyings
LEAST_PRICE, MOST_PRICE = 0.5, 2000.0
USUAL_DAYS_OVER = 0.4  # that a prevented overflow would have lasted
REMEMBERED, LATELY, TAKES_EFFECT = timedelta(days=21), timedelta(days=10), timedelta(days=1.5)
BEYOND_CHANCE_SDS = 2.0
OFTEN = 0.4  # of the time

Verdict = Literal["settling", "kept", "missed", "beyond_fleet"]


class Emptied(NamedTuple):
    bins: float = 0
    overflowing: float = 0
    regardless: float = 0  # of those, the ones that were emptied in the shift before as well

    def then(self, later: "Emptied", kept: float) -> "Emptied":
        return Emptied(*(kept * own + more for own, more in zip(self, later, strict=True)))


class Tally(Model):
    """Its sums fade. A price is for a day of overflow, in stops."""

    since_s: float
    at_s: float
    price: float
    felt: float  # the prices of the last days, to the power of -ELASTICITY
    remembered: Emptied = Emptied()
    exposure: float = 0  # those emptyings, each times what was felt then
    lately: Emptied = Emptied()
    short_lately: float = 0  # the share of the time in which trucks were lacking

    @classmethod
    def first(cls, at_s: float, share: float) -> Self:
        price = min((USUAL_HEIGHT / (AIM * share)) ** (1 / ELASTICITY), MOST_PRICE)
        return cls(since_s=at_s, at_s=at_s, price=price, felt=price**-ELASTICITY)

    def after(self, at_s: float, new: Emptied, *, was_short: bool, was_priced: bool) -> Self:
        kept, lately, lasting = (
            exp(-(at_s - self.at_s) / span.total_seconds()) for span in (REMEMBERED, LATELY, TAKES_EFFECT)
        )
        if self.at_s == self.since_s:  # what the first shift found was left by others
            new = Emptied()
        changes = {
            "at_s": at_s,
            "lately": self.lately.then(new, lately),
            "short_lately": lately * self.short_lately + (1 - lately) * was_short,
            "felt": lasting * self.felt + (1 - lasting) * self.price**-ELASTICITY,
        }
        if was_priced:
            changes["remembered"] = self.remembered.then(new, kept)
            changes["exposure"] = kept * self.exposure + new.bins * self.felt
        return self.model_copy(update=changes)

    @property
    def preventable(self) -> float:
        return self.remembered.overflowing - self.remembered.regardless

    @property
    def floor(self) -> float:
        return self.remembered.regardless / (self.remembered.bins + FLOOR_GUESS_WORTH)

    def price_for(self, share: float, guessed_height: float) -> float:
        """Halfway from the last days' price, so that one bad Monday does not shake the week."""
        wanted = self._aim(share) / height_of(self.preventable, self.exposure, guessed_height)
        return float(min(max(sqrt(wanted * self.felt) ** (-1 / ELASTICITY), LEAST_PRICE), MOST_PRICE))

    def verdict(self, share: float) -> Verdict:
        allowed, is_new = share * self.lately.bins, self.at_s - self.since_s < LATELY.total_seconds()
        if self.lately.overflowing <= allowed + BEYOND_CHANCE_SDS * sqrt(allowed / 2):
            return "settling" if is_new else "kept"
        if self.short_lately > OFTEN:
            return "beyond_fleet"
        if is_new:
            return "settling"
        return "beyond_fleet" if self.lately.regardless > allowed or self.price >= MOST_PRICE else "missed"

    def stops_to_go_from(self, share: float, stricter: float) -> float | None:
        """What that costs for each emptying of today; None if no price gets there.

        The planner buys a bin's safety while that is cheaper than the price, so this sums the prices.
        """
        if self.floor >= stricter:
            return None
        now, power = self._aim(share), 1 / ELASTICITY - 1
        each = self.price * USUAL_DAYS_OVER
        return float(each * now * ((now / self._aim(stricter)) ** power - 1) / power)

    def _aim(self, share: float) -> float:
        return max(AIM * share - self.floor, LEAST_AIM * max(share, self.floor))


def height_of(preventable: float, exposure: float, guess: float) -> float:
    return (preventable + GUESS_WORTH) / (exposure + GUESS_WORTH / guess)
