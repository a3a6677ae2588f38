import shutil
import subprocess
from contextlib import ExitStack, closing

import httpx
import pytest

from tests.support.cities import make_data
from tests.support.needs import eventually
from tests.support.servers import Influx
from tests.support.servers.base import INSTALLED
from tests.support.servers.gateway import Gateway


@pytest.fixture(scope="package")
def newer_influx(tmp_path_factory):
    if not (INSTALLED / "influxd").exists():
        pytest.skip("put another InfluxDB 1.x at .servers/influxd to run the contract on it too")
    with Influx(tmp_path_factory.mktemp("newer"), INSTALLED / "influxd") as server:
        yield server


@pytest.fixture(scope="package")
def influx2():
    if not shutil.which("docker") or subprocess.run(["docker", "info"], capture_output=True).returncode:
        pytest.skip("InfluxDB 2 needs a Docker engine")
    from testcontainers.core.container import DockerContainer

    setup = {"MODE": "setup", "USERNAME": "tester", "PASSWORD": "only-for-tests", "ORG": "town"}
    container = DockerContainer("influxdb:2.9.1").with_exposed_ports(8086)
    for name, value in (setup | {"BUCKET": "first", "ADMIN_TOKEN": Gateway.token}).items():
        container.with_env(f"DOCKER_INFLUXDB_INIT_{name}", value)
    with container:
        url = f"http://{container.get_container_host_ip()}:{container.get_exposed_port(8086)}"
        with httpx.Client(base_url=url, headers={"Authorization": f"Token {Gateway.token}"}) as http:
            yield url, http, eventually(lambda: _organisation(http))


def _organisation(http):
    try:
        return http.get("/api/v2/orgs").raise_for_status().json()["orgs"][0]["id"]
    except (httpx.HTTPError, IndexError):
        return None


@pytest.fixture
def open_store(tmp_path, database):
    with ExitStack() as stack:

        def opened(**store):
            data = make_data(tmp_path, [], store={"database": database} | store)
            return stack.enter_context(closing(data)).store

        yield opened


@pytest.fixture
def gateway(influx, database):
    influx.query(f"CREATE DATABASE {database}")
    with Gateway(influx) as gateway:
        yield gateway


@pytest.fixture(params=["embedded", "influx", "gateway", "newer_influx", "influx2"])
def store(request, open_store, database):
    if request.param == "embedded":
        return open_store()
    server = request.getfixturevalue(request.param)
    if request.param == "influx2":
        url, http, organisation = server
        http.post("/api/v2/buckets", json={"orgID": organisation, "name": database}).raise_for_status()
        return open_store(influx=url, org="town", token=Gateway.token)
    return open_store(influx=server.url, **({"token": Gateway.token} if request.param == "gateway" else {}))
