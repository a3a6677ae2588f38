import sqlite3
from contextlib import closing

import pytest

from roundsman_domain.errors import NewerFormatError
from roundsman_stream.log import open_log
from roundsman_stream.writer import Writer
from tests.support.cities import make_data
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


def test_two_writers_store_each_event_once(tmp_path):
    data, events = make_data(tmp_path, []), [reading(number) for number in range(3000)]
    with closing(open_log(data)) as log, closing(open_log(data)) as other:
        with running(Writer(data, log), Writer(data, other)):
            for start in range(0, len(events), 10):
                log.append(events[start : start + 10])
            eventually(lambda: log.pending() == 0)
        assert list(data.store.read()) == events


@pytest.mark.parametrize(("name", "opening"), [("log", open_log), ("events", lambda data: data.store)])
def test_a_file_of_a_later_release_is_refused(tmp_path, name, opening):
    data = make_data(tmp_path, [])
    with closing(sqlite3.connect(data.data_folder / f"{name}.sqlite")) as file:
        file.execute("PRAGMA user_version = 99")
    with pytest.raises(NewerFormatError):
        opening(data)
