import json
from dataclasses import replace
from datetime import timedelta

import pytest

from roundsman_domain.errors import InputError, RoundsmanError
from roundsman_domain.events import Lift
from roundsman_domain.plan import Plan
from roundsman_planner.epoch import decision as deciding
from roundsman_planner.epoch.decision import choose_jobs, decide, jobs_for
from roundsman_planner.policies import POLICIES
from tests.support.cities import MONDAY, make_bins
from tests.support.languages import untranslated
from tests.support.situations import collected, make_situation, one_reading, rising

QUICK = {"planner": {"iterations": 20}}
FOR_ANY_CITY = [name for name in POLICIES if name != "supply"]  # which needs a plant
FORECASTING = ("value", "threshold", "must-may", "risk")
WEEKDAYS_ONLY = [{"id": "day", "start": "06:00", "hours": 7, "days": ["mon", "tue", "wed", "thu", "fri"]}]


def mixed_town(**known):
    bins = make_bins(12)
    histories = [rising(bin.id, 0.05 + 0.085 * number, 0.15) for number, bin in enumerate(bins)]
    return make_situation(bins, histories, sections=QUICK, **known)


@pytest.mark.parametrize("policy", FOR_ANY_CITY)
def test_every_bin_is_accounted_for_once_with_a_reason(policy):
    situation = mixed_town()
    decision = decide(situation, policy)
    plan = decision.plan
    listed = [stop for route in plan.routes for stop in route.stops if stop.kind == "bin"]
    listed += [*plan.unserved, *plan.skipped]
    assert sorted(entry.id for entry in listed) == sorted(situation.register.ids)
    assert all(len(entry.reason) > 10 for entry in listed)
    assert (plan.id, plan.version, plan.since, plan.policy) == ("2026-03-02-day", 1, MONDAY, policy)
    assert json.loads(json.dumps(decision.memory)) == decision.memory
    assert decide(situation, policy).plan == plan


@pytest.mark.parametrize("policy", FOR_ANY_CITY)
def test_the_dispatcher_has_the_last_word(policy):
    situation = mixed_town(
        required={"b1": "A resident rang"}, pinned={"b1": "truck-2"}, excluded={"b12": "Road works"}
    )
    plan = decide(situation, policy).plan
    assert [stop.reason for stop in plan.route_of("truck-2").stops if stop.id == "b1"] == ["A resident rang"]
    assert "b12" not in collected(plan)
    assert {left.id: left.reason for left in plan.skipped}["b12"] == "Road works"


@pytest.mark.parametrize("policy", FORECASTING)
def test_with_one_reading_each_the_full_bin_goes_and_the_empty_one_waits(policy):
    situation = make_situation(
        make_bins(2), [one_reading("b1", 0.97), one_reading("b2", 0.05)], sections=QUICK
    )
    assert collected(decide(situation, policy).plan) == {"b1"}


@pytest.mark.parametrize("policy", FORECASTING)
def test_no_truck_goes_out_for_empty_bins(policy):
    bins = make_bins(5)
    plan = decide(make_situation(bins, [one_reading(b.id, 0.05) for b in bins], sections=QUICK), policy).plan
    assert (plan.routes, plan.cost, plan.unserved) == ((), 0, ())


@pytest.mark.parametrize("policy", FORECASTING)
@pytest.mark.parametrize(
    ("closure", "bin_fields"),
    [
        ({"holidays": {"dates": ["2026-03-03", "2026-03-04"]}}, {}),
        (
            {
                "shifts": [
                    *WEEKDAYS_ONLY,
                    {"id": "glass", "start": "06:30", "hours": 6, "days": ["mon", "thu"]},
                ],
                "vehicles": [
                    {"id": "any", "depot": "yard", "capacity_kg": 9000, "materials": ["paper"]},
                    {"id": "truck", "depot": "yard", "capacity_kg": 9000, "shifts": ["glass"]},
                ],
            },
            {},
        ),
        (
            {
                "shifts": [
                    {"id": "day", "start": "06:00", "hours": 7, "days": ["mon", "thu"]},
                    {"id": "night", "start": "22:00", "hours": 4},
                ]
            },
            {"open": "07:00-18:00"},
        ),
    ],
    ids=["holidays", "the truck's shifts", "opening hours"],
)
def test_a_bin_goes_early_when_its_next_chance_is_far_off(policy, closure, bin_fields):
    at, bins = MONDAY + timedelta(minutes=30), make_bins(1, **bin_fields)
    history = [rising("b1", 0.48, 0.25, at)]
    assert not collected(decide(make_situation(bins, history, at, QUICK), policy).plan)
    plan = decide(make_situation(bins, history, at, QUICK | closure), policy).plan
    [stop] = [stop for route in plan.routes for stop in route.stops if stop.kind == "bin"]
    assert "Thu 06:" in stop.reason


