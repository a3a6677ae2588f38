import json

import pytest
from typer.testing import CliRunner

from roundsman.cli import build_app
from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from tests.support.cities import roundsman, write_city
from tests.support.servers.uplinks import things_stack

BINS = [Bin(id="b1", lat=40.2, lon=-8.45)]


@pytest.fixture
def city(open_city, tmp_path):
    write_city(tmp_path, BINS)
    city = open_city(BINS)
    city.send("roundsman/bins/b1/reading", b"\x1b[2J[red]\xff")
    city.send("roundsman/bins/b1/reading", {"fill": 0.4, "time": "2026-03-02T07:00:00Z"})
    city.send(*things_stack())
    return city


def rejects(city, *arguments):
    line = ["-C", str(city.data.folder), "rejects", *arguments]
    return CliRunner().invoke(build_app(line), line, catch_exceptions=False)


def test_it_lists_and_explains(city):
    listed = roundsman("-C", city.data.folder, "rejects")
    assert "lies in the future" in listed.stdout
    assert "1 json, 1 time" in listed.stderr
    assert "'sensor-1'" in listed.stderr
    assert [entry["number"] for entry in json.loads(rejects(city, "--kind", "json", "--json").stdout)] == [1]
    assert r"payload: \x1b[2J[red]\xff" in rejects(city, "show", "1").stdout
    assert "24E1240000000001" in rejects(city, "unassigned").stdout


def test_replay_and_assign_store_their_events_with_no_service_running(city):
    assert json.loads(rejects(city, "replay", "1", "--json").stdout)["rejected"] == 1
    assert "now count: 1. Held: 0. Refused: 1" in rejects(city, "replay").stdout
    rejects(city, "assign", "sensor-1", "b1", "--model", "milesight-em400", "--empty-mm", "3000")
    assert [event.fill for event in city.data.store.read()] == [0.5, 0.4]
    assert "Deleted: 1" in rejects(city, "clear").stdout
    assert city.rejects() == []


def test_it_decodes_a_frame(city):
    decoded = json.loads(rejects(city, "decode", "em400", "04 82 fd ff").stdout)
    assert decoded == {"frame": {"distance_mm": 65533}, "reading": {"fault": "no echo"}}


@pytest.mark.parametrize(
    "arguments",
    [("show", "9"), ("replay", "--kind", "jsn"), ("decode", "em400", "zz"), ("decode", "x", "00")],
)
def test_a_wrong_argument_is_an_input_error(city, arguments):
    with pytest.raises(InputError):
        rejects(city, *arguments)
