"""The situation bin by bin: how full each is and will be, its risk, its deadline and its next chance."""

from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.reasons import say
from roundsman_planner.arrays import Flags, Floats, Ints
from roundsman_planner.inputs.chances import chances_of
from roundsman_planner.inputs.loads import planned_loads
from roundsman_planner.inputs.overflow_prices import overflow_prices
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.inputs.usual_trucks import usual_trucks
from roundsman_planner.routing.paid_crews import SPARE_TIME
from roundsman_planner.routing.problem import Job

# Keys in a decision's memory.
LAST_PLANNED = "last_planned"  # bin → its truck, and the start of that shift in Unix seconds
UNKNOWN_SINCE = "unknown_since"

UNKNOWN_RISE = 0.5  # a bin of which nothing is heard is visited once it could have risen this much
NEARLY_FULL, FULL, SITE_NEARLY_FULL = 0.9, 0.95, 0.75
LIKELY = 0.5  # a bin that is this likely to overflow cannot be said to be able to wait


class BinState:
    """Arrays follow the register's order."""

    def __init__(self, situation: Situation, is_priced: bool = True) -> None:
        self.situation, self.settings = situation, situation.settings
        self.bins = list(situation.register)
        self.index = {bin.id: index for index, bin in enumerate(self.bins)}
        self.chances, self.prices = chances_of(situation), overflow_prices(situation, is_priced)
        outlook = situation.outlook
        self.table = outlook.table(max((situation.slot.start - situation.at) / timedelta(hours=1), 0))
        self.fill: Floats = self.table["fill"].to_numpy(float)  # when the shift starts
        self.kg, self.litres = planned_loads(situation, outlook.table(self.chances.hours[0]))
        self.next_fill, self.risk = np.zeros((2, len(self.bins)))  # at the next chance, if left now
        for chance in np.unique(self.chances.next):
            own, then = self.chances.next == chance, outlook.table(self.chances.hours[chance])
            self.next_fill[own] = then["fill"].to_numpy(float)[own]
            self.risk[own] = then["overflow_risk"].to_numpy(float)[own]

    @cached_property
    def neighbours(self) -> Ints:
        """How many other bins of its material stand at each one's site."""
        pool = self.situation.outlook.roster.pool
        return np.bincount(pool)[pool] - 1

    @cached_property
    def setup_min(self) -> Floats:
        return np.array([self.situation.durations.setup_min(bin) for bin in self.bins])

    @cached_property
    def service_min(self) -> Floats:
        """With its share of the site's set-up."""
        work_min = np.array([self.situation.durations.work_min(bin) for bin in self.bins])
        return np.asarray(work_min - self.setup_min * self.neighbours / (self.neighbours + 1))

    @cached_property
    def service_cost(self) -> Floats:
        """The least that emptying it costs: a neighbour may pay for the set-up."""
        minutes = self.service_min - self.setup_min * (self.neighbours > 0) / (self.neighbours + 1)
        share = 1 if self.situation.paid_crews is None else SPARE_TIME
        return np.asarray(minutes * share * self.settings.costs.per_hour / 60)

    @cached_property
    def cost_per_km(self) -> float:
        """With the crew's time."""
        costs = self.settings.costs
        return costs.per_km + costs.per_hour / self.situation.durations.speed_kmh

    @cached_property
    def deadline_hours(self) -> Floats:
        """From now until `max_days` runs out: infinite without one, and 0 if no emptying is known."""
        max_hours = np.array([24 * (bin.max_days or np.inf) for bin in self.bins])
        emptied = pd.to_datetime(self.table["last_emptied"], utc=True)
        age_hours = ((self.situation.at - emptied) / timedelta(hours=1)).to_numpy(float)
        assumed_hours = (self.situation.at.timestamp() - self._assumed_emptied_s) / 3600
        age_hours = np.where(np.isnan(age_hours), assumed_hours, age_hours)
        return np.where(np.isnan(age_hours), np.where(np.isinf(max_hours), np.inf, 0), max_hours - age_hours)

    @cached_property
    def _assumed_emptied_s(self) -> Floats:
        """Where nobody reports emptyings, an earlier shift's plan is taken to have been carried out."""
        planned = self.situation.memory.get(LAST_PLANNED, {})
        then_s = np.array([planned.get(bin.id, (None, np.nan))[1] for bin in self.bins])
        return np.where(then_s < self.situation.slot.start.timestamp(), then_s, np.nan)

    @cached_property
    def start_hours(self) -> Floats:
        """From now until each shift starts, and last the end of the horizon."""
        starts = [(slot.start - self.situation.at) / timedelta(hours=1) for slot in self.chances.slots]
        return np.array([*starts, self.chances.hours[-1]])

    @cached_property
    def due(self) -> Flags:
        """Bins whose `max_days` runs out before their next chance starts."""
        return self.deadline_hours < self.start_hours[self.chances.next]

    @cached_property
    def unknown_since(self) -> dict[str, float]:
        """For each bin of which nothing is known: when plans began to leave it, in Unix seconds."""
        kept, now_s = self.situation.memory.get(UNKNOWN_SINCE, {}), self.situation.at.timestamp()
        never_heard = self.table["last_evidence"].isna() & self.table["last_emptied"].isna()
        unknown = self.table.index[(never_heard | self.table["unconfirmed"]) & self.table["in_service"]]
        return {
            bin_id: float(np.fmax(kept.get(bin_id, now_s), self._assumed_emptied_s[self.index[bin_id]]))
            for bin_id in unknown
        }

    @cached_property
    def unchecked(self) -> Flags:
        """Silence never means empty, and the forecast of an unknown bin never rises."""
        now_s = self.situation.at.timestamp()
        days = np.array([now_s - self.unknown_since.get(bin.id, now_s) for bin in self.bins]) / 86_400
        return np.asarray(days * self.table["rate_per_day"].to_numpy(float) >= UNKNOWN_RISE)

    @cached_property
    def brimming(self) -> Flags:
        """Whatever the sums say, nobody accepts that a bin this full is left to overflow."""
        brimming = (self.fill >= NEARLY_FULL + (1 - NEARLY_FULL) * self.prices.leeway) & (self.risk >= LIKELY)
        if self.neighbours.any():  # nor that it stands full for long, though its neighbours have some room
            pool = self.situation.outlook.roster.pool
            site_then = (np.bincount(pool, self.next_fill) / np.bincount(pool))[pool]
            brimming |= (self.neighbours > 0) & (self.fill >= FULL) & (site_then >= SITE_NEARLY_FULL)
        return brimming

    @cached_property
    def bound(self) -> Flags:
        """Bins that go whatever the policy says."""
        situation = self.situation
        asked = [bin.id in situation.required or bin.id in situation.pinned for bin in self.bins]
        return np.asarray(self.due | self.unchecked | np.array(asked))

    @cached_property
    def _usual_trucks(self) -> dict[str, str]:
        last = {name: truck for name, (truck, _) in self.situation.memory.get(LAST_PLANNED, {}).items()}
        return usual_trucks(self.situation, last) if self.settings.routing.unfamiliar_per_bin else last

    def job(self, index: int, why: str, prize: float | None = None) -> Job:
        bin = self.bins[index]
        return Job(
            bin,
            pickup_kg=round(float(self.kg[index]), 1) if bin.kg is None else bin.kg,
            volume_l=round(float(self.litres[index]), 1),
            fill=None if bin.id in self.unknown_since else round(float(self.fill[index]), 3),
            reason=why,
            prize=None if prize is None else float(prize),
            urgency=self._urgency(index),
            only_vehicle=self.situation.pinned.get(bin.id),
            usual_vehicle=self._usual_trucks.get(bin.id),
        )

    def _urgency(self, index: int) -> float:
        """Overflow until the next chance; fill breaks ties, and a promise counts like a day of overflow."""
        hours = self.chances.hours
        days = (hours[self.chances.next[index]] - hours[0]) / 24
        fill = min(self.fill[index], 2)
        overflow_days = self.risk[index] * days * (1 + min(fill, 1)) / 2 + 0.1 * fill + self.bound[index]
        return float(overflow_days * max(self.prices.per_day[index], 1))

    @cached_property
    def _lapsed(self) -> Flags:
        return self.table["lapsed"].to_numpy(bool)

    def fullness(self, index: int) -> str:
        fill = self.fill[index]
        if self.bins[index].id in self.unknown_since:
            return say("Fill unknown")
        if self._lapsed[index]:
            return say("Not heard of for long, and probably full")
        return say("Overflowing") if fill > 1.005 else say("{:.0%} full", max(fill, 0))

    def prospect(self, index: int) -> str:
        """Such as `82% full, with a 40% risk of overflow before the next chance (Mon 06:00)`."""
        now, risk, when = self.fullness(index), self.risk[index], self.next_chance(index)
        if self.fill[index] > 1.005:
            return say("{!s}; the next chance is {!s}", now, when)
        if risk < 0.005:
            return say("{!s}, with almost no risk of overflow before the next chance ({!s})", now, when)
        return say(
            "{!s}, with an {:.0%} risk of overflow before the next chance ({!s})"
            if _begins_with_a_vowel(risk)
            else "{!s}, with a {:.0%} risk of overflow before the next chance ({!s})",
            now,
            min(risk, 0.99),
            when,
        )

    def next_chance(self, index: int) -> str:
        return self.shift_names[int(self.chances.next[index])]

    @cached_property
    def shift_names(self) -> list[str]:
        names = []
        for slot in self.chances.slots:
            start = slot.start.astimezone(self.situation.calendar.zone)
            date = f" {start.day} {start:%b}" if (slot.day - self.situation.slot.day).days > 6 else ""
            names.append(f"{WEEKDAYS[start.weekday()].title()}{date} {start:%H:%M}")
        return [*names, say("not within two weeks")]


def _begins_with_a_vowel(share: float) -> bool:
    percent = round(100 * share)
    return percent in (8, 11, 18) or 80 <= percent <= 89
