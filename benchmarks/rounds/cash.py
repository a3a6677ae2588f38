"""The cash that the forecast saves against designed rounds: `python -m benchmarks.rounds.cash DATA`."""

from pathlib import Path

import numpy as np
import typer

from benchmarks.common import print_header, print_row
from benchmarks.policies.cities import CITIES
from benchmarks.policies.costs import CACHE, Runner, cache_for_this_code, overflow_of, point_of
from benchmarks.policies.rivals import TUNED
from roundsman_simulator.compare.baselines import DESIGNED, DESIGNED_FLEXIBLE
from roundsman_simulator.compare.equal_service import curve_through
from roundsman_simulator.compare.summary import estimate

SEEDS, DAYS, ITERATIONS = (5, 6, 7), 14, 100
KEPT_IN = "town"  # the last entrant designs rounds for each run, which takes long
FORTNIGHTLY = "bins.*.max_days=14"  # as designed rounds are; otherwise a surge in a slow bin goes unseen
ENTRANTS = {
    "All sensors": ("value", ""),
    "15% of bins": ("value", f"simulation.sensor_share=0.15; {FORTNIGHTLY}"),
    "No sensors": ("value", f"simulation.sensor_share=0; {FORTNIGHTLY}"),
    "Rounds kept, all sensors": (DESIGNED_FLEXIBLE, ""),
}


def main(
    data: Path, city: list[str] | None = None, seed: list[int] | None = None, workers: int | None = None
) -> None:
    runner, seeds = Runner(data, cache_for_this_code(CACHE), ITERATIONS, workers), seed or SEEDS
    print_header("City", "Entrant", "Price: cash, bin-hours of overflow", "Cash saved at equal service")
    shares: dict[str, list[list[float]]] = {name: [] for name in ENTRANTS}
    for name in city or CITIES:
        for entrant, (policy, fitted) in list(ENTRANTS.items())[: None if name == KEPT_IN else -1]:
            timetable = f"{TUNED[name]['fixed']}; {fitted}".strip("; ")
            rivals = runner.rows(name, [(DESIGNED, fitted), ("fixed", timetable)], seeds, DAYS)
            for title, rival in zip(("designed rounds", "tuned timetable"), rivals, strict=True):
                print_row(name, f"{entrant}: {title}", point_of(rival), "")
            rounds = min(rivals, key=lambda row: sum(row.costs))
            level, cash = overflow_of(rounds), np.array(rounds.by_seed("cash_cost"))
            tried = runner.around(name, (policy, fitted), rounds, seeds, DAYS)
            curve = curve_through(list(tried.values()))
            if own := curve.cash_at(level):
                shares[entrant].append(((cash - own) / cash.mean()).tolist())
            points = "; ".join(f"{price}: {point_of(row)}" for price, row in sorted(tried.items()))
            print_row(name, entrant, points, curve.saving_on(rounds).text(".1%"))
    for entrant, found in shares.items():
        mean = estimate([share for own in found for share in own])
        print_row(f"Mean of {len(found)}", entrant, "", mean.text(".1%"))


if __name__ == "__main__":
    typer.run(main)
