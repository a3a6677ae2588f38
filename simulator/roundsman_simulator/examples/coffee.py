"""The example `coffee`, after Carotenuto et al.

From the paper: 100 shops, busier either on weekdays or at weekends, with 350 to 450 cups on a busy day and
200 to 300 on a quiet one, varying by 5 to 10%; separate depots to start and end at; p = 0.02; a window of
7 days, planned on Mondays and Thursdays.
Assumed, as it gives none of them: the map, 7 g a cup, γ = 2, τ = 4 days, bins of 20 kg, vans of 400 kg that
work 3 hours before the shops open, 5 minutes a stop, and all prices.
"""

import numpy as np

from roundsman_domain.register import Bin
from roundsman_simulator.examples.design import Design, place_table
from roundsman_simulator.examples.maps import Map
from roundsman_simulator.town.habits import Habit, Shop

SHOPS = 100
KG_A_CUP = 0.007
BUSY_CUPS, QUIET_CUPS = (350, 450), (200, 300)
SPREADS = (0.05, 0.10)
WASTE_PER_KG = 2.0
VOLUME_L, DENSITY_KG_M3 = 40, 500
RADIUS_KM = 2.2

SETTINGS = """# An invented city, sized after Carotenuto et al. Its streets, shops and history are generated.
name = "Coffee"
timezone = "Europe/Rome"
bins = "bins.csv"

[travel]
streets = "streets.geojson"

[costs]
per_km = 0.6
per_hour = 30.0
overflow_per_day = 0  # grounds that do not fit are lost, and priced under [restock]

[materials.grounds]
density_kg_m3 = {density}
service_min = 5

{depots}
[[vehicles]]
id = "van"
count = 6
depot = "roastery"
end_depot = "recycler"
capacity_kg = 400

[[shifts]]
id = "early"
start = "05:00"
hours = 3
cost = 40

[restock]
waste_per_kg = {waste_per_kg}
cover_days = 4
error_per_day = 0.02
window_days = 7
plan_days = ["mon", "thu"]
lost_sale_per_kg = 20
lost_waste_per_kg = 1

[planner]
policy = "restock"
seconds = 5

[simulation]
truth = "truth.json"  # what the shops really sell; only the simulator reads it
report_every_min = 240
"""


def coffee() -> Design:
    ground = Map(45.46, 9.19, np.random.default_rng(41))
    rng, streets = ground.rng, ground.add_settlement((0, 0), RADIUS_KM, 0.19)
    depots = []
    for name, spot in (("roastery", (-2.7, 1.2)), ("recycler", (2.4, -1.9))):
        ground.add_road(ground.nearest_junction(spot, streets), spot)
        depots.append(place_table(ground, "depots", name, name.title(), spot, "unload_min = 10"))
    bins, habits = [], {}
    for number, pick in enumerate(rng.choice(len(streets), SHOPS, replace=False), start=1):
        lon, lat = ground.degrees(streets[pick].line[0])
        name = f"Café {number}, {streets[pick].name}"
        bins.append(Bin(id=f"c{number}", lat=lat, lon=lon, name=name, material="grounds", volume_l=VOLUME_L))
        habits[bins[-1].id] = _habit(rng)
    settings = SETTINGS.format(density=DENSITY_KG_M3, waste_per_kg=WASTE_PER_KG, depots="\n".join(depots))
    return Design(settings, bins, habits, ground.geojson(), history_days=28)


def _habit(rng: np.random.Generator) -> Habit:
    cups = [rng.uniform(*BUSY_CUPS), rng.uniform(*QUIET_CUPS)]
    weekday_kg, weekend_kg = (round(KG_A_CUP * float(count), 3) for count in rng.permutation(cups))
    use_kg = (weekday_kg,) * 5 + (weekend_kg,) * 2
    return Habit(
        rate_per_day=round(WASTE_PER_KG * sum(use_kg) / 7 / (VOLUME_L * DENSITY_KG_M3 / 1000), 4),
        density_kg_m3=DENSITY_KG_M3,
        settling=0,
        shop=Shop(use_kg=use_kg, spread=round(rng.uniform(*SPREADS), 3)),
    )
