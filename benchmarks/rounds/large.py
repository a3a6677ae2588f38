"""Designs rounds for a large generated city: `python -m benchmarks.rounds.large [--bins 5000]`."""

import random
import time
from collections import Counter
from contextlib import closing

import typer

from benchmarks.common import print_header, print_row, scratch, support
from roundsman.opening import open_data
from roundsman_domain.register import Bin
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.routing.problem import Budget
from roundsman_planner.studies.rounds.design import RoundsWishes, design_rounds

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat"]


def main(bins: int = 5000, seconds: list[float] | None = None) -> None:
    rng = random.Random(1)
    centres = [(rng.gauss(40.2, 0.025), rng.gauss(-8.45, 0.033)) for _ in range(30)]
    register = [
        Bin(
            id=f"b{number}",
            lat=rng.gauss(lat, 0.005),
            lon=rng.gauss(lon, 0.0065),
            material=rng.choice(["mixed", "mixed", "paper"]),
            kg=rng.randint(40, 120),
            visits=rng.choice([1, 1, 2, 2, 3]),
        )
        for number, (lat, lon) in enumerate(rng.choices(centres, k=bins))
    ]
    shift = {"id": "day", "start": "06:00", "hours": 8, "days": DAYS, "cost": 100}
    print_header(
        "Budget, s",
        "Took, s",
        "Cost a week",
        "km",
        "Rounds",
        "Unserved",
        "Busiest day over mean",
        "Shortest, h",
    )
    with scratch() as folder:
        support("cities").write_city(
            folder,
            register,
            vehicles=[{"id": "truck", "count": bins // 250, "depot": "yard", "capacity_kg": 7000}],
            shifts=[shift | {"break": {"minutes": 30, "between": "10:00-12:00"}}],
        )
        with closing(open_data(folder)) as data:
            for budget in seconds or (30, 540):
                began, now = time.monotonic(), data.clock.now()
                situation = Epochs(data).situation(now, data.calendar.slot_at(now))
                design = design_rounds(situation, RoundsWishes(), Budget(budget))
                visits = Counter(name for one in design.rounds for name in one.bin_ids)
                assert design.unserved or all(visits[bin.id] == bin.visits for bin in register)
                minutes = [sum(one.minutes or 0 for one in design.rounds if one.day == day) for day in DAYS]
                print_row(
                    *(
                        f"{budget:g}",
                        f"{time.monotonic() - began:.0f}",
                        f"{design.cost:,.0f}",
                        f"{design.km:,.0f}",
                    ),
                    *(
                        len(design.rounds),
                        len(design.unserved),
                        f"{max(minutes) * len(DAYS) / sum(minutes):.2f}",
                    ),
                    f"{min(one.minutes or 0 for one in design.rounds) / 60:.1f}",
                )


if __name__ == "__main__":
    typer.run(main)
