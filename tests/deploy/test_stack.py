"""docker-compose.yml without Docker: two local processes for each worker, on real servers."""

import json
import re
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
import yaml

import roundsman
from tests.deploy import grafana, servers
from tests.deploy.clone import Clone
from tests.deploy.local import Container, Host, get
from tests.deploy.stack import DEVICES, Field, write_working_city
from tests.support.needs import eventually

YESTERDAY = (datetime.now(UTC) - timedelta(days=1)).isoformat()
PAST = [
    {"type": "reading", "bin": "b4", "time": YESTERDAY, "fill": 0.3},
    {"type": "report", "bin": "b4", "time": YESTERDAY, "status": "damaged", "note": "No lid"},
]
LIVE = [
    ("bins/b1", "reading", {"fill": 1.2, "battery": 15, "temperature_c": 95}),
    # It claims to be another bin, and a truck.
    (
        "bins/b2",
        "reading",
        {"fill": 0.1, "battery": 0.9, "bin": "b3", "type": "breakdown", "vehicle": "truck-1"},
    ),
    ("bins/b3", "reading", {"distance_mm": 65533}),
    ("bins/b3", "reading", {"fill": "full"}),
    ("vehicles/truck-1", "lift", {"id": "l1", "bin": "b4", "kg": 40, "vehicle": "truck-2"}),
    ("vehicles/truck-1", "unload", {"id": "u1", "facility": "tip", "kg": 41, "vehicle": "truck-2"}),
]
STORED = len(PAST) + len(LIVE) - 1  # "full" is refused


def start_workers(host, stack, *names):
    counts = {name: host.config["services"][name].get("scale", 1) for name in names}
    workers = [stack.enter_context(Container(host, name, n)) for name in names for n in range(counts[name])]
    for worker in workers:
        eventually(partial(is_ready, worker), 240)  # far cheaper to repeat than the health check
    return [worker.wait_healthy() for worker in workers]


def is_ready(worker):
    assert worker.process.poll() is None, worker.output
    with suppress(httpx.TransportError):
        return get(worker.local("http://127.0.0.1:9464/readyz")).is_success


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    clone = Clone(tmp_path_factory.mktemp("clone")).set_up(
        WORKERS=2, SHARE_INGEST="yes", ROUNDSMAN_COMPUTE__PROCESSES=1
    )
    write_working_city(clone.city)
    with roundsman.open(clone.city) as city:  # in the embedded stores, as after `example`
        city.record(PAST)
    host = Host(clone)
    with ExitStack() as stack:
        stack.enter_context(servers.postgres(host))
        kafka, influx = stack.enter_context(servers.Kafka(host)), stack.enter_context(servers.Influx(host))
        broker = stack.enter_context(servers.Broker(host))
        influx.wait_healthy().make_users()
        kafka.wait_healthy()
        Container(host, "prepare").run()
        cli = Container(host, "cli")
        with broker.reloading():
            field = Field(host.ports[1883], cli.run("devices", "add", *DEVICES, "--json"))
        workers = start_workers(host, stack, "ingest", "stream", "dashboard")
        for login, event, fields in LIVE:
            field.send(login, event, **fields)
        eventually(lambda: influx.count() == STORED)
        workers += start_workers(host, stack, "planner")
        prometheus = stack.enter_context(servers.Prometheus(host, workers)).wait_healthy()
        workers = [*workers, *start_workers(host, stack, "scheduler", "worker")]
        yield SimpleNamespace(
            host=host, cli=cli, field=field, workers=workers, influx=influx, prometheus=prometheus
        )


def data_source(stack, uid):
    """As Grafana is told to reach it."""
    container = Container(stack.host, "grafana")
    provisioned = container.path("/etc/grafana/provisioning/datasources/roundsman.yml").read_text()
    text = re.sub(r"\$__file\{(.*)\}", lambda file: repr(Path(file[1]).read_text().strip()), provisioned)
    return next(source for source in yaml.safe_load(text)["datasources"] if source["uid"] == uid)


def influxql(source, query):
    login = source["user"], source["secureJsonData"]["password"]
    return get(f"{source['url']}/query", params={"db": source["jsonData"]["dbName"], "q": query}, auth=login)


