"""The cash that the forecast saves against designed rounds: `python -m benchmarks.rounds.cash DATA`."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import typer

from benchmarks.common import print_header, print_row
from benchmarks.policies.cities import CITIES
from benchmarks.policies.costs import CACHE, Runner, cache_for_this_code, point_of, shares_saved
from benchmarks.policies.rivals import TUNED
from roundsman_simulator.compare.baselines import DESIGNED, DESIGNED_FLEXIBLE
from roundsman_simulator.compare.equal_service import curve_through
from roundsman_simulator.compare.summary import Row, estimate

SEEDS, DAYS, ITERATIONS = (5, 6, 7), 14, 100
KEPT_IN = "town"  # the last entrant designs rounds for each run, which takes long
FORTNIGHTLY = "bins.*.max_days=14"  # as designed rounds are; otherwise a surge in a slow bin goes unseen
ALL_SENSORS = "All sensors"
ENTRANTS = {
    ALL_SENSORS: ("value", ""),
    "15% of bins": ("value", f"simulation.sensor_share=0.15; {FORTNIGHTLY}"),
    "No sensors": ("value", f"simulation.sensor_share=0; {FORTNIGHTLY}"),
    "Rounds kept, all sensors": (DESIGNED_FLEXIBLE, ""),
}
RIVALS = ("rounds made with the same sensors", "rounds made with every sensor")


def best_rounds(runner: Runner, city: str, entrant: str, seeds: Sequence[int]) -> Row:
    fitted = ENTRANTS[entrant][1]
    timetable = f"{TUNED[city]['fixed']}; {fitted}".strip("; ")
    rivals = runner.rows(city, [(DESIGNED, fitted), ("fixed", timetable)], seeds, DAYS)
    for title, rival in zip(("designed rounds", "tuned timetable"), rivals, strict=True):
        print_row(city, f"{entrant}: {title}", point_of(rival), "", "")
    return min(rivals, key=lambda row: sum(row.costs))


def main(
    data: Path, city: list[str] | None = None, seed: list[int] | None = None, workers: int | None = None
) -> None:
    runner, seeds = Runner(data, cache_for_this_code(CACHE), ITERATIONS, workers), seed or SEEDS
    print_header("City", "Entrant", "Price: cash, bin-hours of overflow", *(f"Saved on {r}" for r in RIVALS))
    shares = defaultdict[tuple[str, str], list[float]](list)
    for name in city or CITIES:
        entrants = list(ENTRANTS)[: None if name == KEPT_IN else -1]
        rounds = {entrant: best_rounds(runner, name, entrant, seeds) for entrant in entrants}
        for entrant in entrants:
            rivals, tried = (rounds[entrant], rounds[ALL_SENSORS]), dict[int, Row]()
            for rival in rivals:
                tried |= runner.around(name, ENTRANTS[entrant], rival, seeds, DAYS)
            curve = curve_through(list(tried.values()))
            for title, rival in zip(RIVALS, rivals, strict=True):
                if (saved := shares_saved(curve, rival)) is None:
                    raise SystemExit(f"{entrant} never reaches the service of {title} in {name}.")
                shares[entrant, title] += saved
            points = "; ".join(f"{price}: {point_of(row)}" for price, row in sorted(tried.items()))
            print_row(name, entrant, points, *(curve.saving_on(rival).text(".1%") for rival in rivals))
    for entrant in dict.fromkeys(entrant for entrant, _ in shares):
        print_row("Mean", entrant, "", *(estimate(shares[entrant, title]).text(".1%") for title in RIVALS))


if __name__ == "__main__":
    typer.run(main)
