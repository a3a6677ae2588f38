"""The forecast of a city's stores: staying current, checkpoints, and looking back."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import roundsman
from roundsman_domain.clock import ManualClock
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift, Reading, Report
from roundsman_planner.forecast import checkpoint
from roundsman_planner.forecast.stored import CHECKPOINT, StoredForecast
from tests.support.cities import make_bins, make_data, write_city
from tests.support.fills import filling, forecaster_of, hour, readings

BINS = make_bins(2)
HISTORY = filling(30, every=4) + filling(30, 0.05, every=4, bin="b2", full_kg=110)


@pytest.fixture
def data(tmp_path):
    data = make_data(tmp_path, BINS, ManualClock(hour(0)))
    data.write(HISTORY)
    yield data
    data.close()


@pytest.fixture
def rows_read(data, monkeypatch):
    counts, table = [], data.store.table

    def counting(*arguments, **options):
        counts.append(len(found := table(*arguments, **options)))
        return found

    monkeypatch.setattr(data.store, "table", counting)
    return counts


def assert_follows(forecast, events, at=0, bins=BINS, **sections):
    expected = forecaster_of(events, bins, **sections).outlook(hour(at)).table(24)
    pd.testing.assert_frame_equal(forecast.outlook(hour(at)).table(24), expected, check_exact=True)


def test_a_new_process_reads_only_what_came_after_the_checkpoint(data, rows_read):
    StoredForecast(data).checkpoint()
    rows_read.clear()
    data.write(new := readings([0.12], start=2))
    assert_follows(StoredForecast(data), HISTORY + new, at=2)
    assert sum(rows_read) == 1


@pytest.mark.parametrize("restarted", [False, True])
def test_a_late_event_replays_a_little_of_one_bin(data, rows_read, restarted):
    forecast = StoredForecast(data)
    forecast.checkpoint()
    rows_read.clear()
    data.write(late := [Lift(bin="b1", time=hour(-5))])
    assert_follows(StoredForecast(data) if restarted else forecast, HISTORY + late)
    assert 0 < sum(rows_read) < len(HISTORY) / 6


def test_a_stream_of_late_events_never_costs_a_long_replay(data, rows_read):
    forecast = StoredForecast(data)
    for at in range(0, 60, 2):
        data.write([*readings([0.1], at - 3, bin="b2"), *readings([0.1], at, bin="b2"), *readings([0.1], at)])
        rows_read.clear()
        forecast.outlook(hour(at))
    assert sum(rows_read) < 25


def test_a_crowd_is_scanned_once_and_laggards_are_read_by_name(tmp_path):
    bins = make_bins(230)
    events = [event for bin in bins for event in readings([0.1, 0.2, 0.3], start=-48, every=24, bin=bin.id)]
    data = make_data(tmp_path, bins)
    data.write(events)
    forecast = StoredForecast(data)
    forecast.outlook(hour(0))
    more = [Lift(bin="b7", time=hour(-30)), *(Reading(bin=bin.id, time=hour(3), fill=0.33) for bin in bins)]
    data.write(more)
    assert_follows(forecast, events + more, at=4, bins=bins)
    data.close()


def test_past_times_in_any_order(data):
    forecast = StoredForecast(data)
    forecast.checkpoint()
    for at in (-300, -10, -2000, 50, -301, -650):
        assert_follows(forecast, [event for event in HISTORY if event.time <= hour(at)], at)


def test_an_event_from_a_broken_clock_is_crossed_in_long_strides(data, rows_read):
    data.write(ancient := readings([0.5], start=-56 * 365 * 24))
    assert_follows(StoredForecast(data), HISTORY + ancient)
    assert len(rows_read) < 400


@pytest.mark.parametrize("restarted", [False, True])
def test_it_follows_the_register(data, restarted):
    events = [Reading(bin=bin, time=hour(-29), distance_mm=500) for bin in ("b1", "b3")]
    data.write(events)
    forecast = StoredForecast(data)
    forecast.checkpoint()
    bins = make_bins(3, empty_mm=1000)[::-1]
    bins[1] = BINS[1]
    data.bins.follow_file(bins)
    assert_follows(StoredForecast(data) if restarted else forecast, HISTORY + events, bins=bins)


def of_a_later_format(body):
    arrays = dict(np.load(io.BytesIO(body)))
    header = json.loads(arrays["header"].tobytes()) | {"format": checkpoint.FORMAT + 1}
    arrays |= {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), "beliefs": np.zeros(1)}
    np.savez(changed := io.BytesIO(), **arrays)
    return changed.getvalue()


@pytest.mark.parametrize(
    "spoil", [lambda body: body[:-40], lambda _: b"", lambda _: b"junk", of_a_later_format]
)
def test_an_unusable_checkpoint_is_passed_over(data, spoil):
    StoredForecast(data).checkpoint()
    data.documents.put(CHECKPOINT, spoil(data.documents.get(CHECKPOINT)))
    assert_follows(StoredForecast(data), HISTORY)


def test_another_calendar_retires_the_checkpoint(data):
    StoredForecast(data).checkpoint()
    moved = make_data(data.folder, BINS, timezone="Asia/Tokyo")
    assert_follows(StoredForecast(moved), HISTORY, timezone="Asia/Tokyo")
    moved.close()


def test_threads_share_one_forecast(data):
    forecast, new = StoredForecast(data), readings([0.1 + n / 200 for n in range(12)], start=-11.5, every=1)

    def work(event):
        data.write([event])
        forecast.outlook(event.time).table()
        forecast.history("b1", hour(-20), hour(0))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, new))
    assert_follows(forecast, HISTORY + new)


def test_history_marks_what_was_not_believed(data):
    data.write([*readings([0.95], start=-102), Report(bin="b1", time=hour(-99), status="seen", fill=0.4)])
    history = StoredForecast(data).history("b1", hour(-104), hour(-96))
    assert history.time.tolist() == [hour(at) for at in (-104, -102, -100, -99, -96)]
    assert history.ignored.tolist() == [False, True, False, False, False]
    assert history.iloc[3].tolist()[1:3] == ["report", 0.4]
    with pytest.raises(InputError, match="not in the register"):
        StoredForecast(data).history("b9", hour(-1), hour(0))


def test_emptyings_come_once_each_with_the_fill_before(data):
    data.write([Lift(bin="b1", time=hour(-19), kg=70), Lift(bin="b2", time=hour(-23.9))])
    found = StoredForecast(data).emptyings(hour(-200), hour(0))
    assert found[["bin", "time", "logged"]].to_numpy().tolist() == [
        ["b2", hour(-192), True],
        ["b1", hour(-188), False],
        ["b2", hour(-23.9), True],
        ["b1", hour(-19), True],
    ]
    assert found.fill.tolist() == approx([0.35, 0.7, 0.35, 0.7], abs=0.04)
    assert found.kg.tolist() == approx([38.5, np.nan, 38.5, 70], nan_ok=True)
    assert len(StoredForecast(data).emptyings(hour(-200), hour(0), "b1")) == 2


def test_through_the_python_api(tmp_path):
    with roundsman.open(write_city(tmp_path, BINS)) as city:
        assert city.forecast(at=hour(0)).last_emptied.isna().all()
        city.record([{"type": "reading", "bin": "b1", "time": hour(0).isoformat(), "fill": 0.95}])
        assert city.forecast(at=hour(0), hours=0).fill["b1"] == 0.95
        city.record([{"type": "lift", "bin": "b1", "time": hour(1).isoformat()}])
        assert city.forecast(at=hour(1), hours=0).fill["b1"] == 0
        assert city.forecast(at=hour(0), hours=24).fill["b1"] > 1


def test_a_change_to_what_is_believed_raises_the_models_version(data):
    """If this fails, raise `checkpoint.MODEL`, and then the figures here."""
    beliefs = StoredForecast(data).outlook(data.clock.now()).estimate.bins.matrix
    fingerprint = np.log1p(np.abs(beliefs[np.isfinite(beliefs)])).sum()
    assert (checkpoint.MODEL, fingerprint) == (3, pytest.approx(867.6277653, rel=1e-7))


@pytest.mark.parametrize("year", [1970, 2003])
def test_one_stray_event_decades_back_costs_a_few_queries(data, rows_read, year):
    data.write([Reading(bin="b2", time=hour(0).replace(year=year), fill=0.5)])
    assert len(StoredForecast(data).history("b1", hour(-48), hour(0)))
    assert len(rows_read) < 15


def test_a_reading_from_an_unset_clock_says_nothing_of_the_level(tmp_path):
    with closing(make_data(tmp_path, BINS, ManualClock(hour(0)))) as data:
        data.write([Reading(bin="b1", time=hour(0).replace(year=1980), fill=0.5)])
        table = StoredForecast(data).outlook(hour(0)).table(0)
    assert table["evidence"].tolist() == ["none", "none"]