@pytest.mark.parametrize("policy", FORECASTING)
@pytest.mark.parametrize(("days_ago", "goes"), [(0.9, False), (2.9, True), (None, True)])
def test_max_days_is_a_deadline(policy, days_ago, goes):
    history = one_reading("b1", 0.05)
    if days_ago:
        history.append(Lift(bin="b1", time=MONDAY - timedelta(days=days_ago)))
    plan = decide(make_situation(make_bins(1, max_days=3), [history], sections=QUICK), policy).plan
    assert bool(collected(plan)) == goes
    assert not goes or plan.routes[0].stops[0].reason.startswith("Must be emptied every 3 days")


@pytest.mark.parametrize("policy", FORECASTING)
def test_a_full_bin_that_no_truck_can_take_is_unserved(policy):
    vehicles = [{"id": "truck", "depot": "yard", "capacity_kg": 9000, "materials": ["paper"]}]
    histories = [rising("b1", 0.98, 0.3), rising("b2", 0.1, 0.1)]
    plan = decide(
        make_situation(make_bins(2), histories, sections=QUICK | {"vehicles": vehicles}), policy
    ).plan
    assert [(left.id, "carries mixed" in left.reason) for left in plan.unserved] == [("b1", True)]
    assert [left.id for left in plan.skipped] == ["b2"]


@pytest.mark.parametrize("policy", FORECASTING)
def test_a_bin_that_is_never_heard_of_is_visited_in_the_end(policy):
    shifts = [{"id": "day", "start": "06:00", "hours": 7, "cost": 300}]
    memory, visits = {}, 0
    for day in range(8):
        at = MONDAY + timedelta(days=day)
        decision = decide(
            make_situation(make_bins(1), (), at, QUICK | {"shifts": shifts}, memory=memory), policy
        )
        memory, visits = decision.memory, visits + len(collected(decision.plan))
    assert visits >= 1


def test_where_nobody_reports_emptyings_a_deadline_counts_from_the_last_plan():
    memory, days = {}, []
    for day in range(7):
        at = MONDAY + timedelta(days=day)
        for _ in range(2):  # planning a shift again must not count its first version as done
            situation = make_situation(
                make_bins(1, max_days=3), [one_reading("b1", 0.05, at)], at, QUICK, memory=memory
            )
            decision = decide(situation, "threshold")
            memory = decision.memory
        days += [day] * len(collected(decision.plan))
    assert days == [0, 3, 6]


def test_a_fill_that_nobody_knows_is_not_shown():
    stop = decide(make_situation(make_bins(1), sections=QUICK), "all").plan.routes[0].stops[0]
    assert (stop.fill, stop.reason[:12]) == (None, "Fill unknown")


def test_a_known_load_is_planned_exactly():
    situation = make_situation(make_bins(1, kg=123.45), [one_reading("b1", 0.3)])
    assert jobs_for(situation, {"b1": "Asked for"})[0].pickup_kg == 123.45


def test_a_truckload_shares_one_margin():
    bins = make_bins(60)
    vehicles = [{"id": "truck", "depot": "yard", "capacity_kg": 5000}]
    situation = make_situation(bins, [one_reading(b.id, 0.7) for b in bins], sections={"vehicles": vehicles})
    forecast = situation.outlook.table(2.8)
    margin_kg = sum(job.pickup_kg for job in choose_jobs(situation, "all").jobs) - forecast["kg"].sum()
    assert margin_kg == pytest.approx(1.65 * (forecast["kg_sd"] ** 2).sum() ** 0.5, rel=0.1)


def test_an_unknown_policy_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'must-may'"):
        decide(mixed_town(), "must_may")


def test_a_city_without_bins_has_an_empty_plan():
    assert decide(make_situation([]), "value").plan.routes == ()


def test_a_plan_that_breaks_a_rule_is_never_returned(monkeypatch):
    solve = deciding.solve

    def without_the_tip(*arguments, **_):
        solution = solve(*arguments)
        return replace(
            solution, routes=tuple(r.model_copy(update={"stops": r.stops[:-1]}) for r in solution.routes)
        )

    monkeypatch.setattr(deciding, "solve", without_the_tip)
    with pytest.raises(RoundsmanError, match="breaks a rule"):
        decide(mixed_town(), "all")


def test_memory_recalls_who_had_each_bin_unless_its_format_is_unknown():
    situation = mixed_town()
    decision = decide(situation, "all")
    truck = decision.plan.routes[0]

    def usual(memory):
        return jobs_for(replace(situation, memory=memory), {truck.bin_ids[0]: "Asked for"})[0].usual_vehicle

    assert usual(decision.memory) == truck.vehicle
    assert usual({**decision.memory, "format": 99}) is None


@pytest.mark.parametrize("policy", FOR_ANY_CITY)
def test_every_reason_is_published_in_english_and_can_be_translated_whole(policy, pseudo):
    plan = Plan.model_validate_json(decide(mixed_town(), policy).plan.model_dump_json())
    reasons = [one.reason for one in (*(stop for _, stop in plan.jobs()), *plan.skipped, *plan.unserved)]
    for reason in (plan.cause, *plan.warnings, *reasons):
        assert reason.isascii()
        assert untranslated(pseudo.said(reason)) == [], reason
