"""Two dispatchers, two drivers' pages that lose their signal, and the planner, in a seeded order."""

import os
import random
from collections import Counter
from itertools import count

import pytest

from roundsman_dashboard.access.accounts import Accounts
from roundsman_planner.dispatch.clashes import standing
from roundsman_planner.dispatch.editor import PlanEditor
from roundsman_planner.dispatch.epoch_runner import EpochRunner
from tests.dashboard.browser.steps import NO_WEBGL, PHONE, hurry, pause, until
from tests.support.cities import make_bins

STEPS = 60
SEEDS = map(int, os.environ.get("SHIFT_SEEDS", "9 20").split())  # an odd one is in approval mode
TRUCKS = ("truck-1", "truck-2")
# The page does nothing by itself, and its time is the city's, so that a seed repeats.
BY_HAND = "setInterval = setTimeout = () => 0; Date.now = () => Number(localStorage.now ?? 0);"
SCREEN = """() => ({
    title: document.querySelector("main h1").textContent,
    buttons: [...document.querySelectorAll("main button")].map((button) => button.textContent.trim()),
    later: [...document.querySelectorAll(".later")].filter((list) => list.textContent.includes("After that"))
        .flatMap((list) => [...list.querySelectorAll("button > span")].map((name) => name.textContent)),
    rows: document.querySelectorAll(".later button").length,
})"""
PRESS = """(name) => [...document.querySelectorAll("button")]
    .find((button) => button.textContent.trim() === name).click()"""
AT_THE_DESK = """async () => {
    const { allTrucks } = await import("/static/dispatcher/model.js");
    const told = ({ broken, stops, seen }) => [broken, stops.map((s) => [s.id, s.status]), seen !== false];
    return Object.fromEntries(allTrucks().map((truck) => [truck.id, told(truck)]));
}"""
EVENTS = {"Emptied": "lift", "Blocked": "blocked", "Unloaded": "unload"}
EVENTS |= {"Report a breakdown": "breakdown", "The truck is repaired": "repaired"}


class Phone:
    def __init__(self, shift, vehicle, page):
        self.shift, self.vehicle, self.page, self.signal = shift, vehicle, page, "good"
        page.get_by_role("heading", level=1).wait_for()
        page.route("**/api/**", self._carry)
        self.sync()

    def _carry(self, request):
        if self.signal == "good":
            return request.continue_()
        if self.signal == "one way":  # the server hears, and its answer is lost
            request.fetch()
        return request.abort()

    def _wake(self):
        self.page.evaluate("now => localStorage.now = now", self.shift.site.clock.now().timestamp() * 1000)
        pause(self.page)

    def screen(self):
        return self.page.evaluate(SCREEN)

    def sync(self):
        self._wake()
        hurry(self.page)

    def press(self, name, undo=False):
        self._wake()
        title = self.screen()["title"]
        self.page.evaluate(PRESS, name)
        if undo:
            self.page.evaluate(PRESS, "Undo")
        elif what := EVENTS.get(name):
            stop = title.removeprefix("Unload at ") if what in ("lift", "blocked", "unload") else None
            self.shift.said[self.vehicle, what, stop] += 1
            assert what != "lift" or self.shift.said[self.vehicle, what, stop] == 1, "it was offered again"
        return f"{name} at {title}" + ", undone" * undo

    def work(self, rng):
        """What the big button says, mostly."""
        buttons = self.screen()["buttons"]
        if name := next((name for name in ("Start", "Got it") if name in buttons), None):
            self.press(name)
            self.sync()
            return name
        names = [
            name
            for name in ("Emptied", "Unloaded", "Break is over", "The truck is repaired")
            if name in buttons
        ]
        name = "Blocked" if rng and "Blocked" in buttons and rng.random() < 0.2 else next(iter(names), None)
        return name and self.press(name, undo=bool(rng) and rng.random() < 0.1)

    def go_out_of_turn(self, rng):
        if rows := self.screen()["rows"]:
            self._wake()
            self.page.locator(".later button").nth(
                rng.choice([rows - 1, rng.randrange(rows)])
            ).dispatch_event("click")
        return self.work(rng)

    def break_down(self, _):
        return "Report a breakdown" in self.screen()["buttons"] and self.press("Report a breakdown")

    def change_signal(self, rng):
        self.signal = rng.choice(
            [one for one in ("good", "none", "one way") if one != self.signal] + ["good"]
        )
        return self.signal

    def reload(self, _):
        self.page.reload()
        self.sync()

    def check_in(self, _):
        """With a signal, it shows exactly the stops that the desk has open for it."""
        self.sync()
        if self.signal != "good":
            return
        self.shift.site.stored()
        self.sync()
        if {"Start", "Got it"} & set(self.screen()["buttons"]):
            self.work(None)
        screen, stops = self.screen(), self.shift.routes().get(self.vehicle, [])
        if self.vehicle in self.shift.broken():
            assert screen["title"] == "Breakdown reported"
            return
        shown = [name.removeprefix("Unload at ") for name in (screen["title"], *screen["later"])]
        shown = [name for name in shown if name not in ("Round finished", "No route now", "Break")]
        failed = {stop["id"] for stop in stops if stop["status"] == "failed"}  # one may be chosen again
        ahead = [stop["id"] for stop in stops if stop["status"] == "planned" and stop["id"]]
        assert Counter(name for name in shown if name not in failed) == Counter(ahead)


