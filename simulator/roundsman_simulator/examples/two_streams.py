"""The example `two-streams`, at the size of Fadda et al., "Waste collection in urban areas: a case study".

Their data is not public. docs/reference/papers.md says which values are theirs and which are assumed.
"""

import numpy as np

from roundsman_domain.register import Bin
from roundsman_domain.settings.fleet import DENSITY_KG_M3
from roundsman_simulator.examples.design import Design, place_table
from roundsman_simulator.examples.maps import Map
from roundsman_simulator.town.habits import Habit

TOWNS = {  # km east and north, and bins
    "Rivalta": ((0.0, 0.0), 120),
    "Colmo": ((4.5, 0.8), 105),
    "Grugno": ((5.2, -2.0), 80),
    "Venna": ((7.5, 5.5), 70),
    "Alpe": ((0.6, 3.2), 40),
    "Piana": ((3.0, 3.8), 35),
    "Druva": ((4.6, 7.2), 25),
    "Butte": ((-6.0, 0.2), 20),
    "Rosca": ((-3.6, -0.4), 18),
    "Gillo": ((1.2, 7.8), 12),
}
VOLUMES_L = (2400, 3500, 5000)
PAPER_SHARE = 0.4
RATE_PER_DAY, RATE_SPREAD = 0.10, 0.35  # the median, and the deviation of its logarithm
SHIFTS = {"morning": ("06:00", 150), "afternoon": ("13:00", 150), "night": ("20:00", 300)}

SETTINGS = """# An invented district: its bins and history are all generated.
name = "Two Streams"
timezone = "Europe/Rome"
bins = "bins.csv"

[travel]
speed_kmh = 30

[costs]
per_km = 1.0
per_hour = 10.0  # the truck's running cost: crews are paid by the shift
overflow_per_day = 80.0

[materials.mixed]
service_min = 5

[materials.paper]
service_min = 5

{places}
[[vehicles]]
id = "truck"
count = 8
depot = "yard"
capacity_kg = 11000
capacity_l = 20000
compaction = 6

{shifts}
[planner]
policy = "shifts"
seconds = 10

[planner.shifts]
service_level = 0.8

[simulation]
truth = "truth.json"  # how the bins really fill; only the simulator reads it
sensor_share = 0
access_counters = true
report_every_min = 360
"""


def two_streams() -> Design:
    """Ten towns with 525 large bins of paper and mixed waste. Lids count deposits, and trucks weigh lifts."""
    ground = Map(45.07, 7.52, np.random.default_rng(41))
    rng, bins, habits = ground.rng, list[Bin](), {}
    for town, (centre, count) in TOWNS.items():
        for east, north in rng.normal(centre, 0.06 * count**0.5, (count, 2)):
            lon, lat = ground.degrees((east, north))
            bin = Bin(
                id=f"b{len(bins) + 1}",
                lat=lat,
                lon=lon,
                name=f"{rng.integers(1, 120)} {ground.new_name()}",
                material="paper" if rng.random() < PAPER_SHARE else "mixed",
                volume_l=rng.choice(VOLUMES_L),
                district=town,
            )
            bins.append(bin)
            habits[bin.id] = Habit(
                rate_per_day=round(
                    float(np.clip(RATE_PER_DAY * rng.lognormal(0, RATE_SPREAD), 0.03, 0.2)), 4
                ),
                density_kg_m3=round(DENSITY_KG_M3[bin.material] * rng.lognormal(0, 0.15), 1),
                settling=0,
                day_spread=round(rng.uniform(0.2, 0.5), 2),
                dumps_per_day=0.002,
            )
    places = [
        place_table(ground, "depots", "yard", "Company yard", (2.2, 0.3)),
        place_table(ground, "facilities", "tip", "Incinerator", (9.0, -4.5), 'materials = ["mixed"]'),
        place_table(ground, "facilities", "mill", "Paper platform", (9.5, 2.5), 'materials = ["paper"]'),
    ]
    shifts = [
        f'[[shifts]]\nid = "{name}"\nstart = "{start}"\nhours = 6\n'
        f'days = ["mon", "tue", "wed", "thu", "fri"]\ncost = {cost}\n'
        for name, (start, cost) in SHIFTS.items()
    ]
    return Design(SETTINGS.format(places="\n".join(places), shifts="\n".join(shifts)), bins, habits, None)
