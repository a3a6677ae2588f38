"""Designed rounds keep every rule, and their days are those that were asked for."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import permutations, product

import pytest

from benchmarks.rounds.pvrpif import checked_minutes, designed
from roundsman_domain.errors import InputError
from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.languages.wording import wording_of
from roundsman_domain.rounds import days_text, rounds_by_bin
from roundsman_domain.settings.locale import LocaleSettings
from roundsman_planner.epoch.decision import decide
from roundsman_planner.routing.problem import Budget
from roundsman_planner.studies.rounds.comparison import day_changes, rounds_files
from roundsman_planner.studies.rounds.design import RoundsWishes, design_rounds
from roundsman_planner.studies.rounds.frequencies import evenly_spaced
from roundsman_stream.stored_rounds import AdoptedRounds
from tests.support.cities import make_bins, make_sites
from tests.support.languages import untranslated_in
from tests.support.needs import public_data
from tests.support.problems import truck
from tests.support.situations import filled, make_situation

SHIFT = {"id": "day", "start": "06:00", "hours": 7, "days": WEEKDAYS[:6], "cost": 100}


def design(bins, wishes=None, iterations=100, **sections):
    situation = make_situation(bins, sections={"shifts": [SHIFT]} | sections)
    return design_rounds(situation, wishes or RoundsWishes(), Budget(1, iterations))


def varied(bins, **options):
    return [
        bin.model_validate(dict(bin) | {name: own[n % len(own)] for name, own in options.items()})
        for n, bin in enumerate(bins)
    ]


def days_of(found):
    return {name: days_text(own) for name, own in rounds_by_bin(found.rounds).items()}


@pytest.mark.parametrize(
    ("visits", "working", "expected"),
    [
        (2, range(6), [(0, 3), (1, 4), (2, 5)]),
        (3, range(6), [(0, 2, 4), (1, 3, 5)]),
        (2, range(5), [(0, 2), (0, 3), (1, 3), (1, 4), (2, 4)]),
        (2, (0, 2, 3, 5), [(0, 3), (2, 5)]),
    ],
)
def test_visits_are_evenly_spaced_on_the_ring_of_working_days(visits, working, expected):
    assert [days[:visits] for days in evenly_spaced(2 * visits, (*working,), (*working,))] == expected


def test_each_bin_gets_its_visits_and_the_days_are_even():
    bins = varied(make_bins(120, kg=150, service_min=5), visits=(1, 2, 3, 6, 1, 0.5))
    found = design(bins)
    days, minutes = days_of(found), Counter()
    assert (found.weeks, found.unserved) == (2, ())
    for bin in bins:
        allowed = {2: ("Mon, Thu", "Tue, Fri", "Wed, Sat"), 3: ("Mon, Wed, Fri", "Tue, Thu, Sat")}
        assert days[bin.id] in allowed.get(bin.visits, days[bin.id])
        assert sum(bin.id in one.bin_ids for one in found.rounds) == 2 * bin.visits
    for one in found.rounds:
        minutes[one.day, one.week] += one.minutes
    assert max(minutes.values()) < 1.4 * minutes.total() / 12


def test_a_tiny_case_is_solved_exactly():
    bins = varied(make_bins(5, kg=10), visits=(1, 1, 2, 1, 1))
    shifts, costs = [SHIFT | {"days": ["mon", "tue"], "cost": 0}], {"per_hour": 0}
    situation = make_situation(bins, sections={"shifts": shifts})
    km = situation.durations.matrix([*bins, *situation.settings.depots, *situation.settings.facilities]).km

    def shortest(day):
        return min(km[[5, *order, 6], [*order, 6, 5]].sum() for order in permutations(day))

    best = min(
        sum(
            shortest([2, *(n for n, own in zip((0, 1, 3, 4), days, strict=True) if own == day)])
            for day in (0, 1)
        )
        for days in product((0, 1), repeat=4)
    )
    assert design(bins, shifts=shifts, costs=costs).km == pytest.approx(best, abs=0.01)


def test_the_depots_rules_hold_and_the_rounds_are_driven_as_designed():
    sites = make_sites(14, {}, {}, {"material": "paper"}, kg=200, visits=2)
    cranes = [
        bin.model_copy(update={"id": f"c{bin.id}"})
        for bin in make_bins(10, 1, needs="crane", kg=400, visits=1)
    ]
    market = varied(make_bins(3, 2, kg=50, visits=1), open=("tue 09:00-10:00",))
    sections = {
        "shifts": [SHIFT | {"break": {"minutes": 30, "between": "08:00-10:00"}}],
        "vehicles": [truck(count=2, capacity_kg=3000), truck(id="crane", has=["crane"], capacity_kg=3000)],
        "facilities": [
            {"id": "tip", "lat": 40.22, "lon": -8.48, "open": "mon-fri 06:00-16:00, sat 06:00-08:00"}
        ],
    }
    bins = [*sites, *cranes, *market]
    found = design(bins, **sections)
    days, trucks = days_of(found), defaultdict(set)
    assert not found.unserved and {days[bin.id] for bin in market} == {"Tue"}
    for one in found.rounds:
        assert one.stops[-1].kind == "unload"
        for name in one.bin_ids:
            trucks[name].add((one.day, one.vehicle))
    assert {vehicle for bin in cranes for _, vehicle in trucks[bin.id]} == {"crane"}
    assert all(
        trucks[f"s{n}a"] == trucks[f"s{n}b"] and not trucks[f"s{n}a"] & trucks[f"s{n}c"] for n in range(1, 15)
    )
    situation = replace(make_situation(bins, sections=sections), adopted=AdoptedRounds(rounds=found.rounds))
    plan = decide(situation, "fixed").plan
    monday = {one.vehicle: one.bin_ids for one in found.rounds if one.day == "mon"}
    assert monday and {route.vehicle: list(route.bin_ids) for route in plan.routes} == monday


def test_what_cannot_be_served_says_why():
    bins = varied(make_bins(40, kg=10, visits=6, service_min=15), needs=("winch", *[None] * 39))
    found = design(bins, vehicles=[truck()])
    reasons = {left.id: left.reason for left in found.unserved}
    assert "winch" in reasons.pop("b1")
    assert 10 < len(reasons) < 20 and all("No truck has the time" in why for why in reasons.values())
    assert all(one.minutes <= 420 for one in found.rounds)


def test_frequencies_follow_the_rates_and_the_service_asked_for():
    def visits(per_day, **wishes):
        situation = filled(make_bins(6), 0.3, per_day, shifts=[SHIFT])
        found = design_rounds(situation, RoundsWishes(**wishes), Budget(1, 20))
        return sum("b1" in one.bin_ids for one in found.rounds) / found.weeks

    assert (visits(0.04), visits(0.1), visits(0.28)) == (0.5, 1, 3)
    assert visits(0.28, overflow_share=0.9) < visits(0.28, overflow_share=0.001)


@pytest.mark.parametrize("most", [0, 8])
def test_no_more_bins_change_day_than_allowed(most):
    bins = varied(make_bins(60, kg=100), days=WEEKDAYS[:5])
    situation = make_situation(bins, sections={"shifts": [SHIFT]})
    limited, free = design(bins, RoundsWishes(most_changes=most)), design(bins)
    changes = [len(day_changes(situation.register, situation.rounds, one.rounds)) for one in (limited, free)]
    assert changes[0] == most and changes[1] > 20 and free.cost < limited.cost


def test_the_page_has_no_english_under_a_pseudo_language(pseudo):
    bins = varied(make_bins(8, kg=100), days=WEEKDAYS[:4])
    situation = make_situation(bins, sections={"shifts": [SHIFT]})
    page = rounds_files("zq", situation.register, situation.rounds, design(bins), pseudo)["rounds.html"]
    assert untranslated_in(page, "truck", "day", *WEEKDAYS) == []  # those are in the rounds' ids


def test_the_page_and_tables_keep_names_as_text():
    bins = varied(make_bins(8, kg=100, name="=<b>"), days=WEEKDAYS[:4])
    situation = make_situation(bins, sections={"shifts": [SHIFT]})
    files = rounds_files(
        "<i>", situation.register, situation.rounds, design(bins), wording_of(LocaleSettings())
    )
    assert "<b>" not in files["rounds.html"] and "=&lt;b&gt;" in files["rounds.html"]
    assert all(",=<b>" not in files[name] and "=<b>" in files[name] for name in ("rounds.csv", "changes.csv"))


def test_a_city_with_no_bin_in_service_is_refused():
    with pytest.raises(InputError, match="no bin is in service"):
        design(make_bins(2, status="out"))


@pytest.mark.parametrize(("name", "best"), [("Milano_020_4_0", 562), ("Roma_020_6_5", 833)])
def test_published_cases_reach_their_proven_optimum(name, best):
    case = json.loads((public_data("pvrpif") / f"{name}.geojson").read_bytes())
    assert best <= checked_minutes(case, designed(case, Budget(1, 500))) <= 1.005 * best


def test_a_day_is_opened_that_only_many_bins_together_are_worth():
    """No single bin's overflow pays for the truck of a further day."""
    shift, bins = SHIFT | {"days": WEEKDAYS, "cost": 400}, make_bins(60)
    found = design_rounds(filled(bins, 0.5, per_day=0.62, shifts=[shift]), RoundsWishes(), Budget(1, 30))
    assert {one.day for one in found.rounds} == set(WEEKDAYS)