class Dispatcher:
    def __init__(self, shift, name):
        accounts, self.shift, self.name = Accounts(shift.site.data), shift, name
        token = accounts.new_token(accounts.add(name, "dispatcher", None, None).name)
        self.api = shift.site.client(headers={"Authorization": f"Bearer {token}"})
        self._numbers, self._tray = count(), None

    def draft(self, rng):
        plan, truck = self.api.get("/api/plan").json(), rng.choice(TRUCKS)
        ahead = {
            r["vehicle"]: [s["id"] for s in r["stops"] if (s["kind"], s["status"]) == ("bin", "planned")]
            for r in plan["routes"]
        }
        bin = rng.choice([name for names in ahead.values() for name in names[:3]] or self.shift.bins)
        others = [name for name in ahead.get(truck, []) if name != bin]
        move = {"action": "move", "bin": bin, "vehicle": truck} | (
            {"before": rng.choice(others)} if others else {}
        )
        edit = rng.choice(
            [move] * 4
            + [{"action": "exclude", "bin": bin}] * 2
            + [{"action": action, "bin": rng.choice(self.shift.bins)} for action in ("pin", "release")]
        )
        edit |= {"id": f"{self.name} {next(self._numbers)}", "seen": plan["version"]}
        answer = self.api.post("/api/plan/previews", json={"edits": [edit]})
        assert answer.status_code == 200, answer.text
        self._tray = edit["id"], answer.json()["preview"]
        return edit

    def publish(self, rng):
        """Twice, as after a lost answer. It is taken once, or refused with a reason."""
        drafted = None if self._tray else self.draft(rng)
        (name, preview), self._tray = self._tray, None
        first, second = (self.api.post(f"/api/plan/previews/{preview}/publish") for _ in range(2))
        assert first.status_code == 200 or (first.status_code in (409, 422) and first.json()["detail"])
        assert second.status_code in (409, 422)
        self.shift.published += [name] * first.is_success
        return drafted, first.status_code

    def answer(self, rng):
        if proposal := self.api.get("/api/plan/waiting").json():
            what = "dismiss" if rng and rng.random() < 0.2 else "approve"
            self.api.post(f"/api/plan/waiting/{what}", json={"at": proposal["plan"]["at"]}).raise_for_status()
            return what
        return None

    def ask_for_a_plan(self, _):
        self.api.post("/api/plan/request").raise_for_status()

    def hear_by_radio(self, rng):
        truck = rng.choice(TRUCKS)
        what = "repaired" if truck in self.shift.broken() else "breakdown"
        self.api.post("/api/desk/events", json={"type": what, "subject": truck}).raise_for_status()
        self.shift.said[truck, what, None] += 1
        return truck, what


