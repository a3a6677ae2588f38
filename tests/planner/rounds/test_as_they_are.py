"""A city's own rounds: read, inferred, driven as given, and loosened by the forecast."""

import json
import random
from datetime import date, timedelta

import pytest

from roundsman_domain.calendar import Calendar
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift
from roundsman_domain.hours import WEEKDAYS, weekdays_in
from roundsman_domain.rounds import RoundEntry, days_text, rounds_by_bin, rounds_from, weeks_of
from roundsman_planner.epoch.decision import decide
from roundsman_planner.studies.rounds.inferred import inferred_rounds
from roundsman_stream.stored_rounds import AdoptedRounds
from tests.support.cities import MONDAY, make_bins, make_settings, roundsman, write_city
from tests.support.problems import truck
from tests.support.situations import collected, filled, make_situation, rising, truck_of

DAY = timedelta(days=1)
QUICK = {"planner": {"iterations": 40}}


def on_round(bins, name="North", days="mon", vehicle="truck-2", **fields):
    own = {"round": name, "days": days, "vehicle": vehicle} | fields
    return [bin.model_copy(update=own | {"sequence": len(bins) - n}) for n, bin in enumerate(bins)]


def plans_from_monday(bins, days, **sections):
    memory = {}
    for day in range(days):
        situation = make_situation(bins, (), MONDAY + day * DAY, QUICK | sections, memory=memory)
        if situation.slot.day == (MONDAY + day * DAY).date():
            decision = decide(situation, "fixed")
            memory = decision.memory
            yield day, decision.plan


@pytest.mark.parametrize(
    "text", ["Mo, Do", "maandag donderdag", "lun/jeu", "Lunes; Jueves", "segunda-feira, quinta-feira"]
)
def test_days_are_read_in_several_languages(text):
    assert weekdays_in(text) == {0, 3}


def test_a_rounds_days_may_stand_in_its_name_or_on_one_row():
    entries = [("a", "Tuesday 2", None), ("b", "Monument", None), ("c", "7", "fri"), ("d", "7", None)]
    found = rounds_by_bin(rounds_from(RoundEntry(*entry) for entry in entries))
    assert {name: days_text(own) for name, own in found.items()} == {"a": "Tue", "c": "Fri", "d": "Fri"}


def test_weeks_a_and_b_alternate_through_a_year_of_53_weeks():
    mondays = [date(2026, 12, 21) + 7 * n * DAY for n in range(4)]
    [a], [odd] = (rounds_from([RoundEntry("b", "r", "mon", weeks)]) for weeks in ("A", "odd"))
    assert [a.falls_on(day) for day in mondays] == [False, True, False, True]
    assert [odd.falls_on(day) for day in mondays] == [False, True, True, False]


def test_a_round_is_driven_by_its_truck_in_its_order_and_in_its_weeks():
    bins = on_round(make_bins(12, kg=50))
    bins[3] = bins[3].model_copy(update={"weeks": "odd"})
    driven = {day: plan.routes for day, plan in plans_from_monday(bins, 9) if plan.routes}
    order = [bin.id for bin in reversed(bins)]
    assert {day: [(r.vehicle, list(r.bin_ids)) for r in routes] for day, routes in driven.items()} == {
        0: [("truck-2", [name for name in order if name != "b4"])],
        7: [("truck-2", order)],
    }


def test_a_round_whose_truck_is_away_keeps_its_order_on_another():
    bins = on_round(make_bins(12, kg=50))
    away = {"kind": "away", "vehicle": "truck-2", "from": MONDAY - DAY, "until": MONDAY + DAY}
    [route] = decide(filled(bins, 0.1, entries=[away]), "fixed").plan.routes
    assert (route.vehicle, list(route.bin_ids)) == ("truck-1", [bin.id for bin in reversed(bins)])


def test_what_does_not_fit_after_holidays_goes_the_next_day_and_only_once():
    everywhere = make_bins(100, kg=20, service_min=7)
    bins = on_round(everywhere[:50], "M", "mon", "truck-1") + on_round(everywhere[50:], "T", "tue", "truck-2")
    sections = {"holidays": {"dates": ["2026-03-02", "2026-03-03"]}, "vehicles": [truck(count=2)]}
    sections["shifts"] = [{"id": "day", "start": "06:00", "hours": 5}]
    done = {day: collected(plan) for day, plan in plans_from_monday(bins, 6, **sections)}
    assert 50 < len(done[2]) < 100 and done[3] == {bin.id for bin in bins} - done[2]
    assert not done[4] and not done[5]


def test_a_bin_that_the_log_shows_was_passed_by_is_caught_up_with_no_plan_on_record():
    bins = on_round(make_bins(4), days="thu")
    thursday = MONDAY - 4 * DAY + timedelta(hours=2)
    lifts = [Lift(bin=bin.id, time=thursday - 7 * back * DAY, kg=90) for bin in bins for back in range(4)]
    plan = decide(make_situation(bins, [lifts[1:]], sections=QUICK), "fixed").plan
    assert collected(plan) == {"b1"} and "missed its round" in plan.routes[0].stops[0].reason


def test_the_forecast_skips_and_adds_stops_and_the_rest_keep_their_truck_and_order():
    everywhere = make_bins(21)
    bins = on_round(everywhere[:20]) + on_round(everywhere[20:], "South", "fri", "truck-1")
    plan = decide(filled(bins, [0.02] * 4 + [0.7] * 16 + [0.97], 0.08), "value:rounds").plan
    [route] = plan.routes
    assert set(truck_of(plan).values()) == {"truck-2"} and "b21" in route.bin_ids
    assert [name for name in route.bin_ids if name != "b21"] == [f"b{n}" for n in range(20, 4, -1)]


