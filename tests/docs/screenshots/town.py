"""The example town on a fixed morning, after a week under the planner. Its time moves only when told."""

from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from itertools import chain

from roundsman.opening import follow_bins_file
from roundsman_dashboard.access.accounts import Accounts
from roundsman_dashboard.service import Dashboard
from roundsman_domain.clock import ManualClock
from roundsman_domain.register import Register
from roundsman_domain.settings.load import load_settings
from roundsman_planner.alerts.service import AlertService
from roundsman_planner.dispatch.current_plans import CurrentPlans, plan_for
from roundsman_planner.dispatch.epoch_runner import EpochRunner
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.travel import open_travel
from roundsman_simulator.examples import write_example
from roundsman_simulator.town.history import run_old_rounds
from roundsman_simulator.town.world import World
from roundsman_stream.city_data import CityData
from roundsman_stream.log import open_log
from roundsman_stream.writer import Writer
from tests.dashboard.browser.desk import PASSWORD
from tests.support.needs import eventually
from tests.support.servers.services import running

MORNING = datetime(2026, 3, 10, 5, 30, tzinfo=UTC)  # a Tuesday, when Lisbon keeps UTC
DAY = timedelta(days=1)
OLD_DAYS, PLANNED_DAYS = 15, 7
SETTINGS = {
    "ROUNDSMAN_PLANNER__ITERATIONS": "150",
    "ROUNDSMAN_ROUTING__THREADS": "1",
    "ROUNDSMAN_DASHBOARD__LISTEN": "127.0.0.1:0",
}


class Town(ExitStack):
    def __init__(self, folder):
        super().__init__()
        design, settings = write_example("town", folder), load_settings(folder, SETTINGS)
        self.clock = ManualClock(MORNING - (OLD_DAYS + PLANNED_DAYS) * DAY)
        data = self.data = self.enter_context(closing(CityData(folder, settings, self.clock)))
        follow_bins_file(data)
        self.world = World(
            *(
                settings,
                Register(design.bins),
                open_travel(settings, folder),
                design.habits,
                self.clock.now(),
            ),
            seed=settings.simulation.seed,
            position_every_s=60,
        )
        self._forecast, self.plans = StoredForecast(data), CurrentPlans(data)
        self._runner = EpochRunner(data, Epochs(data, self._forecast), self.plans)
        self._log = self.enter_context(closing(open_log(data)))
        self._live_through_the_past()
        self.dashboard = Dashboard(data, self._log)
        self.enter_context(running(Writer(data, self._log), self.dashboard))

    def _live_through_the_past(self):
        """On the last day, the crew of `on_paper` reports nothing."""
        self.data.write(list(chain(*run_old_rounds(self.world, MORNING - PLANNED_DAYS * DAY))))
        for days_left in reversed(range(PLANNED_DAYS)):
            self.clock.time = self.world.now
            self.dispatch()
            self.on_paper = None if days_left else self.plan.routes[-1].vehicle
            self.go_on_to(MORNING - days_left * DAY, silent=self.on_paper)

    @property
    def plan(self):
        return self.plans.plans()[-1]

    def add_user(self, name, role, vehicle=None):
        Accounts(self.data).add(name, role, vehicle, lambda: PASSWORD)

    def dispatch(self):
        """Does what the planner service would, and hands the crews their routes."""
        eventually(lambda: not self._log.pending())
        now, scheduler = self.clock.now(), self._runner.scheduler
        while epoch := scheduler.scheduled(now) or scheduler.upset(now):
            self._runner.run(epoch, now)
        if plans := self.plans.plans():
            for truck in self.data.settings.trucks:
                self.world.assign(plan_for(truck.id, plans).issued_to(truck.id))

    def raise_alerts(self):
        AlertService(self.data, self._forecast).review()

    def go_on_to(self, time, silent=None):
        events = self.world.advance(time)
        self.clock.time = time
        self.data.write(
            [event for event in events if not silent or getattr(event, "vehicle", None) != silent]
        )

    def go_on(self, minutes):
        self.go_on_to(self.clock.now() + timedelta(minutes=minutes))
