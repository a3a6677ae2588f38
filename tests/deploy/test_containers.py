"""The real thing: builds the image and starts every container. It needs a Docker engine."""

import json
import secrets
import shutil
import subprocess
from types import SimpleNamespace

import httpx
import pytest

from tests.deploy import grafana
from tests.deploy.clone import Clone, run
from tests.deploy.stack import DEVICES, Field, write_working_city
from tests.support.needs import ROOT, eventually, free_port

pytestmark = pytest.mark.timeout(1800)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    if not shutil.which("docker") or subprocess.run(["docker", "info"], capture_output=True).returncode:
        pytest.skip("the container tests need a Docker engine")
    clone = Clone(tmp_path_factory.mktemp("clone"))
    write_working_city(clone.city)
    ports = {name: free_port() for name in ("MQTT", "MQTTS", "DASHBOARD", "GRAFANA")}
    project = f"roundsman-test-{secrets.token_hex(4)}"  # never the volumes or the image of a real city
    addresses = {f"{name}_ADDRESS": f"127.0.0.1:{port}" for name, port in ports.items()}
    clone.set_up(COMPOSE_PROFILES="grafana", WORKERS=2, **addresses)
    file = clone.folder / "docker-compose.yml"
    file.write_text(
        file.read_text().replace("build: .", f"build: {ROOT}").replace("roundsman:local", project)
    )

    def compose(*arguments):
        return run("docker", "compose", "--project-name", project, *arguments, cwd=clone.folder)

    def cli(*arguments):
        return compose("run", "--rm", "-T", "cli", *arguments)

    try:
        compose("up", "--detach", "--wait")
        field = Field(ports["MQTT"], cli("devices", "add", *DEVICES, "--json"))
        eventually(lambda: field.admits("bins/b1"))
        field.send("bins/b1", "reading", fill=1.2)
        yield SimpleNamespace(clone=clone, compose=compose, cli=cli, field=field, ports=ports)
    finally:
        print(compose("logs", "--tail", "40"))
        compose("down", "--volumes")
        subprocess.run(["docker", "image", "rm", project], capture_output=True)


def test_a_truck_is_sent_to_the_bin_that_said_it_was_full(stack):
    assert stack.field.await_route_to("b1")["vehicle"] == "truck-1"
    assert "It kept all of" in stack.cli("check")


def test_one_device_cannot_publish_as_another(stack):
    with stack.field.connect("bins/b2") as bin:
        assert not bin.publishes("roundsman/bins/b1/reading", {"fill": 0})


def test_nothing_runs_as_root(stack):
    for service in set(stack.compose("ps", "--services").split()):
        assert stack.compose("exec", "-T", service, "id", "-u").strip() != "0", service


def test_grafana_has_its_dashboards_and_reaches_their_data(stack):
    url, login = f"http://127.0.0.1:{stack.ports['GRAFANA']}/api", ("admin", stack.clone.secret("grafana"))
    with httpx.Client(base_url=url, auth=login, trust_env=False, timeout=60) as api:
        assert api.get("/org", auth=("admin", "admin")).status_code == 401
        for name in ("fill", "pipeline"):
            board = grafana.dashboard(name)
            eventually(lambda uid=board["uid"]: api.get(f"/dashboards/uid/{uid}").is_success)
            source = board["panels"][0]["datasource"]["uid"]
            assert api.get(f"/datasources/uid/{source}/health").json()["status"] == "OK"
        workers = "/datasources/proxy/uid/roundsman-metrics/api/v1/query?query=roundsman_info"
        eventually(lambda: len(api.get(workers).json()["data"]["result"]) == 7)


def test_the_image_has_osrm(stack):
    assert "OSRM is installed" in stack.cli("roads", "--install")


def test_new_containers_find_the_data_and_the_devices(stack):
    stack.field.await_route_to("b1")
    stack.compose("down")
    stack.compose("up", "--detach", "--wait")
    assert [json.loads(line)["fill"] for line in stack.cli("export", "events").splitlines()] == [1.2]
    assert stack.field.admits("bins/b1")
    stack.cli("backup", "/backups")
    assert list((stack.clone.folder / "backups").iterdir())
