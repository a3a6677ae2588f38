import threading
import time
from contextlib import closing

import pytest

from roundsman_domain.errors import InputError, UnavailableError
from roundsman_stream import health, monitor, writer
from roundsman_stream.log import open_log
from roundsman_stream.monitor import Monitor, liveness
from roundsman_stream.monitor_server import serving
from roundsman_stream.retry import Outage
from tests.support.cities import make_data, make_settings
from tests.support.needs import eventually, free_port
from tests.support.servers import running
from tests.support.servers.traffic import reading


@pytest.fixture
def data(tmp_path):
    with closing(make_data(tmp_path, [])) as data:
        yield data


def test_a_writer_that_hangs_is_not_live_until_it_goes_on(data, monkeypatch):
    monkeypatch.setattr(writer, "HUNG_S", 0.5)
    release = threading.Event()
    monkeypatch.setattr(data, "write", lambda _: release.wait(90))
    with closing(open_log(data)) as log, running(writer.Writer(data, log)):
        log.append([reading(0)])
        eventually(lambda: liveness() == (503, {"status": "hung", "loops": ["writer"]}))
        release.set()
        eventually(lambda: liveness().status == 200)


def test_waiting_out_a_dead_server_is_no_hang(monkeypatch):
    stopped = threading.Event()
    stopped.set()
    with health.pulse("a loop", 100):
        later = time.monotonic() + 101
        monkeypatch.setattr(time, "monotonic", lambda: later)
        assert health.hung() == ["a loop"]
        Outage("working", stopped).wait(UnavailableError("A server", "it is down"))
        assert health.hung() == []


def test_a_server_that_hangs_is_down_and_is_asked_only_once(data, monkeypatch):
    monkeypatch.setattr(monitor, "PATIENCE_S", 0.3)
    release, asked = threading.Event(), []
    with closing(open_log(data)) as log:
        monkeypatch.setattr(log, "pending", lambda: (asked.append(1), release.wait(90), 7)[-1])
        watching = Monitor().watch(data, log, ["ingest"])
        eventually(lambda: watching.readiness().body["down"] == ["log"] and asked)
        assert (b"roundsman_log_lag_events NaN" in watching.metrics(), asked) == (True, [1])
        release.set()
        eventually(lambda: b"roundsman_log_lag_events 7.0" in watching.metrics())


def test_a_second_process_on_the_same_address_is_told_what_to_do():
    settings = make_settings(monitoring={"listen": free_port()})
    with serving(Monitor(), settings), pytest.raises(InputError, match="Give each process its own"):
        serving(Monitor(), settings).__enter__()
