"""The cluster's own services, who may use them, and what is sent there."""

import os
import pickle
import socket
import subprocess
import sys
from functools import partial
from threading import Event as Signal

import psutil
import pytest
from pydantic import ValidationError

from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.settings.compute import ComputeSettings
from roundsman_planner.workers import dask_client
from roundsman_planner.workers.cluster import DaskCluster
from roundsman_planner.workers.dask_client import DaskClient, _packed
from roundsman_planner.workers.pool import Workers, unheeding
from roundsman_planner.workers.services import SchedulerService, WorkerService
from tests.support.cities import make_settings
from tests.support.needs import eventually, free_port
from tests.support.servers import running

SECRET = "only-this-test-knows-these-words"

# No `__main__` guard, and it never closes its workers.
SCRIPT = """
import os, sys
from roundsman_planner.workers.choosing import epoch_workers
from roundsman_planner.workers.pool import unheeding
from tests.support.cities import make_settings
workers = epoch_workers(make_settings(routing={"threads": 2}), 100_000)
print(*workers.each(lambda _: unheeding(os.getpid), range(4)), flush=True)
sys.stdin.read()
"""


def listening(*processes):
    return {c.laddr for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}


def test_a_large_city_gets_processes_that_stay_on_loopback_and_end_with_their_parent():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCRIPT], **pipes) as script:
        pids, parent = set(map(int, script.stdout.readline().split())), psutil.Process(script.pid)
        children = parent.children()
        assert len(children) == 2 and pids and pids <= {child.pid for child in children}
        assert {address.ip for address in listening(parent, *children)} == {"127.0.0.1"}
        script.kill()
    eventually(lambda: not any(map(is_at_work, children)))


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_services_want_the_secret_and_replace_a_dead_process(monkeypatch, caplog):
    compute = ComputeSettings(dask=f"tls://127.0.0.1:{free_port()}", secret=SECRET, processes=1)
    monkeypatch.setattr(dask_client, "ANSWER_S", 60)
    with running(SchedulerService(compute), WorkerService(compute)), DaskCluster(compute, 1) as workers:
        with DaskClient(compute.dask, SECRET) as client:
            client.await_worker(240, lambda: True)
            [first] = set(workers.each(lambda _: unheeding(os.getpid), range(2)))
            assert first != os.getpid()

            monkeypatch.setattr(dask_client, "_release", lambda: "0.0.1")
            assert workers.each(lambda _: unheeding(os.getpid), range(2)) == [os.getpid()] * 2
            assert "and not 0.0.1" in caplog.text

            child = psutil.Process(first)
            child.kill()
            eventually(lambda: "is replaced" in caplog.text)
        monkeypatch.setattr(dask_client, "ANSWER_S", 0.3)
        with pytest.raises(UnavailableError):
            DaskClient(compute.dask, SECRET.upper())


@pytest.mark.parametrize("service", [SchedulerService, WorkerService])
@pytest.mark.parametrize(
    ("dask", "mend"), [(None, "scheduler's address"), ("tcp://hub.invalid:8786", "tls://")]
)
def test_no_service_starts_without_an_address_or_unguarded_beyond_loopback(service, dask, mend):
    with pytest.raises(InputError, match=mend):
        service(ComputeSettings(dask=dask))


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other:
        address = f"tcp://127.0.0.1:{other.getsockname()[1]}"
        with pytest.raises(InputError, match=f"nothing can listen at {address}"):
            SchedulerService(ComputeSettings(dask=address)).run(Signal(), Signal())


@pytest.mark.parametrize(
    "fields",
    [
        {"dask": "127.0.0.1:8786"},
        {"dask": "tcp://127.0.0.1"},
        {"dask": "tcp://127.0.0.1:port"},
        {"dask": "tls://127.0.0.1:8786"},
        {"dask": "tcp://127.0.0.1:8786", "secret": SECRET},
        {"dask": "tls://127.0.0.1:8786", "secret": "short"},
    ],
)
def test_wrong_settings_are_refused(fields):
    with pytest.raises(ValidationError):
        ComputeSettings(**fields)


def test_no_password_is_sent_to_a_worker():
    settings = make_settings(
        dashboard={"token": SECRET},
        mqtt={"url": "mqtt://127.0.0.1:1", "username": "planner", "password": SECRET},
        store={"control": f"postgresql://planner:{SECRET}@127.0.0.1/city"},
        compute={"dask": "tls://127.0.0.1:1", "secret": SECRET},
    )
    body = _packed(partial(print, settings))
    assert SECRET.encode() not in body
    assert pickle.loads(body).args[0].trucks == settings.trucks


def test_one_failure_stops_the_other_tasks():
    def task(number, caller):
        if number == 1:
            raise KeyError(number)
        eventually(caller.has_left)
        raise RuntimeError("stopped")

    made = []
    with pytest.raises(KeyError):
        Workers(2).each(lambda number: made.append(number) or partial(task, number), range(9))
    assert sorted(made) == [0, 1]
