"""One policy in one simulated future. The planner sees the town's events and nothing else."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from roundsman_domain.calendar import Calendar
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Event
from roundsman_domain.rounds import Round
from roundsman_domain.settings.store import StoreSettings
from roundsman_planner.dispatch.current_plans import CurrentPlans, plan_for
from roundsman_planner.dispatch.epoch_runner import EpochRunner
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.scheduler import Epoch
from roundsman_planner.forecast.forecaster import Forecaster
from roundsman_planner.routing.problem import Budget
from roundsman_planner.studies.rounds.design import RoundsWishes, design_rounds
from roundsman_planner.travel import open_travel
from roundsman_planner.travel.base import Travel
from roundsman_planner.travel.pace import Pace
from roundsman_simulator.compare.baselines import (
    DESIGNED,
    DESIGNED_FLEXIBLE,
    DRIVEN_BY,
    RECORDED,
    policy_behind,
)
from roundsman_simulator.compare.changed_bins import SharedInflow, changed_bins
from roundsman_simulator.compare.outcome import Outcome, RunningTotals, doubt_of, outcome_of, owned_by
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.what_if import WhatIf
from roundsman_simulator.town.history import run_old_rounds
from roundsman_simulator.town.world import World
from roundsman_stream.city_data import CityData
from roundsman_stream.stored_rounds import ADOPTED, AdoptedRounds
from roundsman_stream.table import table_of

HISTORY_DAYS = 28  # under the old timetable, from which the forecast learns
DESIGN_EPOCHS = 6  # a design of rounds gets this many times the budget of one plan
LOOK_EVERY = timedelta(minutes=10)  # for causes to plan again; the service looks after every event
IDLE_LOOK_EVERY = timedelta(minutes=40)  # while no truck is out


@dataclass(frozen=True)
class Trial:
    policy: str
    what_if: WhatIf
    seed: int
    days: int
    warm_up_days: int  # under the policy, and not counted
    iterations: int | None
    seconds: float = 1  # an epoch, if there is no limit of iterations


@dataclass(frozen=True)
class WarmStart:
    """The town and its forecast when the policy takes over: the same for every policy."""

    world: World
    forecaster: Forecaster
    work: list[Event]  # all that has happened, except what only the forecast reads
    travel: Travel

    def copy(self) -> "WarmStart":
        shared = (self.travel, self.world.register, self.work)
        return copy.deepcopy(self, {id(part): part for part in shared})


def warm_start(testbed: Testbed, trial: Trial) -> WarmStart:
    settings = trial.what_if.applied_to(testbed.settings)
    calendar, travel = Calendar(settings, testbed.entries), open_travel(settings, testbed.folder)
    start, takeover = (
        calendar.local_time(testbed.first_day - timedelta(days=trial.warm_up_days + before), 0)
        for before in (HISTORY_DAYS, 0)
    )
    habits, inflow = testbed.true_habits(), testbed.inflow(calendar, trial.seed)
    register = trial.what_if.register_from(testbed.register)
    if register is not testbed.register or settings.simulation.growth != 1:
        changed = changed_bins(testbed.register, register, travel, settings.simulation.growth)
        before = [habits[name] for name in testbed.register.ids]
        rates = np.asarray(changed.shares @ np.array([habit.rate_per_day for habit in before]))
        habits = {
            name: before[row].model_copy(update={"rate_per_day": float(rate)})
            for name, row, rate in zip(register.ids, changed.origin, rates, strict=True)
        }
        inflow = SharedInflow(inflow, changed.shares)
    world = World(
        settings,
        register,
        travel,
        habits,
        start,
        seed=trial.seed,
        inflow=inflow,
        entries=testbed.entries,
        pace=testbed.pace,
        only_listed_sensors=testbed.knows_sensors,
    )
    forecaster, events = Forecaster(calendar, register), list(chain(*run_old_rounds(world, takeover)))
    forecaster.update(table_of(events))
    forecaster.outlook(takeover)  # does the learning now, rather than in each copy
    world.reset_ledger()
    return WarmStart(world, forecaster, _work_in(events), travel)


def run_trial(testbed: Testbed, trial: Trial, start: WarmStart, day_done: Callable[[], None]) -> Outcome:
    with closed_loop(testbed, trial, start.copy()) as loop:
        world, totals = loop.world, []
        for day in range(-trial.warm_up_days, trial.days):
            if day >= 0:
                totals.append(RunningTotals.of(world, loop.counts))
            today = testbed.first_day + timedelta(days=day)
            if trial.policy == RECORDED and testbed.log:
                loop.follow(testbed.log.rounds_until(today, world.calendar), only_these=True)
            loop.until(world.calendar.local_time(today + timedelta(days=1), 0))
            day_done()
        sensors = int(world.sensors.fitted.sum()) * policy_behind(trial.policy).needs_sensors
        doubt = doubt_of(loop.epochs.forecast.outlook(world.now))
        steady = owned_by(loop.data.settings, sensors) | {"doubt": doubt}
        return outcome_of([*totals, RunningTotals.of(world, loop.counts)], world.ledger, steady)


@contextmanager
def closed_loop(testbed: Testbed, trial: Trial, start: WarmStart) -> Iterator["ClosedLoop"]:
    """With stores of its own, so that the city's are never touched."""
    settings = trial.what_if.applied_to(testbed.settings)
    budget = {"seconds": trial.seconds, "iterations": trial.iterations, "seed": trial.seed}
    settings = settings.changed(
        planner=settings.planner.model_copy(
            update={"policy": DRIVEN_BY.get(trial.policy, trial.policy), **budget}
        ),
        routing=settings.routing.model_copy(update={"threads": 1}),  # the trials themselves fill the cores
        dispatch=settings.dispatch.model_copy(update={"publish": "automatic"}),
        clock="simulated",
        store=StoreSettings(),
    )
    clock = ManualClock(start.world.now)
    with (
        TemporaryDirectory() as scratch,
        closing(CityData(testbed.folder, settings, clock, Path(scratch))) as data,
    ):
        data.bins.follow_file(list(start.world.register))
        data.setup_store.schedule(testbed.entries, "compare", clock.now())
        data.pickups.request(testbed.pickups, "compare", clock.now())
        data.refresh()
        data.write(start.work)
        loop = ClosedLoop(data, clock, start, testbed.pace)
        if trial.policy in (DESIGNED, DESIGNED_FLEXIBLE):
            now = loop.epochs.situation(clock.now(), data.calendar.slot_at(clock.now()))
            effort = Budget(
                DESIGN_EPOCHS * trial.seconds,
                trial.iterations and DESIGN_EPOCHS * trial.iterations,
                trial.seed,
            )
            loop.follow(design_rounds(now, RoundsWishes(), effort).rounds)
        else:
            loop.follow(testbed.rounds)
        yield loop


