"""Whether promises are kept in towns unseen in development: `python -m benchmarks.policies.promises`."""

from datetime import timedelta
from itertools import zip_longest
from pathlib import Path

import numpy as np
import typer

from benchmarks.common import print_header, print_row, scratch
from benchmarks.policies.cities import UNSEEN, city_named
from benchmarks.policies.costs import ITERATIONS, STEADY
from roundsman_planner.inputs.overflow_prices import STOP_COST, TALLIES
from roundsman_planner.inputs.promise_tally import Tally
from roundsman_simulator.compare.trial import Trial, closed_loop, warm_start
from roundsman_simulator.compare.what_if import WhatIf

SHARES, SETTLING_DAYS, DAYS = (0.06, 0.03, 0.01), 14, 28


def main(data: Path = Path(), city: list[str] | None = None, seed: int = 5) -> None:
    """The last column is what the report expects the next row's promise to cost more."""
    print_header(
        "Town",
        "Promise",
        "Found",
        "Times the promise",
        "Verdict",
        "Price a day",
        "Cash a day",
        "Expected more",
    )
    for name in city or UNSEEN:
        with scratch() as folder:
            testbed = city_named(name, folder, data)
            start = warm_start(testbed, Trial("value", WhatIf(), seed, DAYS, SETTLING_DAYS, ITERATIONS))
            for share, stricter in zip_longest(SHARES, SHARES[1:]):
                what_if = WhatIf.parse(f"{STEADY}; planner.overflow_share={share}")
                trial = Trial("value", what_if, seed, DAYS, SETTLING_DAYS, ITERATIONS)
                with closed_loop(testbed, trial, start.copy()) as loop:
                    loop.until(loop.world.calendar.local_time(testbed.first_day, 0))
                    loop.world.reset_ledger()
                    loop.until(loop.world.now + timedelta(days=DAYS))
                    ledger, memory = loop.world.ledger, loop.data.plans.memory()
                found = float(np.mean([emptying.fill > 1 for emptying in ledger.emptyings]))
                tally, stop_cost = Tally.model_validate(memory[TALLIES]["city"]), memory[STOP_COST]
                stops = stricter and tally.stops_to_go_from(share, stricter)
                more = f"{stops * stop_cost * len(ledger.emptyings) / DAYS:.0f}" if stops else ""
                print_row(
                    *(name, f"{share:.0%}", f"{found:.2%}", f"{found / share:.2f}", tally.verdict(share)),
                    *(f"{tally.price * stop_cost:.0f}", f"{ledger.truck_cost / DAYS:.0f}", more),
                )


if __name__ == "__main__":
    typer.run(main)