def test_a_truck_is_sent_to_the_bin_that_said_it_was_full(stack):
    route = stack.field.await_route_to("b1")
    plan = stack.cli.local("http://dashboard:8080/api/plan")
    assert get(plan).status_code == 401
    token = stack.host.clone.secret("api_token")
    assert get(plan, headers={"Authorization": f"Bearer {token}"}).json()["id"] == route["id"]


def test_history_was_moved_and_no_payload_spoke_for_another(stack):
    events = list(map(json.loads, stack.cli.run("export", "events").splitlines()))
    assert {(e["type"], e.get("bin"), e.get("vehicle"), e.get("fill")) for e in events} == {
        ("reading", "b4", None, 0.3),
        ("report", "b4", None, None),
        ("reading", "b1", None, 1.2),
        ("reading", "b2", None, 0.1),
        ("reading", "b3", None, None),
        ("lift", "b4", "truck-1", None),
        ("unload", None, "truck-1", None),
    }


def test_check_finds_that_the_broker_keeps_everything(stack):
    assert "It kept all of" in stack.cli.run("check")


def test_the_fill_dashboard_gets_its_figures(stack):
    answers = {}
    for title, uid, query in grafana.queries("fill"):
        [result] = influxql(data_source(stack, uid), query).json()["results"]
        assert "series" in result, (title, result)
        answers[title] = [row[1:] for row in result["series"][0]["values"] if row[1]]
    assert answers.pop("Fill of all readings")[0] == answers.pop("Fill of all readings B")[0] == [0.3]
    assert answers == {
        "Bin": [["b1"], ["b2"], ["b3"], ["b4"]],
        "Bins with a level": [[3]],
        "Mean fill": [[pytest.approx(1.6 / 3)]],
        "At least 80% full": [[1]],
        "Batteries under 20%": [[1]],
        "Bins emptied": [[1]],
        "Weight lifted": [[40]],
        "Fill of $bin": [[1.2]],
        "Fullest bins": [[0.3, "b4"], [1.2, "b1"], [0.1, "b2"]],
        "Most readings without a level": [[1, "b3"]],
        "Newest reports": [["b4", "damaged", "No lid"]],
        "Bins emptied each day": [[1]],
        "Weight lifted each day": [[40]],
        "Weight unloaded each day": [[41]],
    }
    assert influxql(data_source(stack, "roundsman-events"), 'DELETE FROM "reading"').status_code == 403


def test_the_pipeline_dashboard_gets_its_figures(stack):
    stack.field.await_route_to("b1")
    answers = {}
    for title, uid, query in grafana.queries("pipeline"):
        url = f"{data_source(stack, uid)['url']}/api/v1/query"

        def answer(url=url, query=query):
            return get(url, params={"query": query}).raise_for_status().json()["data"]["result"]

        answers[title] = [float(series["value"][1]) for series in eventually(answer)]
    assert answers["Servers down"] == [0]
    assert answers["Servers that answer"] == [1] * 4


def test_every_metric_in_the_alert_rules_is_exported(stack):
    api = stack.prometheus.local("http://prometheus:9090/api/v1")
    groups = get(f"{api}/rules").json()["data"]["groups"]
    queries = " ".join(rule["query"] for group in groups for rule in group["rules"])
    named = set(re.findall(r"\b(?:roundsman|process)_\w+", queries))
    assert "roundsman_log_lag_events" in named
    eventually(lambda: len(get(f"{api}/query?query=roundsman_info").json()["data"]["result"]) == 7)
    assert named <= set(get(f"{api}/metadata").json()["data"])


def test_the_simulator_can_play_the_city(stack):
    with Container(stack.host, "simulator"):
        eventually(lambda: stack.influx.count() > STORED)


def test_services_stop_cleanly_and_log_json_without_secrets(stack):
    secrets = [stack.host.clone.secret(name) for name in stack.host.config["secrets"]]
    for worker in stack.workers:
        worker.process.terminate()
    for worker in stack.workers:
        assert worker.process.wait(120) == 0
        assert {json.loads(line)["service"] for line in worker.output.splitlines()} == {worker.name}
        assert not any(secret in worker.output for secret in secrets)
    assert not stack.workers[0].healthy()
