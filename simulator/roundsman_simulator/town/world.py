"""The simulated town. Routes go in, events come out, and the truth stays here."""

import heapq
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, date, datetime
from math import floor, inf

import numpy as np

from roundsman_domain.calendar import Calendar
from roundsman_domain.calendar_entries import CalendarEntry
from roundsman_domain.events import Event, FacilityStatus, Report, VehicleStatus
from roundsman_domain.plan import IssuedRoute
from roundsman_domain.reasons import say
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.arrays import Floats
from roundsman_planner.travel.base import Travel
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.pace import Pace
from roundsman_simulator.town import disruptions
from roundsman_simulator.town.counters import Counters
from roundsman_simulator.town.crew import Crew
from roundsman_simulator.town.disruptions import Disruption, draw_disruptions
from roundsman_simulator.town.habits import Habits
from roundsman_simulator.town.inflow import HOUR_S, GeneratedInflow, Inflow, SurgingInflow
from roundsman_simulator.town.ledger import Ledger
from roundsman_simulator.town.sensors import Sensors
from roundsman_simulator.town.streets import Streets
from roundsman_simulator.town.trade import Trade
from roundsman_simulator.town.true_bins import TrueBins
from roundsman_simulator.town.true_times import TrueTimes

GPS_EVERY_S = 20


