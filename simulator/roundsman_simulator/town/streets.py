"""What a crew meets outside: the bins, the roads and the tips as they really are."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zlib import crc32

import numpy as np

from roundsman_domain.calendar import Calendar, Slot
from roundsman_domain.events import Event, Lift, Unload
from roundsman_domain.fields import Place
from roundsman_domain.plan import IssuedRoute
from roundsman_domain.register import Bin, Register
from roundsman_domain.settings import Settings
from roundsman_domain.settings.fleet import Facility, Vehicle
from roundsman_planner.travel.base import Travel
from roundsman_simulator.town.ledger import Ledger, TrueEmptying
from roundsman_simulator.town.trade import Trade
from roundsman_simulator.town.true_bins import TrueBins
from roundsman_simulator.town.true_times import TrueTimes

SCALE_ERROR = 0.03


@dataclass
class Streets:
    settings: Settings
    calendar: Calendar
    register: Register
    travel: Travel
    bins: TrueBins
    trade: Trade
    times: TrueTimes
    seed: int
    ledger: Ledger = field(default_factory=Ledger)
    outbox: list[Event] = field(default_factory=list)
    blocked_until_s: dict[str, float] = field(default_factory=dict)  # by bin
    closed_until_s: dict[str, float] = field(default_factory=dict)  # by facility
    _sent: Counter[str] = field(default_factory=Counter)  # trucks, by plan

    def pay_crews(self, slot: Slot) -> None:
        """Whether they go out or not, and also when they are sick."""
        shift = slot.shift
        self.ledger.truck_cost += (shift.crews or 0) * (
            shift.cost + shift.hours * self.settings.costs.per_hour
        )

    def send_out(self, truck: Vehicle, route: IssuedRoute) -> float:
        """Books a truck's shift, and says until when its crew's time is paid for."""
        self.ledger.shifts += 1
        self._sent[route.id] += 1
        if (slot := self.calendar.slot_named(route.id, route.start)) is None:
            return 0
        if (paid := self.calendar.paid_crews_in(slot, slot.start)) is None:
            self.ledger.truck_cost += slot.shift.cost
            return 0
        if self._sent[route.id] > paid:
            self.ledger.truck_cost += slot.shift.cost + slot.shift.hours * self.settings.per_hour(truck)
        return slot.end.timestamp()

    def stopping_place(self, place: Place) -> Place:
        travel = self.settings.travel
        return self.register.stopping_place(place, travel.matrix is not None, travel.kerb_side)

    def roads(self, time: datetime) -> Travel:
        area = self.calendar.closed_area(time, time + timedelta(seconds=1))
        return self.travel if area is None else self.travel.without(area)

    def is_cut_off(self, bin: Bin, time: datetime) -> bool:
        if (roads := self.roads(time)) is self.travel:
            return False
        return bool(np.isinf(roads.matrix([self.stopping_place(bin), self.settings.depots[0]]).km).any())

    def is_blocked(self, bin: Bin, time: datetime) -> bool:
        is_closed = self.calendar.closures(bin, time, time + timedelta(seconds=1)) or self.is_cut_off(
            bin, time
        )
        is_gone = not bin.in_service(self.calendar.day_of(time))
        return bool(is_closed) or is_gone or self.blocked_until_s.get(bin.id, 0) > time.timestamp()

    def shut_until_s(self, tip: Facility, time_s: float) -> float:
        time = datetime.fromtimestamp(time_s, UTC)
        closures = self.calendar.closures(tip, time, time + timedelta(seconds=1))
        return max([self.closed_until_s.get(tip.id, 0), *(entry.until.timestamp() for entry in closures)])

    def serve(
        self,
        bin_id: str,
        time: datetime,
        vehicle: str | None,
        *,
        share: float = 1,
        deliver_kg: float | None = None,
    ) -> float:
        """Takes a share of the waste, stocks a shop's shelf and reports the lift. Returns the usable kg."""
        row, held_kg = self.bins.index[bin_id], self.bins.kg(bin_id)
        kg = held_kg * share
        self.ledger.emptyings.append(TrueEmptying(bin_id, time, self.bins.empty(bin_id, share), kg))
        rng = np.random.default_rng([self.seed, 6, crc32(bin_id.encode()), time.toordinal()])
        self.outbox.append(
            Lift(
                bin=bin_id,
                time=time,
                vehicle=vehicle,
                kg=round(kg * (1 + rng.normal(0, SCALE_ERROR)), 1),
                left_kg=None if share == 1 else max(round(held_kg - kg, 1), 0.1),
                delivered_kg=self.trade.shops.deliver(row, deliver_kg),
            )
        )
        return kg * self.trade.plant.usable_share(row, time)

    def unload(self, vehicle: str, facility: str, time: datetime, kg: float, usable_kg: float) -> None:
        usable = self.trade.receive(facility, usable_kg)
        self.outbox.append(
            Unload(vehicle=vehicle, facility=facility, time=time, kg=round(kg), usable_kg=usable)
        )
