import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from roundsman.opening import open_data
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift
from roundsman_stream.backup.taking import remove_older
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.log import open_log
from roundsman_stream.writer import Writer
from tests.support.cities import make_bins, roundsman, write_city
from tests.support.needs import eventually
from tests.support.plans import plan_of
from tests.support.servers import running
from tests.support.servers.traffic import reading
from tests.support.stored import EVERY_KIND, everything_in

SERVERS = ("influx", "postgres")
KINDS = [(), ("influx",), ("postgres",), SERVERS]


def test_the_commands_as_a_user_types_them(tmp_path, city, closed_later):
    data, file = city(), tmp_path / "new folder" / "monday.backup"
    assert "21 bins, 2 plan versions, 1 user" in roundsman("-C", data.folder, "backup", file).stdout
    assert [(path, path.stat().st_mode & 0o777) for path in file.parent.iterdir()] == [(file, 0o600)]
    assert "'Testville'" in roundsman("-C", tmp_path / "a" / "b", "restore", file).stdout
    assert "--replace" in roundsman("-C", tmp_path / "a" / "b", "restore", file, status=2).stderr
    copy = everything_in(closed_later(open_data(tmp_path / "a" / "b")))
    assert copy["activity"].pop(0).action == "Restored a backup"
    assert copy == everything_in(data)


@pytest.mark.parametrize(("source", "target"), list(zip(KINDS, reversed(KINDS), strict=True)), ids=str)
def test_it_restores_into_other_stores_than_it_came_from(city, back_up, restored, stores, source, target):
    data = city(store=stores(*source))
    data.write([Lift(id=name, bin="b1", time=EVERY_KIND[0].time) for name in "ba"])
    if target:
        write_city(data.folder.with_name("copy"), make_bins(20), store=stores(*target))
    copy = restored(back_up(data), data_only=bool(target), embedded=not target)
    assert everything_in(copy) == everything_in(data)
    assert copy.settings.costs.per_km == 1.5 != copy.file_settings.costs.per_km
    assert copy.calendar.entries and copy.pickups.undelivered("pickups webhook", 1)
    for one in (data, copy):  # numbering goes on where it was, and ids are still known
        one.plans.publish(plan_of({}, version=3))
        one.alerts.raise_("fire", "b1", "warning", "Hot", EVERY_KIND[0].time)
        one.write([Lift(id="a", bin="b1", time=EVERY_KIND[5].time)])
    assert everything_in(copy) == everything_in(data)


class Load:
    """Appends events, publishes plans and adds users. `steps` counts those that are durable."""

    def __init__(self, data, log):
        self.data, self.log, self.steps, self.stop = data, log, 0, threading.Event()

    @staticmethod
    def events(steps):
        return [reading(number) for number in range(100 * steps.start, 100 * steps.stop)]

    def run(self):
        for step in itertools.takewhile(lambda _: not self.stop.is_set(), itertools.count()):
            self.log.append(self.events(range(step, step + 1)))
            self.data.plans.publish(plan_of({"truck-1": [f"b{step % 20 + 1}"]}, version=step + 3))
            Logins(self.data.control).put(User(f"user {step:06}", "viewer"), f"hash {step}")
            self.steps = step + 1
            self.stop.wait(0.005)


@pytest.mark.parametrize("servers", [(), SERVERS], ids=["embedded", "servers"])
def test_a_backup_under_load_restores_to_the_same_bins_events_plans_and_logins(
    request, city, restored, stores, tmp_path, servers
):
    stream = {"kafka": request.getfixturevalue("kafka").address} if servers else {}
    data, file = city(store=stores(*servers), stream=stream), tmp_path / "backup.zip"
    with closing(open_log(data)) as log, running(Writer(data, log)), ThreadPoolExecutor(1) as pool:
        load = Load(data, log)
        loading = pool.submit(load.run)
        try:
            eventually(lambda: loading.done() or load.steps > 3)
            before = load.steps
            roundsman("-C", data.folder, "backup", file)
        finally:
            load.stop.set()
        loading.result()
        eventually(lambda: not log.pending())
    copy, original = everything_in(restored(file, store=stores(*servers))), everything_in(data)
    steps = len(copy["logins"]) - 1
    assert 0 < before <= steps < load.steps
    assert len(copy["plans"]) - 2 in (steps, steps + 1)  # one moment of the control store
    for part in ("plans", "edits", "revisions", "logins"):
        held = copy.pop(part)
        assert held == original.pop(part)[: len(held)]
    assert {*EVERY_KIND, *Load.events(range(steps))} <= set(copy.pop("events")) <= set(original.pop("events"))
    assert copy == original


