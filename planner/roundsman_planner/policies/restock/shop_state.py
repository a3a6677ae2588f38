"""The shops as one epoch sees them, and the jobs that it gives the router."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.inventory.goods import kg_per_day
from roundsman_planner.inventory.shelves import shelves_of
from roundsman_planner.policies.restock.early_visits import LONGEST_CYCLE_DAYS
from roundsman_planner.policies.restock.rules import Shops, scheduled
from roundsman_planner.routing.problem import Job

LONGEST_CLOSURE_DAYS = 15
LEAST_LEFT_KG = 0.1  # marks a stop at which the bin is left alone


class ShopState:
    def __init__(self, state: BinState) -> None:
        situation = state.situation
        self._state, self._rules = state, state.settings.restock
        self._shelves = shelves_of(
            state.settings, situation.calendar, situation.register, situation.goods, situation.slot.start
        )
        self.shops = self._shops()
        everyone = np.ones(len(state.bins), dtype=bool)
        self._top_up = scheduled(self.shops, self._rules, "both", 1, everyone).delivered[:, 0]

    def was_visited_today(self, bin_id: str) -> bool:
        situation, shelf = self._state.situation, self._shelves.get(bin_id)
        midnight = situation.calendar.local_time(situation.slot.day, 0)
        return shelf is not None and shelf.visited is not None and shelf.visited >= midnight

    def visit(self, index: int, why: str, prize: float | None = None) -> Job:
        """Fills the shelf and empties the bin."""
        return self.order(index, why, float(self._top_up[index]), emptied=True, prize=prize)

    def order(
        self, index: int, why: str, deliver_kg: float, *, emptied: bool, prize: float | None = None
    ) -> Job:
        state, shops = self._state, self.shops
        job = state.job(index, say("{!s}; {!s}", self.state(index), why), prize)
        most_kg = max((duty.truck.capacity_kg for duty in state.situation.duties), default=np.inf)
        room_kg = max((self._rules.shelf_kg or np.inf) - shops.shelf[index], 0)
        short_kg = max(shops.use[index, 0] - shops.shelf[index], 0)
        job = replace(
            job,
            deliver_kg=round(float(min(deliver_kg, most_kg, room_kg)), 1),
            urgency=job.urgency + float(short_kg) * self._rules.lost_sale_per_kg,
        )
        if emptied:
            return job
        return replace(job, pickup_kg=0, volume_l=0, left_kg=max(job.pickup_kg, LEAST_LEFT_KG))

    def state(self, index: int) -> str:
        """Such as `2.1 kg on the shelf; bin: 82% full`."""
        fullness = self._state.fullness(index)
        if self._state.bins[index].id not in self._shelves:
            return fullness
        in_lower_case = fullness.lower()
        return say("{:.1f} kg on the shelf; bin: {!s}", self.shops.shelf[index], in_lower_case)

    def _shops(self) -> Shops:
        state, situation = self._state, self._state.situation
        slot, calendar = situation.slot, situation.calendar
        count = LONGEST_CYCLE_DAYS + max(self._rules.cover_days, LONGEST_CLOSURE_DAYS)
        days = [slot.day + timedelta(days=ahead) for ahead in range(count)]
        working = {one.day for one in calendar.slots_between(slot.start, slot.start + timedelta(days=count))}
        shelves = [self._shelves.get(bin.id) for bin in state.bins]
        use = np.array([shelf.use_kg if shelf else np.zeros(7) for shelf in shelves])
        room = np.array([b.volume_l / 1000 * state.settings.density_kg_m3(b.material) for b in state.bins])
        filling = kg_per_day(state.settings, situation.register, situation.outlook)
        return Shops(
            shelf=np.array([shelf.kg if shelf else 0 for shelf in shelves], dtype=float),
            # A bin is full by its level, whatever the waste weighs.
            waste=np.clip(state.fill, 0, 1) * room,
            room=room,
            use=use[:, [day.weekday() for day in days]],
            other_waste=np.where([shelf is None for shelf in shelves], filling, 0),
            working=np.array([day in working for day in days]),
        )
