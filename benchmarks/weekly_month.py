"""The example `two-streams`: one plan of its week, and a simulated month by Fadda et al.'s six indicators."""

import time
from datetime import date
from pathlib import Path

from roundsman_domain.register import Register
from roundsman_domain.settings.load import load_settings
from roundsman_planner.decide import decide
from roundsman_planner.routing.problem import Budget
from roundsman_planner.situation import Situation, fresh_duties
from roundsman_simulator.compare.runner import Bench
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial, past_of
from roundsman_simulator.compare.what_if import WhatIf
from roundsman_simulator.examples import write_example

WARM_UP_DAYS, ITERATIONS = 7, 300
WORKING_SHARE = 5 / 7


def two_streams(folder: Path, first_day: date) -> Testbed:
    design = write_example("two-streams", folder)
    return Testbed(load_settings(folder, {}), folder, Register(design.bins), design.habits, first_day, "")


def week_of(testbed: Testbed, seconds: float) -> None:
    """From nothing, on a Monday morning: forecast, draft of 15 shifts, routes and check."""
    past = past_of(testbed, Trial("shifts", WhatIf(), 1, 0, 0, None))
    calendar = past.world.calendar
    slot = calendar.slot_at(at := past.world.now)
    for method in ("search", "clusters"):
        settings = WhatIf.parse(f"planner.shifts.method={method}").applied_to(testbed.settings)
        began, began_cpu = time.monotonic(), time.process_time()
        outlook, duties = past.forecaster.outlook(at), fresh_duties(settings, slot, at)
        situation = Situation(
            settings, calendar, testbed.register, past.travel, at, slot, outlook, duties, Budget(seconds)
        )
        draft = decide(situation, "shifts").memory["draft"]
        trips = [trip for own in draft.values() for trip in own]
        at_night = sum(len(own) for shift, own in draft.items() if shift.endswith("night"))
        print(
            f"{method}: {time.monotonic() - began:.1f} s ({time.process_time() - began_cpu:.1f} s of CPU);",
            f"{len(trips)} trucks sent out, {at_night} at night;",
            f"{sum(map(len, trips))} visits",
        )


def month(testbed: Testbed, runs: list[str], seeds: range, days: int) -> None:
    bench = Bench(testbed, lambda: None)
    for seed in seeds:
        for run in runs:
            policy, _, changes = run.partition(":")
            what_if = WhatIf.parse(changes) if changes else WhatIf()
            outcome = bench.run(Trial(policy, what_if, seed, days, WARM_UP_DAYS, ITERATIONS))
            a_day = {name: value or 0 for name, value in outcome.figures.items()}
            print(
                f"{run}, seed {seed}: cost {a_day['total_cost']:.0f} a day;",
                f"{a_day['above_service_level'] / a_day['visits']:.1%} of emptyings above 80%;",
                f"{7 * a_day['dear_shifts']:.2f} night trucks a week;",
                f"{a_day['shifts'] / WORKING_SHARE:.2f} trucks a working day;",
                f"fill {a_day['fill_at_emptying']:.0%}; {a_day['hours'] / a_day['shifts']:.2f} h a route;",
                f"load {a_day['truck_load']:.0%}; {a_day['visits'] / a_day['shifts']:.1f} bins a route;",
                f"{a_day['overflow_hours']:.1f} h of overflow and {a_day['unserved']:.1f} unserved a day",
                flush=True,
            )
