import csv
import json
import signal
import socket
import subprocess
from datetime import timedelta

import httpx
import pytest

import roundsman as api
from roundsman_domain.register import Bin
from tests.support.cities import MONDAY, command_line, make_bins, roundsman, write_city
from tests.support.needs import eventually, public_data

AT = "2026-03-02T05:30"


def readings(**fills):
    return [
        {
            "type": "reading",
            "bin": bin_id,
            "time": (MONDAY - timedelta(hours=hours)).isoformat(),
            "fill": fill,
        }
        for bin_id, fill in fills.items()
        for hours in (1, 3)
    ]


@pytest.fixture
def folder(tmp_path):
    write_city(tmp_path, make_bins(3), dashboard={"listen": "127.0.0.1:0"})
    with api.open(tmp_path) as city:
        city.record(readings(b1=0.99, b2=0.05, b3=0.1))
    return tmp_path


def test_the_python_api_forecasts_and_plans(folder):
    with api.open(folder) as city:
        table = city.forecast(at=MONDAY, hours=24)
        plan = city.plan(at=MONDAY, policy="threshold").model_dump(mode="json")
    assert {"fill", "low", "high", "overflow_risk", "last_emptied"} <= set(table.columns)
    assert table.loc["b1", "overflow_risk"] > 0.5 > table.loc["b2", "overflow_risk"]
    assert (plan["at"], plan["valid_until"]) == ("2026-03-02T06:00:00Z", "2026-03-02T13:00:00Z")
    assert [(stop["kind"], stop["id"]) for stop in plan["routes"][0]["stops"]] == [
        ("bin", "b1"),
        ("unload", "tip"),
    ]


def test_one_wrong_event_records_none(folder):
    with api.open(folder) as city:
        before = city.bins(MONDAY)
        with pytest.raises(api.InputError, match="fill"):
            city.record([{**readings(b2=0.9)[0], "time": MONDAY}, *readings(b3=90)])
        with pytest.raises(api.InputError, match="time zone"):
            city.plan(at=MONDAY.replace(tzinfo=None))
        assert city.bins(MONDAY) == before


def test_bins_and_plan_print_json_or_tables(folder):
    rows = json.loads(roundsman("-C", folder, "bins", "--at", AT, "--json").stdout)
    assert {row["id"]: round(row["fill"]) for row in rows} == {"b1": 1, "b2": 0, "b3": 0}
    assert "b1" in roundsman("-C", folder, "bins", "--at", AT).stdout.splitlines()[2]
    assert "b1" in roundsman("-C", folder, "plan", "--at", AT, "--stops").stdout
    assert "Sun 2026-03-08" in roundsman("-C", folder, "plan", "--at", AT, "--days", 7).stdout


def test_only_publishing_makes_a_new_version(folder):
    def version(*flags):
        return json.loads(roundsman("-C", folder, "plan", "--at", AT, "--json", *flags).stdout)["version"]

    assert [version(), version("--publish"), version()] == [1, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["plan", "--policy", "treshold"], "Did you mean 'threshold'"),
        (["plan", "--at", "tomorrow"], "--at"),
        (["plan", "--seconds", "0"], "above 0"),
        (["simulate", "--speed", "60"], 'clock = "simulated"'),
        (["example", "twon", "new"], "Did you mean 'town'"),
        (["-C", "nowhere", "check"], "no city here"),
    ],
)
def test_wrong_input_exits_with_2_and_one_message(folder, arguments, said):
    result = roundsman("-C", folder, *arguments, status=2)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)
    assert said in result.stderr


def test_check_names_a_bin_that_no_shift_can_reach(tmp_path):
    write_city(tmp_path, [*make_bins(2), Bin(id="mistyped", lat=41.2, lon=-8.45)])
    assert "mistyped" in roundsman("-C", tmp_path, "check").stdout


def test_a_busy_port_gets_a_clear_message(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = {"ROUNDSMAN_DASHBOARD__LISTEN": f"127.0.0.1:{taken.getsockname()[1]}"}
        assert "already in use" in roundsman("-C", folder, "up", env=listen, status=2).stderr


def test_commands_work_while_up_runs_and_ctrl_c_stops_it(folder, monkeypatch):
    monkeypatch.setenv("ROUNDSMAN_DASHBOARD__TOKEN", "a-token-for-this-test")
    up = subprocess.Popen(
        command_line("-C", folder, "up"), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    try:
        url = next(line.split()[1] for line in up.stdout if line.startswith("Dashboard:"))
        assert json.loads(roundsman("-C", folder, "plan", "--at", AT, "--json").stdout)["routes"]
        assert len(roundsman("-C", folder, "export", "events").stdout.splitlines()) == 6
        write_city(folder, make_bins(4))
        with httpx.Client(headers={"Authorization": "Bearer a-token-for-this-test"}, trust_env=False) as http:
            eventually(lambda: len(http.get(f"{url}/api/bins").json()) == 4)
        up.send_signal(signal.SIGINT)
        errors = up.communicate(timeout=120)[1]
    finally:
        up.kill()
    assert (up.returncode, "Traceback" in errors) == (0, False), errors


def test_the_headless_demo_collects_waste():
    demo = roundsman("demo", "--headless", "--days", 0.5)
    lines = demo.stdout.splitlines()
    assert " INFO " not in demo.stderr
    figures = dict(line.split(": ", 1) for line in lines if ": " in line)
    assert int(figures["Bins emptied"].split(",")[0]) > 20
    assert figures["Plans"].startswith("1 shift planned")


def test_one_large_truck_drives_the_proven_tour_of_ersuc(tmp_path):
    matrix = public_data("ersuc/Distance_matrix_50bins.csv")
    with matrix.open(newline="") as file:
        ids = next(csv.reader(file))[2:]
    write_city(
        tmp_path,
        [Bin(id=bin_id) for bin_id in ids],
        travel={"matrix": str(matrix)},
        depots=[{"id": "0"}],
        facilities=[],
        vehicles=[{"id": "truck", "depot": "0", "capacity_kg": 100_000}],
        shifts=[{"id": "day", "start": "06:00", "hours": 12}],
        planner={"iterations": 3000},
    )
    plan = json.loads(roundsman("-C", tmp_path, "plan", "--at", AT, "--policy", "all", "--json").stdout)
    assert plan["km"] == pytest.approx(118.31, abs=0.005)
