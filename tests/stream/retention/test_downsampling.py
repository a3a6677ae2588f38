from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta

import pytest
from pandas.testing import assert_frame_equal

from roundsman_dashboard.report.figures import figures_of
from roundsman_dashboard.report.period import Period
from roundsman_dashboard.report.proof import proof_of
from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import Reading, VehicleStatus
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.backup.taking import take_backup
from roundsman_stream.retention import downsampling, schedule
from roundsman_stream.retention.rewriting import is_interrupted
from roundsman_stream.retention.schedule import Retention
from roundsman_stream.retention_progress import Progress
from tests.support.busy_days import MIDNIGHT, busy_days
from tests.support.cities import MONDAY, write_city

LATE = Reading(bin="another", time=MIDNIGHT - timedelta(days=7, hours=12), fill=0.5)
OLD_DAY = LATE.time.date()
BREAKDOWN = VehicleStatus(type="breakdown", vehicle="truck-2", time=LATE.time)
RECENT = MIDNIGHT - timedelta(days=7)


@pytest.fixture
def data(connect, monkeypatch):
    """Its Sunday is due, also where whole weeks are rewritten."""
    monkeypatch.setattr(schedule, "BUDGET_S", 600)
    data = connect(downsample_after_days=2)
    data.write([*busy_days([-8, -1]), BREAKDOWN, Reading(bin="b1", time=MONDAY, fill=0.5)])
    return data


def old_events(data):
    return list(data.store.read(end=RECENT - timedelta(microseconds=1)))


def test_reports_stay_the_same_and_the_forecast_nearly(data):
    def seen():
        period = Period(OLD_DAY - timedelta(days=17), OLD_DAY, data.calendar)
        forecast = StoredForecast(data).outlook(RECENT).table(24)
        return figures_of(data, period), proof_of(data, period), forecast["fill"]

    data.write(busy_days(range(-26, -8)))
    before, recent = old_events(data), list(data.store.read(RECENT))
    figures, proof, forecast = seen()
    assert figures.totals.hours_full > 0 and proof["truck_m"].notna().all()
    Retention(data).apply()
    after = old_events(data)
    assert set(after) < set(before) and len(after) < len(before) / 8
    assert list(data.store.read(RECENT)) == recent
    thinned_figures, thinned_proof, thinned_forecast = seen()
    assert thinned_figures == figures
    assert_frame_equal(thinned_proof, proof)
    assert (thinned_forecast - forecast).abs().max() < 0.03


def test_history_that_is_imported_later_is_thinned_too(data):
    Retention(data).apply()
    thinned = old_events(data)
    data.write(busy_days([-8]))
    assert len(old_events(data)) > 5 * len(thinned)
    Retention(data).apply()
    assert old_events(data) == thinned
    assert not Progress.of(data.documents).late_writes.keys() & {OLD_DAY}


@pytest.mark.parametrize("rescuer", ["retention", "backup"])
def test_a_crash_between_deleting_and_writing_back_loses_nothing(
    data, connect, monkeypatch, tmp_path, rescuer
):
    def crash(_):
        raise UnavailableError("The store", "it went down")

    monkeypatch.setattr(data.store, "write", crash)
    Retention(data).apply_if_due()
    assert old_events(data) == []
    other = connect()  # even with the setting taken out again
    if rescuer == "backup":
        take_backup(other, write_city(tmp_path, list(other.register)) / "backup.zip")
    else:
        Retention(other).apply()
    assert len([event for event in old_events(other) if event.type == "reading"]) >= 4 * 5
    assert BREAKDOWN in old_events(other)
    assert not is_interrupted(other)


def test_a_late_event_that_comes_while_its_day_is_read_is_kept(data, connect, monkeypatch):
    other, thin = connect(downsample_after_days=2), downsampling.thinned_positions

    def interfere(*arguments):
        other.write([LATE])
        return thin(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(downsampling, "thinned_positions", interfere)
        Retention(data).apply()
    assert LATE in old_events(data)
    Retention(data).apply()
    assert LATE in old_events(data) and len(old_events(data)) < 60


def test_a_late_event_that_comes_while_its_day_is_rewritten_waits_its_turn(data, connect, monkeypatch):
    other, drop, writes = connect(downsample_after_days=2), data.store.drop, []
    with ThreadPoolExecutor(1) as pool:

        def interfere(block):
            writes.append(pool.submit(other.write, [LATE]))
            wait(writes, timeout=0.5)  # its chance to be deleted with the rest
            drop(block)

        monkeypatch.setattr(data.store, "drop", interfere)
        Retention(data).apply()
        writes[0].result()
    assert LATE in old_events(data) and len(old_events(data)) < 60


def test_it_gives_way_to_a_backup_and_to_another_writer_at_the_same_job(data, connect):
    other, before = connect(), old_events(data)
    for busy in (other.retention_lock.shared(), other.retention_lock.alone("retention")):
        with busy:
            Retention(data).apply()
        assert old_events(data) == before
    Retention(data).apply()
    assert len(old_events(data)) < 60
