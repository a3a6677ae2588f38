"""Which settings win, given their outcomes. test_study.py tunes on a simulated town."""

from dataclasses import dataclass
from types import SimpleNamespace

import pytest

from roundsman.cli.tune import _print_advice
from roundsman_simulator.compare.outcome import Outcome
from roundsman_simulator.compare.summary import Row
from roundsman_simulator.compare.tuning import tune
from tests.support.cities import make_settings

KEY = "planner.shifts.caution"


@dataclass(frozen=True)
class Scripted:
    results: dict  # by caution, the cost and the percentage above the level; the city's own is 0.2
    seeds: range = range(1)
    testbed = SimpleNamespace(settings=make_settings())

    def run(self, policies, what_ifs, progress):
        return [Row(policies[0], what_if.name, (self._outcome(what_if),)) for what_if in what_ifs]

    def _outcome(self, what_if):
        cost, above = self.results[what_if.applied_to(self.testbed.settings).planner.shifts.caution]
        figures = {"total_cost": cost, "visits": 100, "above_service_level": above}
        return Outcome(figures=figures, daily_cash=(), fill_bands=())


@pytest.mark.parametrize(
    ("policy", "results", "advice"),
    [
        ("shifts", {0.2: (100, 3), 0.1: (80, 9), 0.5: (90, 5), 1: (95, 1)}, "caution = 0.5"),
        ("shifts", {0.2: (100, 3), 0.1: (80, 9)}, "own settings were the best"),
        ("shifts", {0.2: (100, 9), 0.5: (120, 4)}, "caution = 0.5"),
        ("shifts", {0.2: (100, 9), 0.1: (80, 20), 0.5: (120, 7)}, "caution = 0.5"),
        ("value", {0.2: (100, 3), 0.1: (80, 9)}, "caution = 0.1"),
    ],
    ids=["cheapest that keeps it", "cheaper misses it", "dearer keeps it", "none keeps it", "no level"],
)
def test_a_saving_does_not_make_up_for_a_missed_service_level(policy, results, advice, capsys):
    _print_advice(tune(Scripted(results), policy, {KEY: list(results)}, None))
    printed = capsys.readouterr().out
    assert advice in printed
    assert (": 9.0%" in printed) == (policy == "shifts")
