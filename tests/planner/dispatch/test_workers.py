"""Epochs on real Dask processes. tests/roundsman/test_two_of_each.py kills the planners themselves."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from threading import Event as Signal

import pytest

from roundsman_domain.errors import ConflictError
from roundsman_domain.events import Reading, VehicleStatus
from roundsman_planner import metrics
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_planner.dispatch.service import Planner
from roundsman_planner.forecast import shards as forecast_shards
from roundsman_planner.policies.value import shards as value_shards
from roundsman_planner.routing import check, parallel
from roundsman_planner.routing.problem import Budget
from roundsman_planner.workers import cluster, dask_client
from roundsman_planner.workers.choosing import epoch_workers
from roundsman_stream.control.leases import Lease, Leases
from roundsman_stream.depot import request, schedule
from roundsman_stream.log import open_log
from tests.support.cities import MONDAY, make_bins
from tests.support.needs import eventually, free_port
from tests.support.servers import running
from tests.support.servers.dask import dask_cluster

HOUR = timedelta(hours=1)
MATERIALS = ("paper", "glass")


@pytest.fixture
def split_day(make_day):
    """Two materials with their own trucks, each in two districts. Some bins share a site."""

    def make(**sections):
        bins = [
            bin.model_copy(update={"material": MATERIALS[n % 2], "site": f"s{n // 4}" if n < 12 else None})
            for n, bin in enumerate(make_bins(80, kg=60, service_min=5, open="06:00-09:30"))
        ]
        vehicles = [
            {"id": name, "count": 4, "depot": "yard", "capacity_kg": 900, "materials": [name]}
            for name in MATERIALS
        ]
        return make_day(bins=bins, vehicles=vehicles, routing={"district_bins": 20, "threads": 1}, **sections)

    return make


def workers_of(day, stop=None):
    return epoch_workers(day.data.settings, 0, stop)


def tasks_done():
    return metrics.JOBS.labels("done")._value.get()


def proposed(day, workers, **options):
    return Epochs(day.data, workers=workers).propose(day.clock.now(), **options)


def same_with_every_step_shared(day, workers, monkeypatch):
    """The forecast, the policy and the checker, which only a large city shares."""
    day.data.write(
        [
            Reading(bin=bin.id, time=MONDAY - hours * HOUR, fill=max(0.6 + n / 200 - hours / 100, 0))
            for n, bin in enumerate(day.data.register)
            for hours in (49, 25, 1)
        ]
    )
    alone, counts = day.epochs.propose(day.clock.now(), policy="value").plan, []
    steps = [
        (check, {}),
        (forecast_shards, {"SHARD_BINS": 30, "SHARED_FROM_EVENTS": 1}),
        (value_shards, {"SHARD_BINS": 15}),
        (check, {"SHARED_FROM_STOPS": 1, "STOPS_A_TASK": 20}),
    ]
    for module, limits in steps:
        with monkeypatch.context() as patch:
            for name, value in limits.items():
                patch.setattr(module, name, value)
            before = tasks_done()
            assert proposed(day, workers, policy="value").plan == alone
            counts.append(tasks_done() - before)
    assert alone.routes and all(count > counts[0] for count in counts[1:])


def frozen_in_an_epoch(threads, day, workers, processes, watcher, **options):
    """The epoch, and a worker that holds one of its tasks."""
    for process in processes:
        process.usage.suspend()
    epoch = threads.submit(proposed, day, workers, **options)
    return epoch, eventually(
        lambda: next((p for p in processes if watcher.processing().get(p.address)), None)
    )


def test_the_plan_is_the_same_on_a_cluster_whatever_dies(split_day, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(dask_client, "ANSWER_S", 60)  # for a busy machine
    with dask_cluster(tmp_path, 2) as (scheduler, processes, watcher), ThreadPoolExecutor(1) as threads:
        day = split_day(compute={"dask": scheduler.address}, planner={"policy": "all", "iterations": 20})
        market = {"id": "market", "kind": "closed", "bins": ["b1", "b2"], "from": "2026-03-02"}
        schedule(day.data, [market | {"until": "2026-03-02T07:30:00Z"}], "dispatcher-1")
        sofa = {"id": "sofa", "lat": 40.2, "lon": -8.44, "material": "paper", "kg": 80, "due": "2026-03-02"}
        request(day.data, [sofa], "crm")
        with workers_of(day) as workers:
            same_with_every_step_shared(day, workers, monkeypatch)

            epoch, doomed = frozen_in_an_epoch(threads, day, workers, processes, watcher)
            doomed.kill()
            [survivor] = [process for process in processes if process is not doomed]
            survivor.usage.resume()
            assert epoch.result().plan == day.publish().plan
            assert "sofa" in {stop.id for _, stop in day.plan.jobs()}
            assert "this process does" not in caplog.text.lower()

        with workers_of(day, stop := Signal()) as workers:  # a planner that stops leaves no search running
            endless = threads.submit(proposed, day, workers, budget=Budget(3600))
            eventually(
                lambda: watcher.run(lambda dask_worker: dask_worker.state.executing_count)[survivor.address]
            )
            stop.set()
            assert isinstance(endless.exception(), ConflictError)
            eventually(
                lambda: not watcher.run(lambda dask_worker: len(dask_worker.state.tasks))[survivor.address]
            )

        day.drive_until(50)
        day.data.write(
            [VehicleStatus(type="breakdown", vehicle=day.plan.routes[0].vehicle, time=day.clock.now())]
        )
        with workers_of(day) as workers:
            epoch, _ = frozen_in_an_epoch(threads, day, workers, [survivor], watcher)
            watcher.close()
            scheduler.kill()
            assert epoch.result().changes_routes
            assert epoch.result().plan == day.epochs.propose(day.clock.now()).plan
            assert "This process does the work itself" in caplog.text

            monkeypatch.setattr(cluster, "time", Later(cluster.RETRY_S))
            scheduler.start()  # and now it has no workers
            assert proposed(day, workers).plan == epoch.result().plan
            assert "it has no workers" in caplog.text


class Later:
    def __init__(self, seconds):
        self.monotonic = lambda: time.monotonic() + seconds


def test_a_cluster_that_is_not_there_is_waited_for_once(split_day, monkeypatch, caplog):
    monkeypatch.setattr(dask_client, "ANSWER_S", 0.1)
    monkeypatch.setattr(cluster, "RETRY_S", 3600)
    address = f"tcp://127.0.0.1:{free_port()}"
    day = split_day(compute={"dask": address}, planner={"policy": "all", "iterations": 5})
    with workers_of(day) as workers:
        assert proposed(day, workers).plan == day.publish().plan
    assert caplog.text.count(f"{address} is not available") == 1


def test_a_small_town_does_not_wake_the_cluster(make_day, caplog):
    day = make_day(compute={"dask": f"tcp://127.0.0.1:{free_port()}"})
    with workers_of(day) as workers:
        assert proposed(day, workers, budget=Budget(0.1)).plan.routes
    assert not caplog.text


def test_a_lease_from_a_clock_that_ran_ahead_does_not_hold(day):
    leases, now = Leases(day.data.control), datetime.now(UTC)
    assert leases.hold(Lease("ahead"), now + 24 * HOUR, timedelta(seconds=8))
    assert leases.hold(Lease("right"), now, timedelta(seconds=8))
    assert not leases.hold(Lease("third"), now, timedelta(seconds=8))


def test_stopping_in_a_long_search_publishes_nothing_and_keeps_the_request(split_day, monkeypatch):
    day, searching, search = (
        split_day(planner={"policy": "all", "seconds": 3600}),
        Signal(),
        parallel.solve_part,
    )
    monkeypatch.setattr(parallel, "solve_part", lambda *arguments: (searching.set(), search(*arguments))[1])
    day.editor.mailbox.request("dispatcher-1")
    with closing(open_log(day.data)) as log, running(Planner(day.data, log)):
        eventually(searching.is_set)
    assert day.plan is None
    assert Mailbox(day.data.documents).requested().by == "dispatcher-1"
