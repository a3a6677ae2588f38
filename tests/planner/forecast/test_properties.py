"""What holds for any events at all."""

import copy
import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from roundsman_domain.errors import InputError
from roundsman_domain.events import Access, Lift, Reading, Report
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.table import table_of
from tests.support.cities import make_bins, make_data
from tests.support.fills import filling, forecaster_of, hour, readings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BINS = make_bins(2)
FILLS = st.sampled_from([0.0, 1.0, 0.5]) | st.floats(0, 3)
WHERE = {
    "bin": st.sampled_from(["b1", "b1", "b2", "unlisted"]),
    "time": (st.integers(-20, 0) | st.floats(-400, 0) | st.floats(-3000, 0)).map(hour),
}
EVENTS = st.lists(
    st.builds(Reading, fill=FILLS, **WHERE)
    | st.builds(Reading, fill=st.floats(0, 1), battery=st.floats(0, 1), **WHERE)
    | st.builds(Reading, distance_mm=st.floats(0, 1e5), **WHERE)
    | st.builds(Lift, kg=st.none() | st.floats(0, 1e4), fill=st.none() | FILLS, **WHERE)
    | st.builds(Access, count=st.integers(0, 10**6) | st.integers(0, 30), **WHERE)
    | st.builds(
        Report,
        status=st.sampled_from(["seen", "overflowing"]),
        fill=st.none() | FILLS,
        source=st.sampled_from(["crew", "resident"]),
        **WHERE,
    ),
    min_size=8,
    max_size=40,
    unique_by=lambda event: event.key,
)


def scrambled(events, rng):
    """In batches, out of order, and some of them twice."""
    events = events + rng.choices(events, k=len(events) // 2)
    rng.shuffle(events)
    cuts = [0, *sorted(rng.sample(range(len(events)), 3)), len(events)]
    return [events[start:end] for start, end in pairwise(cuts)]


def assert_same(outlook, other):
    pd.testing.assert_frame_equal(outlook.table(24), other.table(24), check_exact=True)
    np.testing.assert_allclose(outlook.estimate.bins.matrix, other.estimate.bins.matrix, 1e-9, 1e-12)


@given(EVENTS, st.randoms())
def test_any_order_or_repetition_gives_the_same_state(events, rng):
    forecaster = forecaster_of([], BINS)
    for batch in scrambled(events, rng):
        forecaster.update(table_of(batch))
        forecaster.outlook(hour(rng.uniform(-300, 20)))
    assert_same(forecaster.outlook(hour(0)), forecaster_of(events, BINS).outlook(hour(0)))


@settings(max_examples=15)
@given(EVENTS, st.randoms())
def test_so_does_the_store_across_checkpoints(tmp_path_factory, events, rng):
    data = make_data(tmp_path_factory.mktemp("city"), BINS)
    forecast = StoredForecast(data)
    for batch in scrambled(events, rng):
        data.write(batch)
        forecast.outlook(hour(rng.uniform(-300, 20)))
        if rng.random() < 0.5:
            forecast.checkpoint()
            forecast = StoredForecast(data)
    assert_same(forecast.outlook(hour(0)), forecaster_of(events, BINS).outlook(hour(0)))
    data.close()


@given(EVENTS, st.integers(-30, 0))
def test_later_events_have_no_effect(events, at):
    informed = forecaster_of(events, BINS)
    informed.outlook(hour(0))
    earlier = [event for event in events if event.time <= hour(at)]
    assert_same(informed.outlook(hour(at)), forecaster_of(earlier, BINS).outlook(hour(at)))


@given(EVENTS)
def test_a_silent_bin_never_falls_and_grows_less_certain(events):
    forecaster = forecaster_of(events + readings([0.3], start=-500), BINS)
    # The clocks go forward 27 days later.
    rows = pd.DataFrame(
        forecaster.outlook(hour(at)).table().loc["b1"] for at in (0, 1, 17, 24, 642, 643, 644)
    )
    width = rows.high - rows.low
    assert rows.fill.is_monotonic_increasing and (np.diff(width) > -2e-6).all()
    if rows.fill.iloc[0] < 2:  # it stops at three binfuls
        assert rows.fill.iloc[-1] > rows.fill.iloc[0] and width.iloc[-1] > width.iloc[0]


@given(EVENTS, st.floats(0, 8000))
def test_every_figure_is_sane(events, hours):
    outlook = forecaster_of(events, BINS).outlook(hour(0))
    table = outlook.table(hours)
    assert np.isfinite(table[["fill", "low", "high", "kg", "kg_sd", "rate_per_day"]]).all(axis=None)
    assert ((table.low >= 0) & (table.low <= table.fill) & (table.fill <= table.high)).all()
    assert table.overflow_risk.between(0, 1).all() and (table.kg >= 0).all()
    paths = outlook.paths([0, hours, hours + 1], 5)
    assert np.isfinite(outlook.waste([hours])).all() and (paths >= 0).all() and (np.diff(paths) >= 0).all()


@pytest.fixture(scope="module")
def outlook():
    events = filling(30, noise=0.02) + filling(30, 0.2, cycle_days=4, every=None, full_kg=110, bin="b2")
    return pickle.loads(pickle.dumps(copy.deepcopy(forecaster_of(events, BINS)))).outlook(hour(0))


def test_paths_waste_and_curves_agree_with_the_table(outlook):
    paths, table = outlook.paths([96, 0], 4000), outlook.table(96)
    assert paths.shape == (4000, 2, 2)
    for name, share in (("low", 0.1), ("fill", 0.5), ("high", 0.9)):
        assert np.quantile(paths[:, :, 0], share, axis=0) == approx(table[name], abs=0.03)
    assert (paths[:, :, 0] > 1).mean(0) == approx(table.overflow_risk, abs=0.06)
    assert outlook.waste([96])[0][:, 0] == approx([0.5, 1.0], abs=0.06)
    assert outlook.curve("b2", [0, 96]).iloc[1].to_dict() == table.loc["b2", "fill":"overflow_risk"].to_dict()


def test_paths_repeat_by_seed_and_may_start_empty(outlook):
    assert (outlook.paths([24], 9, seed=1) == outlook.paths([24], 9, seed=1)).all()
    assert (outlook.paths([24], 9, seed=1) != outlook.paths([24], 9, seed=2)).all()
    emptied = outlook.paths([0, 48], 500, emptied=True).mean(0)
    assert emptied == approx(np.array([[0, 0.2], [0, 0.4]]), abs=0.04)


def test_a_later_outlook_knows_sensor_bins_as_well_as_now(outlook):
    later = outlook.later(hour(24), {"b1": hour(12)}).later(hour(60), {}).table()
    assert later.fill.tolist() == approx([0.2, outlook.table(60).fill["b2"]], abs=0.05)
    assert later.last_emptied["b1"] == hour(12)
    now = outlook.table()
    assert (later.high - later.low)["b1"] == approx((now.high - now.low)["b1"], abs=0.005)


@pytest.mark.parametrize("hours", [-1, float("nan"), 1e12])
def test_an_impossible_horizon_is_refused(outlook, hours):
    with pytest.raises(InputError, match="hours"):
        outlook.table(hours)
