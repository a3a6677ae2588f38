"""The services as real processes, as a supervisor such as systemd sees them."""

import json
import subprocess
import sys
from contextlib import ExitStack

import httpx
import pytest

from tests.support.cities import make_bins, roundsman, write_city
from tests.support.needs import eventually, free_port
from tests.support.servers import Influx, Mosquitto, Postgres, Worker
from tests.support.servers.base import Server

SERVICES = ("ingest", "stream", "planner", "dashboard")


class Running(Worker):
    def __init__(self, stack, city, service):
        super().__init__(city / service, city, service)
        self.env = {"ROUNDSMAN_MONITORING__LISTEN": f"127.0.0.1:{self.port}"}
        self.spawn()
        stack.callback(self.kill)

    def await_readiness(self, **wanted):
        """It must be live all the same."""

        def is_as_wanted():
            assert self.process.poll() is None, self.output
            return Server.answers(self) and wanted.items() <= self.get("/readyz").json().items()

        eventually(is_as_wanted)
        assert self.get("/healthz").status_code == 200

    def lines(self):
        return [json.loads(line) for line in self.output.splitlines()]


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def city(folder, **sections):
    return write_city(
        folder / "city",
        make_bins(5),
        dashboard={"listen": f"127.0.0.1:{free_port()}"},
        monitoring={"log_format": "json"},
        **sections,
    )


def stop_cleanly(services):
    for service in services:
        service.process.terminate()
    for service in services:
        assert service.process.wait(60) == 0
        assert service.lines()[-1]["message"] == "Stopped"
        assert not [line for line in service.lines() if "in time" in line["message"] or "exception" in line]


def test_services_wait_for_their_servers_outlive_them_and_stop_cleanly(stack, tmp_path):
    postgres = stack.enter_context(Postgres(tmp_path / "postgres"))
    influx = stack.enter_context(Influx(tmp_path / "influx"))
    broker = stack.enter_context(Mosquitto(tmp_path / "broker"))
    for server in (postgres, influx, broker):
        server.kill()
    folder = city(tmp_path, mqtt={"url": broker.url}, store={"influx": influx.url, "control": postgres.url})
    services = ingest, *_ = [Running(stack, folder, name) for name in SERVICES]

    for service in services:
        service.await_readiness(status="starting", down=["control"])
    assert "starting" in roundsman("-C", folder, "health", env=ingest.env, status=1).stdout
    roundsman("-C", folder, "health", "--live", env=ingest.env)
    [finding] = json.loads(roundsman("-C", folder, "check", "--json", status=1).stdout)
    assert (finding["level"], finding["subject"]) == ("failure", "Control store")
    postgres.start()
    for service, down in zip(services, (["broker"], ["store"], ["broker", "store"], ["store"]), strict=True):
        service.await_readiness(down=down)
    influx.start()
    broker.start()
    for service in services:
        service.await_readiness(status="ready")
        assert httpx.get(f"http://127.0.0.1:{service.port}/metrics", trust_env=False).status_code == 401
        assert (
            service.metric("roundsman_ready")
            == service.metric("roundsman_info", service=service.service)
            == 1
        )
    assert json.loads(roundsman("-C", folder, "health").stdout) == {"status": "ready"}  # the dashboard's port

    postgres.kill()
    for service in services:
        service.await_readiness(down=["control"])
    assert 'roundsman_dependency_up{dependency="control"} 0.0' in ingest.get("/metrics").text
    postgres.start()
    for service in services:
        service.await_readiness(status="ready")

    stop_cleanly(services)
    for service in services:
        assert {(line["service"], line["city"]) for line in service.lines()} == {
            (service.service, "Testville")
        }
        assert postgres.password not in json.dumps(service.lines())
    assert "not available" in roundsman("-C", folder, "health", status=1).stderr


def test_services_stop_cleanly_with_their_servers_down(stack, tmp_path):
    dead = f"127.0.0.1:{free_port()}"
    servers = {
        "mqtt": {"url": f"mqtt://{dead}"},
        "stream": {"kafka": dead},
        "store": {"influx": f"http://{dead}"},
    }
    services = [Running(stack, folder, name) for folder in [city(tmp_path, **servers)] for name in SERVICES]
    wanted = (["broker", "log"], ["log", "store"], ["broker", "store"], ["log", "store"])
    for service, down in zip(services, wanted, strict=True):
        service.await_readiness(down=down)
    stop_cleanly(services)


def test_a_wrong_input_ends_a_service_with_one_json_line(stack, tmp_path):
    (folder := city(tmp_path)).joinpath("bins.csv").unlink()
    service = Running(stack, folder, "ingest")
    assert service.process.wait(60) == 2
    [line] = service.lines()
    assert (line["level"], "bins.csv" in line["message"]) == ("critical", True)


HANGING = """
import os, signal, threading
from roundsman import supervisor

class Hanging:
    def run(self, stop, ready):
        threading.Thread(target=threading.Event().wait, daemon=False).start()
        os.kill(os.getpid(), signal.SIGTERM)
        threading.Event().wait()

supervisor.SERVICES_STOP_S, supervisor.PROCESS_STOP_S = 0, 1.5
with supervisor.stop_on_signals() as stop, supervisor.bounded_stop(stop), supervisor.Supervisor(stop) as all:
    all.start(Hanging())
"""


def test_a_thread_that_hangs_does_not_keep_the_process():
    ended = subprocess.run([sys.executable, "-c", HANGING], capture_output=True, text=True, timeout=60)
    assert (ended.returncode, "ends now" in ended.stderr) == (0, True)
