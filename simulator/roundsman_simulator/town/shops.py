"""Shops that sell a product from a shelf, and throw what remains of it into their bin."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from roundsman_domain.settings.restock import RestockSettings
from roundsman_planner.arrays import Floats
from roundsman_simulator.town.habits import Habit
from roundsman_simulator.town.ledger import Ledger
from roundsman_simulator.town.true_bins import TrueBins

TRADING_HOURS = range(8, 20)


class TrueShops:
    """Arrays follow `rows`: the shops, by their place in the register."""

    def __init__(self, habits: Sequence[Habit], settings: RestockSettings, seed: int) -> None:
        shops = {row: habit.shop for row, habit in enumerate(habits) if habit.shop}
        self.rows = np.array(list(shops), dtype=np.intp)
        self._settings, self._seed = settings, seed
        self._use_kg = np.array([shop.use_kg for shop in shops.values()]).reshape(-1, 7)
        self._spread = np.array([shop.spread for shop in shops.values()])
        self._position = {row: position for position, row in enumerate(shops)}
        self._usual_kg = np.minimum(
            self._use_kg.mean(axis=1) * settings.cover_days, settings.shelf_kg or np.inf
        )
        self.shelf_kg: Floats = self._usual_kg * np.random.default_rng([seed, 20]).uniform(0.3, 1, len(shops))

    def waste_kg_per_hour(self, local: datetime) -> Floats:
        """While the shelves last."""
        if local.hour not in TRADING_HOURS:
            return np.zeros(len(self.rows))
        luck = np.random.default_rng([self._seed, 21, local.toordinal()]).normal(1, self._spread)
        day_kg = self._use_kg[:, local.weekday()] * np.maximum(luck, 0)
        return np.asarray(day_kg * self._settings.waste_per_kg / len(TRADING_HOURS))

    def sell(self, bins: TrueBins, gain: Floats, ledger: Ledger) -> None:
        """The bins have just risen by `gain`, as if no shelf were empty and no bin were full."""
        settings, full_kg = self._settings, bins.full_kg[self.rows]
        wanted_kg = gain[self.rows] * full_kg / settings.waste_per_kg
        lost_kg = np.maximum(wanted_kg - self.shelf_kg, 0)
        self.shelf_kg = np.maximum(self.shelf_kg - wanted_kg, 0)
        waste = np.maximum(bins.waste[self.rows] - lost_kg * settings.waste_per_kg / full_kg, 0)
        bins.waste[self.rows] = np.minimum(waste, 1)
        lost_sales_kg, lost_waste_kg = float(lost_kg.sum()), float(np.maximum(waste - 1, 0) @ full_kg)
        ledger.lost_sales_kg += lost_sales_kg
        ledger.lost_waste_kg += lost_waste_kg
        ledger.shortage_cost += (
            lost_sales_kg * settings.lost_sale_per_kg + lost_waste_kg * settings.lost_waste_per_kg
        )

    def deliver(self, row: int, kg: float | None) -> float | None:
        """Returns what the shelf took, or None if the bin is no shop. Without an amount, it is refilled."""
        if (position := self._position.get(row)) is None:
            return None
        wanted_kg = self._usual_kg[position] - self.shelf_kg[position] if kg is None else kg
        room_kg = (self._settings.shelf_kg or np.inf) - self.shelf_kg[position]
        taken_kg = round(float(max(min(wanted_kg, room_kg), 0)), 2)
        self.shelf_kg[position] += taken_kg
        return taken_kg

    def counted(self) -> Iterator[tuple[int, float]]:
        return zip(self.rows.tolist(), self.shelf_kg.round(2).tolist(), strict=True)
