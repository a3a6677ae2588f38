"""One epoch as a period of the paper: from this day of collection to the next."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.arrays import Floats
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.inputs.chances import trucks_for
from roundsman_planner.inventory.goods import kg_per_day
from roundsman_planner.inventory.market import Market
from roundsman_planner.inventory.plant import USUAL_SPREAD, PlantStocks
from roundsman_planner.routing.problem import Job

LEAST_LEFT_KG = 1


class SupplyPeriod:
    """Arrays follow `rows`: the suppliers, by their place in the register."""

    def __init__(self, state: BinState) -> None:
        situation = state.situation
        self._state = state
        self.books = PlantStocks(
            state.settings, situation.calendar, situation.register, situation.goods, situation.at
        )
        self.rows = [state.index[bin.id] for bin in self.books.suppliers]
        self._heaps, gains, gain_sds = self._suppliers()
        days = np.diff([day.toordinal() for day in self._collection_days()]).astype(float)
        truck_kg, trips = self._trucks()
        reachable = np.isfinite(trips) & [bin.id not in situation.excluded for bin in self.books.suppliers]
        self.market = Market(
            stock=self.books.plant_stock(situation.slot.day)[0],
            demands=days * self.books.terms.demand_kg_per_day,
            limits=self._limits(len(days)),
            price=self.books.terms.price_per_kg,
            truck=truck_kg,
            heaps=self._heaps * (reachable & state.chances.possible[self.rows, 0]),
            gains=np.outer(days[:-1], gains * reachable),
            gain_sds=np.outer(np.sqrt(days[:-1]), gain_sds * reachable),
            shares=self.books.shares.mean,
            share_sds=self.books.shares.sd,
            trips=np.where(reachable, trips, 0),
        )

    def job(self, supplier: int, kg: float) -> Job:
        market, heap = self.market, float(self._heaps[supplier])
        why = say("About {:.0%} of its material is usable; {!s}", market.shares[supplier], self.state)
        job = self._state.job(self.rows[supplier], why)
        left_kg = round(heap - kg) if heap - kg > LEAST_LEFT_KG else 0
        return replace(
            job,
            place=job.place.model_copy(update={"facility": self.books.plant.id}),
            pickup_kg=kg,
            left_kg=left_kg,
            volume_l=round(1000 * kg / self._state.settings.density_kg_m3(job.material), 1),
            urgency=float(kg * market.shares[supplier] * market.price),
        )

    def why_it_waits(self, supplier: int) -> str:
        kg = self._heaps[supplier]
        return say("It holds {:,.0f} kg, and fetching it now would not pay; {!s}", kg, self.state)

    @property
    def state(self) -> str:
        stock, demand = self.market.stock, self.market.demands[0]
        return say(
            "the plant has {:,.0f} kg of the {:,.0f} kg that it needs until the next collection",
            stock,
            demand,
        )

    def _suppliers(self) -> tuple[Floats, Floats, Floats]:
        """Heaps at the visit and gains a day: from a supplier's own reports, or else from the forecast."""
        state, situation = self._state, self._state.situation
        hours = float(state.chances.hours[0])
        heaps = np.nan_to_num(situation.outlook.table(hours)["kg"].to_numpy(float)[self.rows])
        gains = kg_per_day(state.settings, situation.register, situation.outlook)[self.rows]
        sds = USUAL_SPREAD * 7**0.5 * gains
        for supplier, bin in enumerate(self.books.suppliers):
            if gain := self.books.gain(bin.id):
                gains[supplier], sds[supplier] = gain
            heap = self.books.heap(bin.id, situation.at + timedelta(hours=hours), gains[supplier])
            heaps[supplier] = heaps[supplier] if heap is None else heap
        return heaps, gains, sds

    def _collection_days(self) -> list[date]:
        """The first day of each period, and the day after the last."""
        situation = self._state.situation
        days, wanted = [situation.slot.day], {bin.requirement for bin in self.books.suppliers}
        for slot in situation.calendar.slots(situation.slot.start):
            if slot.day > days[-1] and any(trucks_for(situation, slot, one) for one in wanted):
                days.append(slot.day)
            if len(days) > self.books.terms.periods_ahead + 1:
                break
        return days if len(days) > 1 else [*days, days[0] + timedelta(days=1)]

    def _limits(self, periods: int) -> Floats:
        situation, plant = self._state.situation, self.books.plant
        limits = np.full(periods, np.inf if plant.capacity_kg_per_day is None else plant.capacity_kg_per_day)
        room = max(limits[0] - situation.received_kg.get(plant.id, 0), 0)
        limits[0] = 0 if plant.id in situation.closed else room
        return limits

    def _trucks(self) -> tuple[float, Floats]:
        """The largest truck's load, and the cost of its trip to each supplier; infinite if too long."""
        situation, settings = self._state.situation, self._state.settings
        suppliers, plant = self.books.suppliers, self.books.plant
        materials = {bin.material for bin in suppliers}
        loads = [(duty.truck.room_kg(name), duty.truck) for duty in situation.duties for name in materials]
        if not any(kg for kg, _ in loads):
            return 1, np.full(len(suppliers), np.inf)
        truck_kg, truck = max(loads, key=lambda load: load[0])
        travel, home = situation.durations, settings.home_of(truck)
        legs = [
            travel.matrix([settings.depot(truck.depot)], suppliers),
            travel.matrix(suppliers, [plant]),
            travel.matrix([plant], [home]),
        ]
        km = sum(leg.km.ravel() for leg in legs)
        minutes = np.array([travel.work_min(bin) + travel.work_min(plant) for bin in suppliers])
        hours = (minutes + sum(leg.minutes.ravel() for leg in legs)) / 60
        shift = situation.slot.shift
        costs = [
            shift.cost + settings.driving_cost(truck, own_km, own_hours)
            if own_hours <= shift.hours
            else np.inf
            for own_km, own_hours in np.column_stack([km, hours])
        ]
        return truck_kg, np.array(costs)
