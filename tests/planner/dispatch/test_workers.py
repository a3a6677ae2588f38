"""Planner workers on threads. tests/roundsman/test_two_of_each.py kills real processes."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from threading import Event as Signal

import pytest
from roundsman_planner.workers.searcher import Searcher
from roundsman_planner.workers.sharing import SharedSearch
from roundsman_planner.workers.task import edition_of
from roundsman_stream.control.planning_jobs import PlanningJobs, Worker

from roundsman_domain.errors import ConflictError
from roundsman_domain.events import VehicleStatus
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_planner.dispatch.service import Planner
from roundsman_planner.workers import searcher
from roundsman_planner.workers.periodic import repeating
from roundsman_stream.control.leases import Lease, LeaseHolder, Leases
from roundsman_stream.depot import request, schedule
from roundsman_stream.log import open_log
from tests.support.cities import make_bins, make_settings
from tests.support.needs import eventually
from tests.support.servers import running

HOUR = timedelta(hours=1)
MATERIALS = ("paper", "glass")


@pytest.fixture
def split_day(make_day):
    """Two materials with their own trucks, each in two districts."""

    def make(**sections):
        bins = [
            bin.model_copy(update={"material": MATERIALS[number % 2]})
            for number, bin in enumerate(make_bins(80, kg=60, service_min=5, open="06:00-09:30"))
        ]
        vehicles = [
            {"id": name, "count": 4, "depot": "yard", "capacity_kg": 900, "materials": [name]}
            for name in MATERIALS
        ]
        return make_day(bins=bins, vehicles=vehicles, routing={"district_bins": 20, "threads": 1}, **sections)

    return make


@contextmanager
def workers(day, *names):
    with ExitStack() as stack:
        for name in names:
            one = stack.enter_context(Searcher(day.data, name))
            one.attend()
            stack.enter_context(repeating({"presence": one.attend, "jobs": one.take_job}))
        yield


def leading(day):
    lease = Lease("leader")
    assert Leases(day.data.control).hold(lease, datetime.now(UTC), timedelta(minutes=4))
    return Epochs(day.data, searchers=SharedSearch(day.data, lease, Signal()))


@pytest.fixture
def answers(monkeypatch):
    """Who answered each job."""
    given, answer = [], PlanningJobs.answer
    monkeypatch.setattr(
        PlanningJobs,
        "answer",
        lambda jobs, claim, by, body: (given.append(by.name), answer(jobs, claim, by, body)),
    )
    return given


def test_two_workers_find_the_routes_that_one_planner_would(split_day, answers, caplog):
    day = split_day()
    epochs = leading(day)
    with workers(day, "a", "b"):
        first = epochs.propose(day.clock.now())
        assert first.plan == day.publish().plan
        assert sum(len(route.bin_ids) for route in first.plan.routes) == 80
        day.drive_until(50)
        broken = day.plan.routes[0].vehicle
        day.data.write([VehicleStatus(type="breakdown", vehicle=broken, time=day.clock.now())])
        before = len(answers)
        second = epochs.propose(day.clock.now())
    assert second.changes_routes
    assert second.plan == day.epochs.propose(day.clock.now()).plan
    assert set(answers) == {"a", "b"}
    assert len(answers) > before >= 8
    assert "leader does it" not in caplog.text


def test_workers_know_of_sites_closures_and_pickups(split_day, answers, caplog):
    day = split_day()
    bins = list(day.data.register)
    day.data.bins.follow_file([b.model_copy(update={"site": f"s{n // 3}"}) for n, b in enumerate(bins)])
    with workers(day, "a", "b"):
        market = {"id": "market", "kind": "closed", "bins": ["b1", "b2"], "from": "2026-03-02"}
        schedule(day.data, [market | {"until": "2026-03-02T07:30:00Z"}], "dispatcher-1")
        sofa = {"id": "sofa", "lat": 40.2, "lon": -8.44, "material": "paper", "kg": 80, "due": "2026-03-02"}
        request(day.data, [sofa], "crm")
        plan = leading(day).propose(day.clock.now()).plan
    assert plan == day.publish().plan and "sofa" in {stop.id for _, stop in plan.jobs()}
    assert answers and "leader does it" not in caplog.text


def test_a_dead_workers_job_goes_to_another(split_day, answers, caplog):
    day = split_day()
    jobs, doomed = PlanningJobs(day.data.control), Worker("doomed", edition_of(day.data.settings), 1)
    now = datetime.now(UTC)
    jobs.attend(doomed, now, now + timedelta(minutes=4))
    jobs.attend(replace(doomed, name="a"), now, now + timedelta(minutes=4))
    with ThreadPoolExecutor(1) as thread:
        proposal = thread.submit(leading(day).propose, day.clock.now())
        eventually(lambda: jobs.claim(doomed, datetime.now(UTC)))
        with workers(day, "a"):
            eventually(lambda: len(answers) == 3)
            assert not proposal.done()
            jobs.attend(doomed, now, datetime.now(UTC))  # its last sign of life
            assert proposal.result().plan == day.publish().plan
    assert "from doomed, which is gone" in caplog.text


@pytest.mark.parametrize("fault", ["crash", "other roads"])
def test_the_leader_does_what_a_faulty_worker_cannot(split_day, monkeypatch, caplog, fault):
    day, solve_part = split_day(), searcher.solve_part

    def faulty(*arguments):
        solution = solve_part(*arguments)
        divisor = 0 if fault == "crash" else 2
        return replace(
            solution, routes=tuple(r.model_copy(update={"km": r.km / divisor}) for r in solution.routes)
        )

    monkeypatch.setattr(searcher, "solve_part", faulty)
    with workers(day, "a", "b"):
        assert leading(day).propose(day.clock.now()).plan == day.publish().plan
    assert "leader does it" in caplog.text


def test_only_workers_that_would_find_the_same_routes_share_jobs(day):
    usual = edition_of(make_settings())
    assert edition_of(make_settings(routing={"threads": 7}, mqtt={"url": "mqtt://127.0.0.1:1"})) == usual
    other = edition_of(make_settings(costs={"per_km": 2}))
    jobs, now, lease = PlanningJobs(day.data.control), datetime.now(UTC), Lease("leader")
    Leases(day.data.control).hold(lease, now, timedelta(minutes=1))
    jobs.post(lease, "batch", usual, [(1, b"small"), (5, b"large")])
    assert jobs.claim(Worker("other", other, 1), now) is None
    assert jobs.claim(Worker("usual", usual, 1), now).task == b"large"


def test_a_deposed_leader_posts_nothing(split_day):
    day = split_day()
    epochs = leading(day)
    Leases(day.data.control).release(Lease("leader"))
    with LeaseHolder(day.data.control, "planner", "planner lease") as successor, workers(day, "a", "b"):
        assert successor.acquire()
        with pytest.raises(ConflictError, match="taken over"):
            epochs.propose(day.clock.now())


def test_a_lease_from_a_clock_that_ran_ahead_does_not_hold(day):
    leases, now = Leases(day.data.control), datetime.now(UTC)
    assert leases.hold(Lease("ahead"), now + 24 * HOUR, timedelta(seconds=8))
    assert leases.hold(Lease("right"), now, timedelta(seconds=8))
    assert not leases.hold(Lease("third"), now, timedelta(seconds=8))


@pytest.mark.parametrize("count", [1, 2])
def test_stopping_in_a_long_search_publishes_nothing_and_keeps_the_request(split_day, monkeypatch, count):
    day, searching = split_day(planner={"policy": "all", "seconds": 3600}), Signal()
    solve = SharedSearch.solve
    monkeypatch.setattr(SharedSearch, "solve", lambda *arguments: (searching.set(), solve(*arguments))[1])
    day.editor.mailbox.request("dispatcher-1")
    with (
        workers(day, *"ab"[: count - 1]),
        closing(open_log(day.data)) as log,
        running(Planner(day.data, log)),
    ):
        eventually(searching.is_set)
    assert day.plan is None
    assert Mailbox(day.data.documents).requested().by == "dispatcher-1"
