"""Durations are learnt from the trucks' own reports, in a town whose times the settings get wrong."""

import random
from datetime import timedelta
from statistics import fmean

import pytest

from roundsman.checkup import findings_of
from roundsman.opening import open_data
from roundsman_domain.calendar import Calendar
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Lift, Reading, Unload
from roundsman_domain.register import Register
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.learning import stored
from roundsman_planner.travel.learning.gaps import gaps_of
from roundsman_planner.travel.learning.regression import learnt_pace
from roundsman_planner.travel.learning.stored import StoredPace
from roundsman_planner.travel.pace import Pace
from roundsman_planner.travel.straight import StraightTravel
from tests.support.cities import MONDAY, make_bins, make_data, make_settings, write_city

BINS, SETTINGS, ROADS = make_bins(40, kg=100), make_settings(), StraightTravel(30, 1.35)
TIP, [SLOW, *USUAL, UNSEEN] = SETTINGS.facilities[0], BINS
WORK_MIN, SLOW_MIN, TIP_MIN, DRIVING, RUSH = 4, 11, 26, 1.4, 2.2  # the settings say 2.5, 2.5, 15, 1 and 1
DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)


def history(days=28, *, careless=False, last=MONDAY, **fields):
    rng, events = random.Random(3), []
    for back in range(days, 0, -1):
        time, here = last - back * DAY, SETTINGS.depots[0]
        for number, place in enumerate([*rng.sample([SLOW, *USUAL], 28), TIP]):
            drive = ROADS.matrix([here], [place]).minutes[0, 0] * (RUSH if time.hour == 8 else DRIVING)
            work = TIP_MIN if place is TIP else SLOW_MIN if place is SLOW else WORK_MIN
            pause = 35 * (careless and number == 15)
            time, here = time + ((drive + work) * rng.lognormvariate(0, 0.08) + pause) * MINUTE, place
            slip = rng.random() if careless else 1
            if place is TIP:
                events.append(Unload(vehicle="truck-1", facility="tip", time=time))
            elif slip > 0.05:
                tapped = time + 5 * MINUTE * (slip < 0.1)
                events.append(Lift(**{"bin": place.id, "vehicle": "truck-1", "time": tapped} | fields))
    return sorted(events, key=lambda event: event.time)


def learnt(events, settings=SETTINGS):
    pace = learnt_pace(gaps_of(events, Calendar(settings), Register(BINS), ROADS), settings, MONDAY)
    return Durations(settings, ROADS, Register(BINS), pace)


@pytest.mark.parametrize("careless", [False, True], ids=["clean", "breaks, and late or forgotten taps"])
def test_each_site_tip_and_hour_gets_its_own_time(careless):
    times = learnt(history(careless=careless))
    assert fmean(map(times.work_min, USUAL)) == pytest.approx(WORK_MIN, rel=0.08)
    assert times.work_min(SLOW) == pytest.approx(SLOW_MIN, rel=0.15)
    assert times.work_min(TIP) == pytest.approx(TIP_MIN, rel=0.1)
    assert times.pace.drive_factor(MONDAY.replace(hour=6, minute=30)) == pytest.approx(DRIVING, rel=0.12)
    assert times.pace.drive_factor(MONDAY.replace(hour=8, minute=30)) > 1.2 * DRIVING  # a step is smoothed


def test_a_bin_never_visited_is_like_its_kind():
    assert learnt(history()).work_min(UNSEEN) == pytest.approx(WORK_MIN, rel=0.1)


@pytest.mark.parametrize(
    "events",
    [
        [],
        history(1)[:10],
        history(vehicle=None),
        history(source="paper"),
        [
            event.model_copy(update={"time": event.time.replace(hour=12, minute=0, second=0)})
            for event in history()
        ],
    ],
    ids=["none", "a few", "no truck named", "from paper", "only dates"],
)
def test_without_timed_work_the_settings_stand(events):
    times = learnt(events)
    assert (times.pace, times.margin, times.work_min(SLOW)) == (Pace(), 0, 2.5)


def test_a_higher_share_on_time_keeps_a_wider_margin():
    shares = (make_settings(planner={"on_time_share": share}) for share in (0.6, 0.9, 0.99))
    narrow, usual, wide = (learnt(history(), settings).margin for settings in shares)
    assert narrow < usual < wide


@pytest.fixture
def data(tmp_path):
    data = make_data(tmp_path, BINS, ManualClock(MONDAY), planner={"policy": "all", "iterations": 50})
    yield data
    data.close()


def test_a_plan_has_the_learnt_times_and_its_margin(data):
    before = Epochs(data).propose(MONDAY).plan
    data.write(history())
    plan = Epochs(data).propose(MONDAY).plan
    lasted = {stop.id: (stop.depart - stop.arrive) / MINUTE for _, stop in plan.jobs()}
    assert lasted[SLOW.id] == pytest.approx(SLOW_MIN, rel=0.15)
    assert sum(route.minutes for route in plan.routes) > 1.4 * sum(route.minutes for route in before.routes)


def test_it_is_learnt_again_only_when_late_work_arrives(data, monkeypatch):
    events = history()
    data.write(events[:300])
    StoredPace(data, ROADS).checkpoint()
    other = StoredPace(data, ROADS)
    data.write([Reading(bin="b1", time=MONDAY - 3 * DAY, fill=0.5)])
    with monkeypatch.context() as patch:
        patch.delattr(stored, "learnt_pace")
        first = other.pace(MONDAY)
    data.write(events[300:])
    assert other.pace(MONDAY).stops > 2 * first.stops > 0
    assert other.pace(MONDAY - 40 * DAY) == Pace()  # a past plan uses no later event


def test_check_tells_the_learnt_times(tmp_path):
    folder = write_city(tmp_path, BINS)
    assert "Times" not in [finding[1] for finding in findings_of(folder)]
    data = open_data(folder)
    data.write(history(last=data.clock.now().replace(hour=6, minute=0)))
    data.close()
    [text] = [finding[2] for finding in findings_of(folder) if finding[1] == "Times"]
    assert "a bin 4." in text and "for the stated 2.5" in text
