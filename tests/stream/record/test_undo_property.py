"""Any import, followed by its undo, leaves every estimate and report as it was."""

import json
import random
from datetime import timedelta

from roundsman_dashboard.report.driven.truck_days import DrivenDays
from roundsman_dashboard.report.figures import figures_of
from roundsman_dashboard.report.period import period_of
from roundsman_dashboard.report.proof import proof_of
from roundsman_ingest.completion import complete_events
from roundsman_planner.alerts.crew_reports import CrewReports
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.depot import request
from roundsman_stream.pickup_status import note_pickups
from tests.stream.record.conftest import BINS, at
from tests.support.plans import plan_of

END = at(50)


def random_event(rng):
    """Times are few, so that files often meet what is stored."""
    bin, hours = rng.choice([*(bin.id for bin in BINS), "stranger"]), rng.randrange(-48, 48, 6)
    own = rng.choice(
        [
            {"type": "reading", "fill": rng.randrange(100) / 100, "tilt": rng.choice([None, True, 5.0])},
            {"type": "reading", "distance_mm": rng.randrange(1800), "battery": rng.choice([None, 0.5])},
            {"type": "lift", "kg": rng.choice([None, 30, 300]), "vehicle": rng.choice([None, "truck-1"])},
            {"type": "lift", "id": f"ticket-{rng.randrange(6)}", "kg": rng.randrange(200)},
            {"type": "lift", "bin": "sofa"},
            {"type": "report", "status": rng.choice(["damaged", "mended", "blocked"]), "source": "crew"},
            {"type": "access", "count": rng.randrange(20)},
            {"type": rng.choice(["breakdown", "repaired"]), "vehicle": "truck-2", "bin": None},
        ]
    )
    return {
        name: value
        for name, value in ({"bin": bin, "time": at(hours).isoformat()} | own).items()
        if value is not None
    }


def event_lines(town, rng):
    lines = (json.dumps(random_event(rng)) + "\n" for _ in range(rng.randrange(1, 60)))
    (path := town.folder / "events.jsonl").write_text("".join(lines))
    return [path, *["--keep-stored"] * (rng.random() < 0.2)]


def distances(town, rng):
    rows = (
        (bin, at(n * 2 - 40).isoformat(), rng.randrange(100, 1200)) for bin in ("b1", "b3") for n in range(30)
    )
    return [town.table("levels.csv", ("bin", "time", "distance_mm"), *rows), "--calibrate"]


def register(town, rng):
    sensors = rng.sample(["s1", "s2", "s3", "s9"], 3)
    rows = [
        (name, 40.2 + n / 100, -8.45, rng.choice(["glass", "paper"]), sensor, rng.choice([1000, 1400]))
        for n, (name, sensor) in enumerate(zip(("b1", "b2", "stranger"), sensors, strict=True))
    ]
    path = town.table("register.csv", ("id", "lat", "lon", "material", "sensor", "empty_mm"), *rows)
    return [path, "--as", "bins"]


def track(town, rng):
    """The truck stands at a bin that is next on its route, so a lift is inferred."""
    bin = town.data.register["b4"]
    offsets = [*(n / 1000 for n in range(8, 0, -1)), *[0] * 12, *(n / 1000 for n in range(1, 9))]
    times = (at(0.5) + timedelta(seconds=15 * n + rng.randrange(3)) for n in range(len(offsets)))
    rows = (
        ("truck-2", time.isoformat(), bin.lat + off, bin.lon)
        for time, off in zip(times, offsets, strict=True)
    )
    return [town.table("track.csv", ("vehicle", "time", "lat", "lon"), *rows), "--as", "positions"]


class Onlooker:
    """Keeps all that a running service would keep, and also looks afresh."""

    def __init__(self, town):
        self.town, data = town, town.data
        self.forecast, self.driven = StoredForecast(data), DrivenDays(data)
        self.plans, self.reports = CurrentPlans(data), CrewReports(data)

    def sees(self):
        data = self.town.data
        period = period_of(data, at(-48).date(), END.date(), ("from", "to"))
        self.reports.catch_up()
        pickups = note_pickups(data, data.clock.now())
        estimates = [
            one.outlook(END).table(24).to_csv(float_format="%.9g")
            for one in (self.forecast, StoredForecast(data))
        ]
        assert estimates[0] == estimates[1]
        return {
            "events": list(data.store.read()),
            "span": data.store.span(),
            "register": (list(data.register), (self.town.folder / "bins.csv").read_bytes()),
            "estimates": estimates[0],
            "figures": figures_of(data, period, self.driven),
            "proof": proof_of(data, period, failed=True).to_csv(),
            "plans": (self.plans.plans(), self.plans.field().broken),
            "damaged": self.reports.damaged(END),
            "pickups": pickups,
        }


def lively(town, rng):
    data = town.data
    request(data, [{"id": "sofa", "lat": 40.2, "lon": -8.4, "kg": 80, "due": at(30)}], "ana")
    data.plans.publish(plan_of({"truck-1": ["b1", "b2", "b3", "tip"], "truck-2": ["b4", "tip"]}))
    events = [random_event(rng) for _ in range(60)]
    quiet = [e for e in events if e.get("bin") != "sofa" and (e.get("bin"), e["type"]) not in LEFT_TO_INFER]
    data.write(complete_events(quiet, data, "test"))
    return Onlooker(town)


LEFT_TO_INFER = {("b4", "lift"), ("b4", "report")}


def imported(town, arguments):
    town.run("import", *arguments)
    return town.data.imports.latest(1)[0].number


def test_any_import_followed_by_its_undo_changes_nothing(town):
    onlooker = lively(town, rng := random.Random(1))
    before = onlooker.sees()
    for make in (track, distances, register, event_lines, event_lines):
        number = imported(town, make(town, rng))
        during = onlooker.sees()
        assert during["estimates"] != before["estimates"], make
        town.run("imports", "undo", number)
        assert onlooker.sees() == before, make


def test_imports_that_overlap_can_be_undone_in_any_order(town):
    onlooker = lively(town, rng := random.Random(2))
    before = onlooker.sees()
    numbers = [imported(town, event_lines(town, rng)) for _ in range(5)]
    for number in rng.sample(numbers, len(numbers)):
        town.run("imports", "undo", number)
    assert onlooker.sees() == before
