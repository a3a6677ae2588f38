from contextlib import closing

import pytest

from roundsman.opening import open_data
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.events import Lift
from roundsman_stream import moving
from roundsman_stream.city_data import CityData
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.log import open_log
from roundsman_stream.store.influx.server import InfluxServer
from tests.support.cities import MONDAY, make_bins, make_data, make_settings, roundsman, write_city
from tests.support.needs import free_port
from tests.support.servers.traffic import reading
from tests.support.stored import control_of, everything_in, fill_stores


@pytest.fixture
def before(tmp_path):
    """What the embedded stores in `tmp_path` hold."""
    with closing(open_data(write_city(tmp_path, make_bins(20)))) as data:
        fill_stores(data)
        data.write([reading(number) for number in range(100)])
        return everything_in(data)


@pytest.fixture
def opened(tmp_path, closed_later):
    return lambda store: closed_later(CityData(tmp_path, make_settings(store=store)))


@pytest.fixture
def move(tmp_path):
    def run(store, advance=lambda _: None, stream=None, **options):
        return moving.move(tmp_path, make_settings(store=store, stream=stream or {}), advance, **options)

    return run


def test_everything_moves_and_neither_side_then_starts_empty(tmp_path, before, stores, opened, move, influx):
    store = stores("influx", "postgres")
    with pytest.raises(InputError, match="Run `roundsman move`"):
        opened(store)
    write_city(tmp_path, make_bins(20), store=store)
    assert "reading 104" in roundsman("-C", tmp_path, "move").stdout
    after = everything_in(opened(store))
    assert after["activity"].pop(0).action == "Moved onto servers"
    assert after == before
    assert before["costs"].per_km == 1.5 and before["calendar"] and before["pickup notices"]
    assert influx.count(database=store["database"]) == 104
    assert move(store) == []
    with pytest.raises(InputError, match=r"store\.control is not set"):
        opened({})
    with pytest.raises(InputError, match=r"store\.influx is not set"):
        opened({"control": store["control"]}).store.span()


def test_events_join_those_that_influxdb_got_meanwhile(before, stores, opened, move, caplog):
    data = opened(store := stores("influx"))
    again = Lift(id="a1", bin="b1", time=MONDAY.replace(year=2027))
    data.write([reading(100), again])
    assert "Run `roundsman move`" in caplog.text
    move(store)
    assert {event.key for event in data.store.read()} == {e.key for e in (*before["events"], reading(100))}
    assert data.changes.since(data.changes.cursor() - 1).earliest["b1"] == reading(0).time


def test_a_move_that_was_cut_short_goes_on_where_it_was(before, stores, opened, move, monkeypatch):
    store, sizes = stores("influx"), []
    monkeypatch.setattr(moving, "BATCH", 30)

    def interrupt(size):
        sizes.append(size)
        if len(sizes) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        move(store, interrupt)
    [moved] = move(store, interrupt)
    assert sum(sizes) == len(before["events"]) + 1 == sum(moved.counts.values()) + 1
    assert everything_in(opened(store)) == before


def test_a_server_that_drops_an_event_is_found_out(before, stores, opened, move, monkeypatch):
    store, write = stores("influx"), InfluxServer.write
    with monkeypatch.context() as patch, pytest.raises(UnavailableError, match=r"lacks 1\b"):
        patch.setattr(InfluxServer, "write", lambda server, lines: write(server, lines[1:]))
        move(store)
    move(store)
    assert everything_in(opened(store)) == before


def test_nothing_moves_from_under_a_service_or_to_a_server_that_is_down(before, stores, opened, move):
    with pytest.raises(UnavailableError):
        move({"influx": f"http://127.0.0.1:{free_port()}"})
    assert everything_in(opened({})) == before
    with pytest.raises(InputError, match="another process has it open"):
        move(stores("influx"))


def test_work_on_postgresql_is_overwritten_only_when_told(tmp_path, before, stores, opened, move):
    store = stores("postgres")
    with closing(make_data(tmp_path / "another host", make_bins(20), store=store)) as data:
        Logins(data.control).put(User("rui", "viewer"), None)
    with pytest.raises(InputError, match="--replace-servers"):
        move(store)
    move(store, replace=True)
    assert control_of(opened(store)).items() <= before.items()


def test_a_new_city_needs_no_move_and_a_move_leaves_the_server_alone(tmp_path, stores, opened, move):
    make_data(tmp_path, make_bins(3)).close()
    Logins((data := opened(store := stores("postgres"))).control).put(User("rui", "viewer"), None)
    move(store)
    assert [user.name for user in Logins(data.control).users()] == ["rui"]


def test_events_left_in_the_embedded_log_are_stored(before, opened, move):
    with closing(open_log(data := opened({}))) as log:
        log.append([reading(100)])
    move({}, stream={"kafka": f"127.0.0.1:{free_port()}"})
    assert reading(100) in data.store.read()
