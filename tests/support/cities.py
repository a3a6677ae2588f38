"""Small cities for tests."""

import csv
import json
import os
import random
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime
from string import ascii_lowercase

from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_stream.city_data import CityData
from roundsman_stream.depot import schedule

MONDAY = datetime(2026, 3, 2, 6, tzinfo=UTC)  # when the day shift starts

SECTIONS = {
    "name": "Testville",
    "timezone": "Europe/Lisbon",
    "bins": "bins.csv",
    "depots": [{"id": "yard", "lat": 40.20, "lon": -8.45}],
    "facilities": [{"id": "tip", "lat": 40.22, "lon": -8.48}],
    "vehicles": [{"id": "truck", "count": 2, "depot": "yard", "capacity_kg": 9000}],
    "shifts": [{"id": "day", "start": "06:00", "hours": 7}],
    "planner": {"iterations": 200},
}


def make_settings(**sections):
    return Settings.model_validate(SECTIONS | sections)


def make_bins(count, seed=0, **fields):
    rng = random.Random(seed)
    return [
        Bin(
            id=f"b{n + 1}",
            lat=round(rng.uniform(40.19, 40.22), 6),
            lon=round(rng.uniform(-8.47, -8.43), 6),
            **fields,
        )
        for n in range(count)
    ]


def make_sites(count, *at_each, **fields):
    """Sites s1, s2, …, each with one bin for each dictionary of fields: s1a, s1b, …"""
    return [
        Bin(id=f"s{n}{letter}", site=f"s{n}", lat=spot.lat + 1e-5 * step, lon=spot.lon, **fields | own)
        for n, spot in enumerate(make_bins(count), 1)
        for step, (letter, own) in enumerate(zip(ascii_lowercase, at_each, strict=False))
    ]


def make_data(folder, bins, clock=None, **sections):
    """A city's stores without its files."""
    data = CityData(folder, make_settings(**sections), clock)
    data.bins.follow_file(bins)
    return data


def close_roads(data, area, start, until):
    entry = {"id": "works", "kind": "closed", "area": area.__geo_interface__, "from": start, "until": until}
    schedule(data, [entry], "test")


def write_city(folder, bins, **sections):
    """A city as a user would write it."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"{key} = {_toml(value)}\n" for key, value in (SECTIONS | sections).items()]
    (folder / "roundsman.toml").write_text("".join(lines), encoding="utf-8")
    rows = [bin.model_dump(mode="json", exclude_none=True) for bin in bins]
    with (folder / "bins.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return folder


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def command_line(*arguments):
    return [sys.executable, "-m", "roundsman", *map(str, arguments)]


def roundsman(*arguments, status=0, env=None):
    """Runs the real command and checks its exit status."""
    result = subprocess.run(
        command_line(*arguments), capture_output=True, text=True, env=os.environ | (env or {})
    )
    assert result.returncode == status, result.stdout[-2000:] + result.stderr[-4000:]
    return result


@contextmanager
def up_in_an_empty_folder(folder, listen="127.0.0.1:0"):
    """Yields the address and the link."""
    environment = os.environ | {"ROUNDSMAN_DASHBOARD__LISTEN": listen, "ROUNDSMAN_PLANNER__ITERATIONS": "30"}
    command = command_line("-C", folder, "up")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            assert "no city" in process.stdout.readline()
            link = process.stdout.readline().split()[-1]
            yield link.partition("/login")[0], link
        finally:
            process.terminate()
            assert process.wait(60) == 0
