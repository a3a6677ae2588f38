"""Expected arrivals follow what a truck reports."""

from datetime import timedelta

import pytest

from roundsman_domain.events import Lift
from roundsman_planner.dispatch.arrivals import delay_of

MINUTE = timedelta(minutes=1)


def delay_after(day, lifts, then_min=0):
    """`lifts` are places in the route, each with the minutes by which it is late."""
    stops = day.plan.route_of(day.first).stops
    events = [
        Lift(bin=stops[n].id, vehicle=day.first, time=stops[n].depart + late * MINUTE) for n, late in lifts
    ]
    day.clock.time = max((event.time for event in events), default=day.plan.start) + then_min * MINUTE
    day.data.write(events)
    current = day.editor.current
    [plan] = current.plans()
    return delay_of(plan.route_of(day.first), current.field().visits(plan.since), day.clock.now())


@pytest.mark.parametrize("late", [-3, 0, 12])
def test_the_open_stops_move_with_the_last_report(day, late):
    assert delay_after(day, [(0, 0), (1, 0), (2, late)]) == late * MINUTE


def test_the_delay_grows_while_the_next_stop_is_overdue(day):
    first, second = day.plan.route_of(day.first).stops[:2]
    assert delay_after(day, [(0, 0)], then_min=40) == first.depart + 40 * MINUTE - second.depart


def test_a_truck_that_has_said_nothing_has_no_known_delay(day):
    assert delay_after(day, [], then_min=90) is None


def test_a_forgotten_tap_makes_no_truck_late(day):
    assert delay_after(day, [(n, 0) for n in (0, 2, 3, 4, 5, 6, 7)]) == timedelta()
    assert day.causes() == []


def test_a_stop_out_of_turn_does_not_put_a_truck_far_ahead(day):
    route = day.plan.route_of(day.first)
    early = (route.start + 15 * MINUTE - route.stops[7].depart) / MINUTE
    assert delay_after(day, [(7, early)]) == 15 * MINUTE
