"""The example `packaging`, after Spinelli et al.: bins far from the depot, and pay by the kilogram.

docs/reference/papers.md says which values are theirs and which are assumed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from roundsman_domain.events import Event, Lift, Report
from roundsman_domain.register import Bin
from roundsman_domain.tables.writing import csv_text
from roundsman_simulator.examples.design import Design, place_table
from roundsman_simulator.examples.ersuc import DAYS, DEPOT, Ersuc, read_ersuc
from roundsman_simulator.examples.maps import Map
from roundsman_simulator.town.habits import Habit

VOLUME_L, DENSITY_KG_M3 = 2500, 30  # 75 kg a bin
RATE_PER_DAY, RATE_SPREAD = 0.07, 0.4  # the median, and the deviation of its logarithm
BINS, VILLAGES = 50, 12

SETTINGS = """# {origin}
name = "Packaging"
timezone = "Europe/Lisbon"
bins = "bins.csv"

[travel]
{travel}speed_kmh = 40

[costs]
per_km = 1.0  # with fuel, upkeep and wages
per_hour = 0.0
overflow_per_day = 80.0

[materials.packaging]
density_kg_m3 = {density}
revenue_per_kg = 0.30

{depot}
[[vehicles]]
id = "truck"
count = 2
depot = "{depot_id}"
capacity_kg = 2000

[[shifts]]
id = "day"
start = "06:00"
hours = 8
days = ["mon", "tue", "wed", "thu", "fri", "sat"]

[planner]
policy = "stochastic"
seconds = 5

[simulation]
truth = "truth.json"  # how the bins really fill; only the simulator reads it
"""


@dataclass(frozen=True, kw_only=True)
class Recorded(Design):
    """A city with real distances and a real past."""

    ersuc: Ersuc

    def write_distances(self, folder: Path) -> None:
        ids = [DEPOT, *self.ersuc.levels]
        rows = [[name, *km] for name, km in zip(ids, self.ersuc.km.tolist(), strict=True)]
        (folder / "km.csv").write_text(csv_text([["km", *ids], *rows]), encoding="utf-8")

    def history(self, end: datetime) -> Iterator[list[Event]]:
        """A crew notes the level, and then empties the bin."""
        for bin_id, levels in self.ersuc.levels.items():
            for day, level in zip(self.ersuc.days_of(bin_id), levels, strict=True):
                time = end - timedelta(minutes=round((DAYS - day) * 1440))
                seen = Report(bin=bin_id, time=time, status="seen", fill=level, source="crew")
                yield [seen, Lift(bin=bin_id, time=time + timedelta(minutes=1))]


def packaging() -> Design:
    """Fifty bins in a dozen villages."""
    ground = Map(40.11, -8.50, np.random.default_rng(53))
    rng, bins = ground.rng, []
    centres = rng.normal(0, 2.5, (VILLAGES, 2))
    spots = centres[rng.integers(VILLAGES, size=BINS)] + rng.normal(0, 0.4, (BINS, 2))
    for number, (east, north) in enumerate(spots, start=1):
        lon, lat = ground.degrees((east, north))
        name = f"{rng.integers(1, 120)} {ground.new_name()}"
        bins.append(
            Bin(id=f"b{number}", lat=lat, lon=lon, name=name, material="packaging", volume_l=VOLUME_L)
        )
    settings = SETTINGS.format(
        origin="An invented district: its bins and history are all generated.",
        travel="",
        density=DENSITY_KG_M3,
        depot=place_table(ground, "depots", "plant", "Sorting plant", (4.0, 18.0)),
        depot_id="plant",
    )
    habits = {bin.id: _habit(RATE_PER_DAY * rng.lognormal(0, RATE_SPREAD)) for bin in bins}
    return Design(settings, bins, habits, None, history_days=DAYS)


def packaging_from(folder: Path) -> Design:
    """The bins, roads and crews' records that ERSUC gave for the paper."""
    ersuc = read_ersuc(folder)
    settings = SETTINGS.format(
        origin="Distances and fill levels: ERSUC, Portugal. The dates and everything below are assumed.",
        travel='matrix = "km.csv"\n',
        density=DENSITY_KG_M3,
        depot=f'[[depots]]\nid = "{DEPOT}"\n',
        depot_id=DEPOT,
    )
    return Recorded(
        settings,
        [Bin(id=bin_id, material="packaging", volume_l=VOLUME_L) for bin_id in ersuc.levels],
        {bin_id: _habit(sum(levels) / DAYS) for bin_id, levels in ersuc.levels.items()},
        None,
        history_days=DAYS,
        ersuc=ersuc,
    )


def _habit(rate_per_day: float) -> Habit:
    return Habit(rate_per_day=round(rate_per_day, 4), density_kg_m3=DENSITY_KG_M3, settling=0, day_spread=0.6)