class World:
    """Waste, sensor errors and disruptions follow from the seed, so that policies meet the same future."""

    def __init__(
        self,
        settings: Settings,
        register: Register,
        travel: Travel,
        habits: Habits,
        start: datetime,
        *,
        seed: int,
        fill: Floats | None = None,
        inflow: Inflow | None = None,
        position_every_s: float | None = None,
        entries: Iterable[CalendarEntry] = (),
        pace: Pace | None = None,
        only_listed_sensors: bool = False,
    ) -> None:
        self.settings, self.register, self.habits = settings, register, habits
        self.calendar = Calendar(settings, entries)
        bins, own = list(register), [habits[bin.id] for bin in register]
        inflow = inflow or GeneratedInflow(own, self.calendar, seed)
        self.trade = Trade(settings, self.calendar, bins, own, inflow, seed)
        if fill is None:
            fill = np.random.default_rng([seed, 0]).uniform(0, 0.7, len(bins))
            fill[self.trade.plant.rows] *= [7 * own[row].rate_per_day for row in self.trade.plant.rows]
        self._inflow = SurgingInflow(self.trade if self.trade.exists else inflow, self.calendar, register)
        self.bins = TrueBins(bins, own, self._inflow, fill)
        self._day: date | None = None
        self.sensors = Sensors(bins, settings.simulation, seed, start.timestamp(), only_listed_sensors)
        counting = settings.simulation.access_counters
        self._counters = Counters(bins, settings.simulation, seed) if counting else None
        self._pace = pace
        self.times = TrueTimes(settings.simulation.street, Durations(settings, travel, register, pace), seed)
        self._streets = Streets(
            settings, self.calendar, register, travel, self.bins, self.trade, self.times, seed
        )
        self._crews = {truck.id: Crew(truck, self._streets) for truck in settings.trucks}
        self._now_s = start.timestamp()
        self._position_every_s = position_every_s or (GPS_EVERY_S if self.times.life.gps_only else None)
        self._coming: list[Disruption] = []
        self._recoveries: list[tuple[float, str, str]] = []  # when, event type, subject
        self._overflow_booked = 0.0

    @property
    def now(self) -> datetime:
        return datetime.fromtimestamp(self._now_s, UTC)

    @property
    def trucks_out(self) -> int:
        return sum(crew.out for crew in self._crews.values())

    @property
    def ledger(self) -> Ledger:
        """Since the start, or since `reset_ledger`."""
        hours = float(self.bins.overflow_hours.sum()) - self._overflow_booked
        cost = hours / 24 * self.settings.costs.overflow_per_day
        return replace(self._streets.ledger, overflow_hours=hours, overflow_cost=cost)

    @property
    def waiting(self) -> float:
        """Work that was put off, in binfuls. A supplier's heap need never be fetched."""
        return float(np.delete(self.bins.fill, self.trade.plant.rows).sum())

    def follow_calendar(self, calendar: Calendar) -> None:
        """What the depot says of its trucks, tips and streets comes true."""
        if calendar is not self.calendar:
            self.calendar = self._streets.calendar = calendar
            self.settings = self._streets.settings = calendar.settings
            self._inflow.follow(calendar)
            usual = Durations(self.settings, self._streets.travel, self.register, self._pace)
            self.times = self._streets.times = TrueTimes(self.times.life, usual, self._streets.seed)
            for truck in calendar.settings.trucks:
                self._crews.setdefault(truck.id, Crew(truck, self._streets)).truck = truck

    def reset_ledger(self) -> None:
        self._streets.ledger = Ledger()
        self._overflow_booked = float(self.bins.overflow_hours.sum())

    def assign(self, route: IssuedRoute) -> None:
        if crew := self._crews.get(route.vehicle):
            crew.assign(route, self._now_s)

    def empty_now(self, bin_id: str) -> None:
        """An emptying by a round that is not simulated, such as those of the city's past."""
        if self.register[bin_id].in_service(self.calendar.day_of(self.now)):
            self._streets.serve(bin_id, self.now, None)

    def haul_now(self, bin_id: str) -> None:
        """As `empty_now`, by a truck that takes a supplier's heap straight to the plant."""
        kg, truck = self.bins.kg(bin_id), self.settings.trucks[0].id
        usable_kg = self._streets.serve(bin_id, self.now, truck)
        if terms := self.settings.supply:
            self._streets.unload(truck, terms.plant, self.now, kg, usable_kg)

    def clear_plant(self) -> None:
        self.trade.plant.stock_kg = 0
        self._streets.outbox += self.trade.stocktake(self.now)

    def advance(self, until: datetime) -> list[Event]:
        """Runs on, and returns the events that were sent meanwhile. A few are late, and so out of order."""
        until_s = until.timestamp()
        mean_count, is_paid = (
            self.settings.simulation.disruptions_per_shift,
            any(s.crews for s in self.settings.shifts),
        )
        for slot in self.calendar.slots_between(self.now, until) if mean_count or is_paid else ():
            self._streets.pay_crews(slot)
            if mean_count:
                self._coming = sorted(self._coming + draw_disruptions(slot, mean_count, self._streets.seed))
        while self._now_s < until_s:
            self._step(min(until_s, self._next_happening_s()))
        events, now = self._streets.outbox, self.now
        self._streets.outbox = [
            event for event in events if event.type == "lift" and event.time > now
        ]  # late taps
        return [event for event in events if event.type != "lift" or event.time <= now]

    def _next_happening_s(self) -> float:
        periods = [HOUR_S, self._position_every_s] if self._position_every_s and self.trucks_out else [HOUR_S]
        return min(
            *((floor(self._now_s / period) + 1) * period for period in periods),
            *(crew.wakes_s for crew in self._crews.values()),
            self._coming[0].time_s if self._coming else inf,
            self._recoveries[0][0] if self._recoveries else inf,
        )

    def _step(self, to_s: float) -> None:
        outbox = self._streets.outbox
        if (day := self.calendar.day_of(self.now)) != self._day:
            self._day = day
            self.bins.keep(np.array([bin.in_service(day) for bin in self.register], dtype=bool))
        if to_s > self._now_s:
            outbox += self.sensors.read(self.bins, self._now_s, to_s)
            if self._counters:
                outbox += self._counters.read(self.bins, self._now_s, to_s)
            self.bins.advance(self._now_s, to_s)
            if self.trade.exists:
                outbox += self.trade.advance(self.bins, self._streets.ledger, self._now_s, to_s)
            self._now_s = to_s
        while self._coming and self._coming[0].time_s <= to_s:
            self.strike(self._coming.pop(0))
        while self._recoveries and self._recoveries[0][0] <= to_s:
            self._recover(*heapq.heappop(self._recoveries)[1:])
        reporting = self._position_every_s and to_s % self._position_every_s == 0
        for crew in self._crews.values():
            while crew.wakes_s <= to_s:
                crew.act()
            if reporting and crew.out and (position := crew.position(to_s)):
                outbox.append(position)

    def strike(self, disruption: Disruption) -> str:
        """Makes it happen now, and says what happened."""
        kind, pick, streets = disruption.kind, disruption.pick, self._streets
        if kind == "blocked":
            return self._block(pick, disruption.shift_end_s)
        if kind == "surge":
            return self._surge(pick)
        if kind == "closed":
            return self._close_tip(pick)
        out = [crew for crew in self._crews.values() if crew.out]
        if not out:
            return say("No truck is out.")
        crew = out[int(pick * len(out))]
        if kind == "slow":
            crew.slowness = disruptions.SLOW_FACTOR
            return f"{crew.truck.id} is held up for the rest of its shift."
        crew.break_down()
        streets.outbox.append(VehicleStatus(type="breakdown", vehicle=crew.truck.id, time=self.now))
        heapq.heappush(
            self._recoveries, (max(disruption.shift_end_s, self._now_s + 1), "repaired", crew.truck.id)
        )
        return say("{} has broken down.", crew.truck.id)

    def _block(self, pick: float, until_s: float) -> str:
        hit = np.random.default_rng(int(pick * 2**32)).random(len(self.register)) < disruptions.BLOCKED_SHARE
        self._streets.blocked_until_s |= {self.register.ids[row]: until_s for row in np.flatnonzero(hit)}
        return say("Parked cars block {} bins; crews will report those that they meet.", hit.sum())

    def _surge(self, pick: float) -> str:
        bins = list(self.register)
        centre = bins[int(pick * len(bins))]
        rows = np.argsort(self._streets.travel.matrix([centre], bins).km[0], kind="stable")[
            : disruptions.SURGE_BINS
        ]
        for row in rows:
            self.bins.waste[row] += 1
            self._streets.outbox.append(
                Report(bin=bins[row].id, time=self.now, status="overflowing", source="resident")
            )
        return say("{} bins near {} overflow.", len(rows), centre.name or centre.id)

    def _close_tip(self, pick: float) -> str:
        streets = self._streets
        tips = [
            tip for tip in self.settings.facilities if streets.closed_until_s.get(tip.id, 0) < self._now_s
        ]
        if not tips:
            return "No tip is open."
        tip = tips[int(pick * len(tips))].id
        streets.closed_until_s[tip] = self._now_s + disruptions.CLOSED_S
        streets.outbox.append(FacilityStatus(type="closed", facility=tip, time=self.now))
        heapq.heappush(self._recoveries, (streets.closed_until_s[tip], "opened", tip))
        return f"{tip} has closed."

    def _recover(self, kind: str, subject: str) -> None:
        if kind == "opened":
            self._streets.outbox.append(FacilityStatus(type="opened", facility=subject, time=self.now))
        else:
            self._crews[subject].broken = False
            self._streets.outbox.append(VehicleStatus(type="repaired", vehicle=subject, time=self.now))
