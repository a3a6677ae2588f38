"""A city in mid-shift with its planner, and dispatchers with their own logins."""

from playwright.sync_api import expect

from roundsman_dashboard.access.accounts import Accounts
from roundsman_domain.events import Lift, VehicleStatus
from roundsman_planner.dispatch.editor import PlanEditor
from roundsman_planner.dispatch.epoch_runner import EpochRunner
from tests.dashboard.browser.steps import NO_WEBGL, press

PASSWORD = "a long password"


class Desk:
    def __init__(self, site, visit):
        self.site, self._visit, self._editor = site, visit, PlanEditor(site.data)
        self._runner = EpochRunner(site.data, self._editor.epochs, self._editor.current)

    def page(self, name, path="/", role="dispatcher", script=NO_WEBGL, **options):
        Accounts(self.site.data).add(name, role, None, lambda: PASSWORD)
        page = self._visit(self.site, "/healthz", script=script, **options)
        page.context.request.post("/login", form={"name": name, "password": PASSWORD})
        page.goto(path)
        return page

    def settle(self):
        """Runs the epochs that the planner service would."""
        now, scheduler = self.site.clock.now(), self._runner.scheduler
        while epoch := scheduler.scheduled(now) or scheduler.upset(now):
            self._runner.run(epoch, now)

    @property
    def plan(self):
        return self._editor.current.plans()[-1]

    def stops(self, truck):
        route = self.plan.route_of(truck)
        return [
            stop.id for stop in (route.stops if route else ()) if stop.is_job and stop.status == "planned"
        ]

    def name(self, bin_id):
        return self.site.data.register[bin_id].name

    def lift(self, truck, minutes=8):
        """Its next bin, so many minutes from now."""
        self.site.clock.advance(minutes=minutes)
        self.site.data.write([Lift(bin=self.stops(truck)[0], time=self.site.clock.now(), vehicle=truck)])

    def break_down(self, *trucks):
        now = self.site.clock.now()
        self.site.data.write([VehicleStatus(type="breakdown", vehicle=truck, time=now) for truck in trucks])


def region(page, name):
    return page.get_by_role("region", name=name)


def tray(page):
    return region(page, "Unpublished changes")


def publish(page):
    press(tray(page), "Publish")
    expect(tray(page)).to_have_count(0)
