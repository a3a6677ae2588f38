from datetime import timedelta

from hypothesis import given
from hypothesis import strategies as st

from roundsman_domain.events import Lift, Report, Unload, VehicleStatus
from roundsman_stream.field_state import FieldState
from tests.support.cities import MONDAY
from tests.support.plans import plan_of

PLAN = plan_of({"truck-1": ["b1", "b2", "tip", "break", "b3", "tip"]})


def at(minutes):
    return MONDAY + timedelta(minutes=minutes)


def unload(minutes):
    return Unload(vehicle="truck-1", facility="tip", time=at(minutes))


def statuses(*events):
    return "".join(stop.status[0] for stop in FieldState(events).progress(PLAN).routes[0].stops)


def test_lifts_and_crews_reports_tick_off_stops():
    blocked = Report(bin="b2", time=at(20), status="blocked")
    assert statuses(Lift(bin="b1", time=at(10)), blocked, unload(30)) == "dfdppp"
    assert statuses(blocked, Lift(bin="b2", time=at(25))) == "pdpppp"


def test_neither_a_resident_nor_yesterday_finishes_a_stop():
    blocked = Report(bin="b2", time=at(20), status="blocked", source="resident")
    assert statuses(blocked, Lift(bin="b1", time=at(-600))) == "pppppp"


def test_an_early_unload_ends_no_trip():
    assert statuses(Lift(bin="b1", time=at(10)), unload(15), Lift(bin="b2", time=at(40))) == "ddpppp"


def test_a_truck_without_a_scale_is_past_the_tip_at_its_next_bin():
    assert statuses(*(Lift(bin=f"b{n}", time=at(n * 20)) for n in (1, 2, 3))) == "dddddp"


EVENTS = [
    Lift(bin="b1", time=at(10)),
    Report(bin="b2", time=at(20), status="blocked"),
    unload(30),
    VehicleStatus(type="breakdown", vehicle="truck-1", time=at(40)),
    VehicleStatus(type="repaired", vehicle="truck-1", time=at(50)),
    VehicleStatus(type="breakdown", vehicle="truck-2", time=at(45)),
]


@given(st.permutations(EVENTS * 2))
def test_order_and_repeats_do_not_matter(events):
    assert statuses(*events) == "dfdppp"
    assert FieldState(events).broken == {"truck-2"}
