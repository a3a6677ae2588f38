"""From a spreadsheet to routes on real streets, through the real commands."""

import json
import re
import shlex
import socket
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from tests.support.cities import make_bins, roundsman, write_city
from tests.support.files import written
from tests.support.needs import ROOT, public_data
from tests.support.osrm import real_osrm, share_on_streets, street_nodes

pytestmark = pytest.mark.timeout(900)  # up to a dozen commands in one test

# The shift has not begun, whenever the test runs.
SOON = f"{datetime.now(UTC) + timedelta(hours=6):%H}:00"
QUICK = {"ROUNDSMAN_PLANNER__ITERATIONS": "100", "ROUNDSMAN_SHIFTS__0__START": SOON}
EVENTS = [
    {"type": "reading", "time": "2026-03-01T05:00:00.000001Z", "bin": "b1", "fill": 0.4, "tilt": True},
    {
        "type": "lift",
        "time": "2026-03-01T06:00:00Z",
        "id": "w1",
        "bin": "b2",
        "kg": 80.5,
        "vehicle": "truck-1",
    },
    {
        "type": "report",
        "time": "2026-03-01T07:00:00Z",
        "bin": "b1",
        "status": "blocked",
        "note": "Obras,\n São",
    },
    {"type": "closed", "time": "2026-03-01T08:00:00Z", "facility": "tip"},
]


def test_exported_events_import_as_they_were_and_only_once(tmp_path):
    first, second = (write_city(tmp_path / name, make_bins(2)) for name in "ab")
    roundsman("-C", first, "import", written(tmp_path, "\n".join(map(json.dumps, EVENTS[::-1]))))
    exported = roundsman("-C", first, "export", "events").stdout
    assert list(map(json.loads, exported.splitlines())) == EVENTS
    file = written(tmp_path, exported)
    assert "Would import 4 new" in roundsman("-C", second, "import", file, "--dry-run").stdout
    assert "Imported 4 new" in roundsman("-C", second, "import", file).stdout
    assert "Imported 0 new" in roundsman("-C", second, "import", file).stdout
    assert roundsman("-C", second, "export", "events").stdout == exported


def test_depths_are_learnt_from_distances(tmp_path):
    city = write_city(tmp_path / "city", make_bins(1))
    rows = "".join(f"b1,2026-01-{day + 1:02},{1300 - 100 * (day % 11)}\n" for day in range(28))
    roundsman("-C", city, "import", written(tmp_path, f"bin,date,distance\n{rows}"), "--calibrate")
    assert (city / "bins.csv").read_text().endswith(",1300,300,active\n")
    assert json.loads(roundsman("-C", city, "export", "events").stdout.splitlines()[-1])["fill"] == 0.5


def test_a_wide_city_of_many_materials_plans_at_once_and_init_again_keeps_its_settings(tmp_path):
    places = np.random.default_rng(1).normal((40.2, -8.2), 0.1, (240, 2)).round(5)
    rows = [f"{lat},{lon},{('glass', 'paper', 'bio')[n % 3]},3000\n" for n, (lat, lon) in enumerate(places)]
    register, city = written(tmp_path, "lat,lon,waste,litres\n" + "".join(rows)), tmp_path / "city"
    roundsman("init", city, "--bins", register)
    plan = json.loads(roundsman("-C", city, "plan", "--policy", "all", "--json", env=QUICK).stdout)
    assert sum(stop["kind"] == "bin" for route in plan["routes"] for stop in route["stops"]) == 240
    settings = written(
        city, (city / "roundsman.toml").read_text() + "## mine\n", "roundsman.toml"
    ).read_text()
    assert "has 240 bins" in roundsman("init", city, "--bins", register).stdout
    assert (city / "roundsman.toml").read_text() == settings
    assert "plan --publish" in roundsman("-C", city, "export", "plan", status=2).stderr


@pytest.fixture(scope="module")
def monaco():
    """The extract, and 25 places on its residential streets."""
    extract = public_data("osm/monaco.osm.pbf")
    homes = [(x, y) for kind, x, y in street_nodes(extract) if kind == "residential" and 43.727 < y < 43.745]
    return extract, homes[:: len(homes) // 25][:25]


def test_monaco_is_planned_on_real_roads_and_through_an_outage(tmp_path, monaco):
    extract, homes = monaco
    rows = "".join(f"b{n},{lat},{lon}\n" for n, (lon, lat) in enumerate(homes))
    city = tmp_path / "monaco"
    roundsman("init", city, "--bins", written(tmp_path, f"id,lat,lon\n{rows}buoy,43.69,7.47\n"))
    planning = ("-C", city, "plan", "--policy", "all", "--json")
    with real_osrm(city, extract, "--height-m", "3.2") as url:
        env = QUICK | {"ROUNDSMAN_TRAVEL__OSRM": url}
        plan = json.loads(roundsman(*planning, "--publish", env=env).stdout)
        drawn = json.loads(
            roundsman("-C", city, "export", "plan", "--format", "geojson", "-o", "-", env=env).stdout
        )
        port = url.rpartition(":")[2]
        assert (
            "--port"
            in roundsman("-C", city, "roads", extract, "--height-m", "3.2", "--port", port, status=2).stderr
        )
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(port)))

    assert [bin["id"] for bin in plan["unserved"]] == ["buoy"]
    assert any("'buoy'" in warning for warning in plan["warnings"])
    [line] = (
        np.array(f["geometry"]["coordinates"])
        for f in drawn["features"]
        if f["properties"]["kind"] == "route"
    )
    metres = 111_195 * np.array([np.cos(np.radians(43.735)), 1])
    assert len(line) > 500
    assert share_on_streets(line, extract) > 0.95
    assert sum(np.hypot(*(b - a)) for a, b in pairwise(line * metres)) / 1000 == pytest.approx(
        plan["km"], rel=0.03
    )

    offline = json.loads(roundsman(*planning, env=env).stdout)
    assert offline["km"] == plan["km"]
    assert any("come from the cache" in warning for warning in offline["warnings"])


def test_the_guide_works_as_written(tmp_path, monkeypatch, monaco):
    extract, homes = monaco
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{n};{y};{x}\n" for n, (x, y) in enumerate(homes))
    written(tmp_path, f"Code;Latitude;Longitude\n{rows}", "bins.csv")
    written(tmp_path, "Bin;Date;Fill %\n1;30/01/2026 06:00;20\n1;31/01/2026 06:00;45\n", "readings.csv")
    (tmp_path / "city.osm.pbf").symlink_to(extract)
    guide = (ROOT / "docs" / "getting-started" / "your-city.md").read_text()
    commands = re.findall(r"(?m)^(?:\$ )?roundsman (.*)", guide)
    assert len(commands) >= 8
    for arguments in map(shlex.split, commands):
        if "up" in arguments or "--install" in arguments:
            continue  # one runs until stopped and the other downloads; other tests rely on both
        if "roads" in arguments:
            arguments.append("--build-only")
        roundsman(*arguments, env=QUICK)
    assert "Unload at yard" in next((tmp_path / "mycity" / "exports").glob("*.html")).read_text()