class ClosedLoop:
    """The live dispatcher and a town, with no broker between them. Time stands still during an epoch."""

    def __init__(self, data: CityData, clock: ManualClock, start: WarmStart, pace: Pace | None) -> None:
        self.data, self._clock, self.world, self._forecaster = data, clock, start.world, start.forecaster
        self.epochs, self._current = Epochs(data, start.forecaster, pace=pace), CurrentPlans(data)
        self._runner = EpochRunner(data, self.epochs, self._current)
        self._began = clock.now()
        self.counts = Counter[str]()  # of the published plans

    def follow(self, rounds: tuple[Round, ...], *, only_these: bool = False) -> None:
        adopted = AdoptedRounds(rounds=rounds, since=self._began, only_these=only_these)
        self.data.documents.put(ADOPTED, adopted.to_json())

    def until(self, end: datetime) -> None:
        settings = self.data.settings
        lead = timedelta(minutes=settings.dispatch.lead_min)
        while (now := self.world.now) < end:
            slots = takewhile(lambda slot: slot.start - lead < end, self.data.calendar.slots(now))
            due = [slot.start - lead for slot in slots]
            stops = [end, *(time for time in due if time > now)]
            if any(time <= now for time in due):
                self._dispatch(now)
                if settings.dispatch.replan or len(settings.shifts) > 1:  # else a day's routes stand
                    stops.append(now + (LOOK_EVERY if self.world.trucks_out else IDLE_LOOK_EVERY))
            events = self.world.advance(min(stops))
            self._clock.time = self.world.now
            self._forecaster.update(table_of(events))
            self.data.write(_work_in(events))

    def _dispatch(self, now: datetime) -> None:
        scheduler = self._runner.scheduler
        while epoch := scheduler.scheduled(now) or (scheduler.may_have_changed(now) and scheduler.upset(now)):
            self._run(epoch, now)
        plans = self._current.plans()
        for truck in self.data.settings.trucks:
            self.world.assign(plan_for(truck.id, plans).issued_to(truck.id))

    def _run(self, epoch: Epoch, now: datetime) -> None:
        before = self.data.plans.latest(epoch.slot.id)
        outcome, proposal = self._runner.run(epoch, now)
        if outcome == "published":
            plan, changed = proposal.plan, proposal.difference.stops_changed
            is_dear = epoch.slot.shift.cost > min(shift.cost for shift in self.data.settings.shifts)
            self.counts.update(unserved=len(plan.unserved), dear_shifts=is_dear * len(plan.routes))
            if before:
                self.counts.update(unserved=-len(before.unserved), dear_shifts=-is_dear * len(before.routes))
                self.counts.update(replans=1, stops_changed=changed)


def _work_in(events: Iterable[Event]) -> list[Event]:
    """Storing every reading as well would take longer than the epochs."""
    return [event for event in events if event.type not in ("reading", "access")]