class Shift:
    def __init__(self, site):
        self.site, self.bins, self.editor = site, list(site.data.register.ids), PlanEditor(site.data)
        self.said, self.published = Counter(), []
        self._runner = EpochRunner(site.data, self.editor.epochs, self.editor.current)

    def routes(self):
        return {route["vehicle"]: route["stops"] for route in self.site.api.get("/api/plan").json()["routes"]}

    def broken(self):
        return self.editor.current.field().broken

    def run_the_planner(self, _=None):
        now, scheduler, outcomes = self.site.clock.now(), self._runner.scheduler, []
        while epoch := scheduler.scheduled(now) or scheduler.upset(now):
            outcomes.append((epoch.cause, self._runner.run(epoch, now)[0]))
            assert len(outcomes) < 5, "the planner does not come to rest"
        return outcomes

    def check(self):
        events, [plan] = self.site.stored("lift", "unload", "report"), self.editor.current.plans()
        edits = self.editor.edits(plan.id)
        assert [edit.id for edit in edits] == self.published
        orders = {edit.bin: edit for edit in standing(edits)}
        routed = {stop.id: (route.vehicle, stop.status) for route, stop in plan.jobs()}
        assert len(routed) == len(plan.jobs()), "a bin is on two routes"
        ever_excluded = {edit.bin for edit in edits if edit.action == "exclude"}
        assert set(self.bins) <= {*routed, *(left.id for left in plan.unserved), *ever_excluded}
        for bin, edit in orders.items():
            truck, status = routed.get(bin, (None, None))
            assert not (edit.action == "exclude" and status == "planned"), edit
            assert status != "planned" or edit.vehicle in (None, truck) or edit.lapse, edit
        last = {}
        for event in sorted(events, key=lambda event: (event.time, event.key)):
            if event.type == "lift" and event.bin not in last:
                assert routed.get(event.bin) == (event.vehicle, "done"), event
                last[event.bin] = last[event.vehicle] = event.type
            elif event.type == "unload":
                last[event.vehicle] = event.type
        for truck in {truck for truck in TRUCKS if last.get(truck) == "lift"} - self.broken():
            ahead = [stop.kind for stop in plan.route_of(truck).stops if stop.status == "planned"]
            assert "unload" in ahead, f"{truck} goes home loaded"

    def stored(self):
        events = self.site.stored("lift", "report", "unload", "breakdown", "repaired")
        return Counter(
            (e.vehicle, getattr(e, "status", e.type), getattr(e, "bin", getattr(e, "facility", None)))
            for e in events
        )


@pytest.mark.parametrize("seed", list(SEEDS))
def test_nothing_is_lost_or_counted_twice_and_all_end_in_agreement(open_site, visit, seed):
    rng = random.Random(seed)
    site = open_site(
        bins=make_bins(18, seed, kg=100, service_min=8),
        vehicles=[{"id": "truck", "count": 2, "depot": "yard", "capacity_kg": 700}],
        shifts=[
            {"id": "day", "start": "06:00", "hours": 4, "break": {"minutes": 15, "between": "07:00-08:00"}}
        ],
        dispatch={"publish": ("automatic", "approval")[seed % 2]},
    )
    site.plan()
    shift, desk = Shift(site), visit(site, "/#/alerts", "dispatcher", script=NO_WEBGL)
    phones = [Phone(shift, truck, visit(site, "/", "driver", truck, PHONE, BY_HAND)) for truck in TRUCKS]
    dispatchers = [Dispatcher(shift, name) for name in ("early", "late")]
    moves = {shift.run_the_planner: 8}
    for one in phones:
        moves |= {one.work: 9, one.go_out_of_turn: 3, one.check_in: 5, one.change_signal: 4}
        moves |= {one.break_down: 1, one.reload: 1}
    for one in dispatchers:
        moves |= {one.draft: 1, one.publish: 5, one.answer: 2, one.ask_for_a_plan: 1, one.hear_by_radio: 0.5}

    def play(move, dice=rng):
        site.clock.advance(seconds=rng.randrange(1, 120))
        who = getattr(move.__self__, "vehicle", getattr(move.__self__, "name", ""))
        print(f"{site.clock.now():%X} {who} {move.__name__}:", end=" ")  # pytest shows the story of a failure
        print(outcome := move(dice))
        shift.check()
        return outcome

    for move in rng.choices(list(moves), list(moves.values()), k=STEPS):
        play(move)

    for phone in phones:
        phone.signal = "good"
        play(phone.check_in)
    for phone in phones * 2:  # the first may be given more by what the second does
        play(shift.run_the_planner)
        play(dispatchers[0].answer, None)
        play(phone.check_in)
        while play(phone.work, None):
            play(phone.check_in)
    assert shift.stored() == shift.said
    for phone in phones:
        play(phone.check_in)
        assert phone.screen()["title"] in ("Round finished", "No route now")
        phone.sync()
    routes = shift.routes()
    agreed = {t: [False, [[stop["id"], stop["status"]] for stop in routes.get(t, [])], True] for t in TRUCKS}
    until(desk, lambda: desk.evaluate(AT_THE_DESK) == agreed)
