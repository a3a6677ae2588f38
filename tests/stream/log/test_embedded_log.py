import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from roundsman_domain.clock import ManualClock
from roundsman_domain.errors import NewerFormatError
from roundsman_domain.events import Reading, VehicleStatus
from roundsman_stream.log import open_log
from roundsman_stream.retention import Retention
from roundsman_stream.store import embedded
from roundsman_stream.table import NUMBERS, TEXTS
from roundsman_stream.writer import Writer
from tests.support.cities import MONDAY, make_data
from tests.support.needs import eventually
from tests.support.servers import running
from tests.support.servers.traffic import reading


def test_the_file_shrinks_once_the_store_has_the_events(tmp_path):
    data, path = make_data(tmp_path, []), tmp_path / "data" / "log.sqlite"
    with closing(open_log(data)) as log:
        log.append([reading(number) for number in range(12_000)])
    assert path.stat().st_size > 800_000
    with closing(open_log(data)) as log:
        Writer(data, log).drain()
    assert path.stat().st_size < 50_000
    assert len(data.store.table()) == 12_000


def test_a_slow_reader_commits_nothing_that_it_has_not_seen(tmp_path):
    with closing(open_log(make_data(tmp_path, []))) as log:
        log.append([reading(0)])
        slow, quick = log.reader(), log.reader()
        assert slow.take(0) == quick.take(0)
        quick.commit()
        log.append([reading(1)])
        slow.commit()
        assert log.pending() == 1


@pytest.mark.parametrize(("name", "opening"), [("log", open_log), ("events", lambda data: data.store)])
def test_a_file_of_a_later_release_is_refused(tmp_path, name, opening):
    data = make_data(tmp_path, [])
    with closing(sqlite3.connect(data.data_folder / f"{name}.sqlite")) as file:
        file.execute("PRAGMA user_version = 99")
    with pytest.raises(NewerFormatError):
        opening(data)


OLD = MONDAY - timedelta(days=31)
HISTORY = [
    VehicleStatus(type="breakdown", vehicle="truck-1", time=OLD),
    Reading(bin="b1", time=OLD, fill=0.1),
    Reading(bin="b1", time=MONDAY - timedelta(days=29), fill=0.2),
    Reading(bin="b1", time=MONDAY, fill=0.3),
]


@pytest.mark.parametrize("clock_error", [timedelta(0), timedelta(days=3650)])
def test_retention_keeps_statuses_and_survives_a_clock_that_jumps(tmp_path, clock_error):
    data = make_data(tmp_path, [], ManualClock(MONDAY + clock_error), store={"retention_days": 30})
    data.write(HISTORY)
    with closing(open_log(data)) as log, running(Writer(data, log)):
        eventually(lambda: len(data.store.table()) < 3)
    assert list(data.store.read()) == [HISTORY[0], *HISTORY[2:]]


def test_retention_is_off_unless_set(tmp_path):
    data = make_data(tmp_path, [], ManualClock(MONDAY))
    data.write(HISTORY)
    Retention(data).apply_if_due()
    assert list(data.store.read()) == HISTORY


def test_the_packed_cells_of_format_1_keep_their_order():
    numbers = "fill distance_mm kg count battery battery_v temperature_c tilt left_kg"
    assert (embedded.FORMAT, " ".join(NUMBERS), TEXTS) == (1, numbers, ("status", "source", "fault"))