@pytest.mark.parametrize("log_kind", ["embedded", "kafka"])
def test_events_that_wait_in_the_log_are_in_it_and_stay_in_the_log(
    request, city, back_up, restored, log_kind
):
    on_kafka = log_kind == "kafka"
    data = city(
        stream={"kafka": request.getfixturevalue("kafka").address, "topic": "idle"} if on_kafka else {}
    )
    waiting = [reading(number) for number in range(50)]
    with closing(open_log(data)) as log:
        log.append(waiting)
        assert list(restored(back_up(data)).store.read()) == waiting + EVERY_KIND
        assert log.pending() == 50


def test_it_holds_the_files_that_the_settings_name_wherever_they_lie(tmp_path, city, back_up, restored):
    (tmp_path / "km.csv").write_text("outside")
    data = city(
        travel={"matrix": "../km.csv", "streets": "maps/streets.json"},
        stream={"tls": True, "ca_file": "ca.pem"},
    )
    files = {"maps/streets.json": 0o644, "ca.pem": 0o600, "broker/passwords": 0o640, "notes.txt": 0o644}
    for name, mode in files.items():
        (data.folder / name).parent.mkdir(exist_ok=True)
        (data.folder / name).write_text(name)
        (data.folder / name).chmod(mode)
    copy = restored(back_up(data))
    found = {name: path.stat().st_mode & 0o777 for name in files if (path := copy.folder / name).exists()}
    assert found == {name: mode for name, mode in files.items() if name != "notes.txt"}
    assert copy.settings.travel.matrix == "files/travel.matrix.csv"
    assert (copy.folder / copy.settings.travel.matrix).read_text() == "outside"


def test_the_originals_servers_are_written_only_when_told_and_unused(
    city, back_up, restored, stores, tmp_path
):
    elsewhere = {"url": "mqtt://127.0.0.1:1", "prefix": "town"}
    hook = {"webhook": "http://127.0.0.1:1/hook"}
    data = city(store=stores(*SERVERS), mqtt=elsewhere, alerts=hook, pickups=hook)
    file, saved = back_up(data), everything_in(data)
    data.write([reading(1)])
    Logins(data.control).remove("ana")
    since = everything_in(data)
    for store in ({}, stores("influx"), stores("postgres")):
        with pytest.raises(InputError, match="data is already there"):
            restored(file, store=store, replace=True)
    with pytest.raises(InputError, match="services are using it"):
        restored(file, replace_servers=True)
    assert not (tmp_path / "copy").exists()
    apart = restored(file, "apart", embedded=True).settings
    assert (apart.store.influx, apart.store.control, apart.mqtt.url, apart.alerts.webhook) == (None,) * 4
    assert (apart.mqtt.prefix, apart.pickups.webhook) == ("town", None)
    assert everything_in(data) == since
    data.close()
    assert everything_in(restored(file, replace_servers=True)) == saved


def test_replacing_a_city_waits_for_its_services_and_deletes_nothing(city, back_up, restored, closed_later):
    data = city()
    file, saved = back_up(data), everything_in(data)
    data.write([reading(1)])
    later = everything_in(data)
    with pytest.raises(InputError, match="another process has it open"):
        restored(file, "original", replace=True)
    data.close()
    assert everything_in(restored(file, "original", replace=True)) == saved
    [aside] = data.data_folder.glob("replaced-*")
    assert everything_in(closed_later(open_data(aside))) == later


def test_a_damaged_store_does_not_stand_in_the_way_of_its_restore(city, back_up, restored):
    data = city()
    file, saved = back_up(data), everything_in(data)
    data.close()
    (data.data_folder / "control.sqlite").write_bytes(b"rubbish" * 1000)
    assert everything_in(restored(file, "original", replace=True)) == saved


def test_keeping_some_deletes_only_this_citys_older_backups(tmp_path):
    own = [tmp_path / f"são-joão-2026030{day}T020000Z.zip" for day in range(1, 5)]
    others = [tmp_path / "são-joão-east-20260301T020000Z.zip", tmp_path / "são-joão-by-hand.zip"]
    for path in own + others:
        path.touch()
    remove_older(own[-1], "São João", keep=2)
    assert set(tmp_path.iterdir()) == {*own[2:], *others}