def test_there_must_be_rounds_to_keep():
    with pytest.raises(InputError, match="rounds design --adopt"):
        decide(filled(make_bins(3), 0.5), "value:rounds")


def logged(day_of_bin):
    rng = random.Random(2)
    return [
        Lift(
            bin=f"b{n}",
            vehicle=f"truck-{1 + n % 2}",
            time=MONDAY + day * DAY + timedelta(minutes=200 - 5 * n),
        )
        for day in range(56)
        for n in range(20)
        if day_of_bin(n, day, rng)
    ]


def test_rounds_are_inferred_from_a_log_with_gaps_and_extra_visits():
    def goes(n, day, rng):
        is_due = day % 14 == 0 if n == 0 else day % 7 in ((0, 3) if n < 10 else (1,))
        return rng.random() < (0.93 if is_due else 0.02)

    rounds, explained = inferred_rounds(logged(goes), Calendar(make_settings()))
    days = {name: days_text(own) for name, own in rounds_by_bin(rounds).items()}
    assert days == {"b0": "Mon (B)"} | {f"b{n}": "Mon, Thu" if n < 10 else "Tue" for n in range(1, 20)}
    [odd] = (one for one in rounds if (one.day, one.vehicle) == ("tue", "truck-2"))
    assert odd.bin_ids == ["b19", "b17", "b15", "b13", "b11"] and explained > 0.85


def test_a_log_of_visits_on_demand_shows_no_rounds():
    with pytest.raises(InputError, match="show no rounds"):
        inferred_rounds(logged(lambda n, day, rng: rng.random() < 0.25), Calendar(make_settings()))


def test_init_keeps_a_registers_rounds(tmp_path):
    rows = [f"{n};40,2{n};-8,4{n};R{n % 2};{9 - n};{WEEKDAYS[n % 2]};{'even' * (n == 3)}" for n in range(6)]
    (tmp_path / "in.csv").write_text("\n".join(["ID;Lat;Lon;Route;Stop order;Collection day;Week", *rows]))
    roundsman("init", tmp_path / "city", "--bins", tmp_path / "in.csv")
    rounds = json.loads(roundsman("-C", tmp_path / "city", "rounds", "--json").stdout)
    assert [(one["id"], one["day"], one.get("week"), [s["id"] for s in one["stops"]]) for one in rounds] == [
        ("R0", "mon", None, ["4", "2", "0"]),
        ("R1", "tue", "odd", ["5", "1"]),
        ("R1", "tue", "even", ["5", "3", "1"]),
    ]


def test_a_design_is_adopted_exported_read_again_and_undone(tmp_path):
    city = write_city(tmp_path / "city", on_round(make_bins(10, kg=50, visits=2)), **QUICK)

    def run(*arguments, status=0):
        return roundsman("-C", city, "rounds", *arguments, status=status)

    today = run("export").stdout
    design = json.loads(run("design", "--json", "--out", tmp_path / "out").stdout)
    assert {"cost", "km", "rounds", "unserved"} <= design.keys() and run("export").stdout == today
    assert set(design["rounds"][0]) >= {"id", "day", "shift", "vehicle", "km", "minutes", "stops"}
    assert "the policy is fixed" in run("design", "--adopt").stderr
    run("import", tmp_path / "out" / "rounds.csv")
    assert [[stop for stop in one["stops"] if stop["kind"] == "bin"] for one in design["rounds"]] == [
        one["stops"] for one in json.loads(run("--json").stdout)
    ]
    (tmp_path / "bad.csv").write_text("round,day,bin\nA,mon,b1\nA,mon,b99\n")
    assert "row 3: there is no bin 'b99'" in run("import", tmp_path / "bad.csv", status=2).stderr
    run("undo")
    assert "the policy value" in run("undo").stderr and run("export").stdout == today
    assert "no adoption to undo" in run("undo", status=2).stderr


def test_no_bin_waits_longer_for_its_first_new_round_than_for_any_later_one():
    bins = make_bins(2)
    lifts = [Lift(bin="b1", time=MONDAY - 7 * DAY), Lift(bin="b2", time=MONDAY - 2 * DAY)]
    rounds = rounds_from(RoundEntry(bin.id, "new", "fri") for bin in bins)
    adopted = AdoptedRounds(rounds=rounds, since=MONDAY - DAY / 2)
    plan = decide(make_situation(bins, [lifts], sections=QUICK, adopted=adopted), "fixed").plan
    assert collected(plan) == {"b1"} and "cannot wait for its new round" in plan.routes[0].stops[0].reason


def test_visits_before_the_first_new_round_go_together_and_only_to_bins_that_might_overflow():
    """b1's fortnight is up. That of b2 ends in two days, and b3 is nearly empty."""
    bins, since = make_bins(3), (("b1", 13.9, 0.06), ("b2", 11.9, 0.07), ("b3", 13.9, 0.005))
    histories = [rising(name, days * per_day, per_day) for name, days, per_day in since]
    rounds = rounds_from(RoundEntry(bin.id, "new", "fri", weeks_of(MONDAY.date())[0]) for bin in bins)
    adopted = AdoptedRounds(rounds=rounds, since=MONDAY - DAY / 2)
    plan = decide(make_situation(bins, histories, sections=QUICK, adopted=adopted), "fixed").plan
    assert collected(plan) == {"b1", "b2"}
