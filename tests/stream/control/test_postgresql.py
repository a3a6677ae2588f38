"""What can go wrong with a server, and not with a file."""

import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.settings.load import load_settings
from roundsman_stream.control.backends import postgresql, postgresql_link
from tests.support.cities import command_line, make_bins, make_data, write_city
from tests.support.servers import Postgres


@pytest.fixture
def connect(tmp_path, closed_later):
    return lambda url, **more: closed_later(make_data(tmp_path, make_bins(3), store={"control": url} | more))


def test_processes_on_folders_of_their_own_start_at_once_and_write_no_file(tmp_path, stores):
    store = stores("postgres", "influx")
    folders = [write_city(tmp_path / name, make_bins(3), store=store) for name in "abc"]
    commands = [
        command_line("-C", folder, "users", "add", folder.name, "--no-password", "--role", "viewer")
        for folder in folders
    ]
    assert [process.wait() for process in list(map(subprocess.Popen, commands))] == [0, 0, 0]
    for folder in folders:
        assert sorted(path.name for path in folder.iterdir()) == ["bins.csv", "roundsman.toml"]


def test_it_is_unavailable_while_down_or_frozen_and_then_serves_again(tmp_path, connect, monkeypatch):
    with Postgres(tmp_path / "server") as server:
        data = connect(f"{server.url}?connect_timeout=2")
        data.documents.put("kept", b"1")
        server.restart()
        assert data.documents.get("kept") == b"1"
        server.kill()
        for call in (lambda: data.documents.put("kept", b"2"), lambda: connect(server.url)):
            with pytest.raises(UnavailableError, match=f"PostgreSQL at 127.0.0.1:{server.port}/roundsman"):
                call()
        server.start()
        assert data.documents.get("kept") == b"1"
        with monkeypatch.context() as patch, server.frozen(), pytest.raises(UnavailableError):
            patch.setattr(postgresql_link, "ANSWER_S", 0.3)
            data.documents.get("kept")
        data.documents.put("kept", b"3")


def test_a_frozen_writer_loses_its_turn_and_its_changes(stores, postgres, connect, monkeypatch):
    url = stores("postgres")["control"]
    other = connect(url)
    monkeypatch.setattr(postgresql, "FROZEN_S", 2)
    with pytest.raises(UnavailableError), connect(url).control.writing() as db:
        db.exec_driver_sql("DELETE FROM bins")
        other.documents.put("went on", b"1")
    assert other.documents.get("went on") == b"1"
    assert postgres.query("SELECT count(*) FROM bins", url) == [(3,)]


def test_a_writer_frozen_in_the_middle_of_a_statement_is_thrown_off(stores, connect, monkeypatch):
    url = stores("postgres")["control"]
    data = connect(url)
    monkeypatch.setattr(postgresql, "FROZEN_S", 1)
    with psycopg.connect(url, autocommit=True) as frozen:
        # It never reads this answer, so to the server it is busy, not idle.
        flood = "SELECT repeat('x', 1000000) FROM generate_series(1, 100)"
        frozen.execute(f"BEGIN; SELECT pg_advisory_xact_lock({postgresql.LOCK})")
        frozen.pgconn.send_query(flood.encode())
        connect(url).documents.put("went on", b"1")
        frozen.close()
    assert data.documents.get("went on") == b"1"


def test_a_killed_writer_frees_its_turn(stores, connect):
    data = connect(url := stores("postgres")["control"])
    hold = f"c = psycopg.connect({url!r}); c.execute('SELECT pg_advisory_xact_lock({postgresql.LOCK})')"
    program = [sys.executable, "-c", f"import psycopg; {hold}; print(flush=True); input()"]
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with ThreadPoolExecutor(1) as pool:
            waiting = pool.submit(data.documents.put, "went on", b"1")
            holder.kill()
            waiting.result()
    assert data.documents.get("went on") == b"1"


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("postgresql://roundsman:hunter2@HERE/roundsman", "password authentication failed"),
        ("postgresql+psycopg://roundsman@HERE/roundsman?password=hunter2", "password authentication failed"),
        ("postgresql://roundsman:x@hunter2@HERE/roundsman", "write @ as %40"),
        ("postgresql://roundsman:hunter2/x@HERE/roundsman", "write @ as %40"),
        ("postgresql://roundsman:hunter2%zz@HERE/roundsman", "cannot read this address"),
        ("mysql://roundsman:hunter2@HERE/roundsman", "should look like"),
    ],
)
def test_no_error_shows_the_password(tmp_path, postgres, connect, address, said):
    write_city(
        tmp_path, make_bins(1), store={"control": address.replace("HERE", f"127.0.0.1:{postgres.port}")}
    )
    with pytest.raises((InputError, UnavailableError), match=said) as raised:
        connect(load_settings(tmp_path, {}).store.control)
    assert "hunter2" not in "".join(traceback.format_exception(raised.value))


def test_the_password_may_be_given_apart(stores, postgres, connect):
    url = stores("postgres")["control"].replace(f":{postgres.password}", "")
    assert len(connect(url, control_password=postgres.password).register) == 3


def test_a_missing_database_or_a_narrow_encoding_is_named(postgres, connect):
    with pytest.raises(UnavailableError, match='"misspelt" does not exist'):
        connect(postgres.url_of("misspelt"))
    with pytest.raises(InputError, match="LATIN1"):
        connect(postgres.new_database(options="ENCODING 'LATIN1' TEMPLATE template0 LOCALE_PROVIDER libc"))
