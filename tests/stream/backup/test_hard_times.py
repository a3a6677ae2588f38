"""A backup is needed most when a disk is full, and a restore may meet a stricter server."""

import shlex
import subprocess
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from roundsman.opening import open_data
from roundsman_domain.events import Reading
from roundsman_stream.backup import loading
from roundsman_stream.backup.archive import Backup
from roundsman_stream.backup.restoring import RestoreOptions, restore
from tests.support.cities import command_line, make_bins, write_city
from tests.support.stored import everything_in

OWN_MOUNTS = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
HOLD_OPEN = """
import sqlite3, subprocess, sys
files = [sqlite3.connect(f"data/{name}.sqlite") for name in ("control", "events")]
[file.execute("PRAGMA user_version") for file in files]
sys.exit(subprocess.call(sys.argv[1], shell=True))"""


@pytest.mark.parametrize("is_running", [False, True])
def test_a_city_on_a_full_disk_is_backed_up_to_another(city, restored, tmp_path, is_running):
    if subprocess.run(["sh", "-c", shlex.join([*OWN_MOUNTS, "true"])], capture_output=True).returncode:
        pytest.skip("a small disk of its own needs user namespaces")
    data = city()
    expected = everything_in(data)
    data.close()
    backup = f"cat /dev/zero > data/filler; {shlex.join(command_line('backup', tmp_path / 'saved.zip'))}"
    held = shlex.join([command_line()[0], "-c", HOLD_OPEN, backup])
    small_disk = "cp -r data ../kept; mount -t tmpfs -o size=4m none data; cp ../kept/* data"
    script = f"{small_disk}; set +e; {held if is_running else backup}"
    outcome = subprocess.run([*OWN_MOUNTS, script], cwd=data.folder, capture_output=True, text=True)
    assert (outcome.returncode, "No space left" in outcome.stderr) == (0, True), outcome.stderr
    assert everything_in(restored(tmp_path / "saved.zip")) == expected


def test_a_database_that_keeps_a_week_gets_that_week_and_the_rest_is_named(
    tmp_path, back_up, influx, database, closed_later, monkeypatch
):
    monkeypatch.setattr(loading, "BATCH", 10)
    data, now = closed_later(open_data(write_city(tmp_path / "city", make_bins(1)))), datetime.now(UTC)
    data.write([Reading(bin="b1", time=now - timedelta(days=days, hours=1), fill=0.5) for days in range(30)])
    influx.query(f"CREATE DATABASE {database} WITH DURATION 7d")
    variables = {"ROUNDSMAN_STORE__INFLUX": influx.url, "ROUNDSMAN_STORE__DATABASE": database}
    with closing(Backup(back_up(data))) as backup:
        outcome = restore(backup, tmp_path / "copy", variables, RestoreOptions(), lambda _: None)
    assert influx.count("reading", database) == 7
    assert outcome.refused.startswith("NOT RESTORED: 23 events")
