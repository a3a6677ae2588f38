"""The example `food-waste`, after Fancello et al., who publish no coordinates.

From the paper: 108 shops in three classes, which give 1,144 kg of loose and 2,878 kg of packed waste a day;
23 farms and 2 mills; vans of 500 kg; routes of 4.5 hours; 5 minutes at each stop.
Assumed: the map, the number of shops in each class, every facility's limit, the fleet's size, all prices.
"""

import numpy as np

from roundsman_domain.register import Bin
from roundsman_planner.arrays import Floats
from roundsman_simulator.examples.design import Design, place_table, vehicle_table
from roundsman_simulator.examples.maps import Map, Spot
from roundsman_simulator.town.habits import Habit

CLASSES = (78, 22, 8)  # small, medium and large shops
KG_A_DAY = {"loose": ((9.45, 13.3, 18.15), 1144), "packed": ((21.7, 29.5, 61.9), 2878)}  # tables 3 and 4
IN_THE_CAPITAL, TOWNS, FARMS = 50, 20, 23
FARM_LIMITS_KG = (100, 400)
MILLS = (((-9.0, 12.0), 2000), ((18.0, 24.0), 1500))
PROVINCE_KM = ((-32, 2), (32, 45))  # its corners; the capital is at 0, 0
VOLUME_L, DENSITY_KG_M3 = 660, 200

SETTINGS = """# An invented province, sized after Fancello et al. Its places and history are generated.
name = "Food waste"
timezone = "Europe/Rome"
bins = "bins.csv"

[travel]
speed_kmh = 50
detour = 1.3

[costs]
per_km = 0.4
per_hour = 25.0

[materials.loose]
density_kg_m3 = {density}
service_min = 5

[materials.packed]
density_kg_m3 = {density}
service_min = 5

[[sectors.tolls]]
district = "Capital"
cost = 1.5

{tables}
[[shifts]]
id = "morning"
start = "07:00"
hours = 4.5
cost = 30

[planner]
policy = "all"
seconds = 5

[simulation]
truth = "truth.json"
sensor_share = 0
"""


def food_waste() -> Design:
    ground = Map(39.25, 9.10, np.random.default_rng(31))
    rng = ground.rng
    towns = rng.uniform(*PROVINCE_KM, (TOWNS, 2))
    homes = rng.integers(0, TOWNS, sum(CLASSES) - IN_THE_CAPITAL)
    spots = np.vstack([rng.normal(0, 2.2, (IN_THE_CAPITAL, 2)), rng.normal(towns[homes], 0.6)])
    districts = ["Capital"] * IN_THE_CAPITAL + [f"Town {town + 1}" for town in homes]
    sizes = rng.permutation(np.repeat(range(len(CLASSES)), CLASSES))
    bins = []
    for material, (by_class, total_kg) in KG_A_DAY.items():
        loads = _summing_to(total_kg, np.array(by_class)[sizes] * rng.uniform(0.8, 1.2, len(sizes)))
        for number, (spot, district, kg) in enumerate(zip(spots, districts, loads, strict=True), start=1):
            lon, lat = ground.degrees(spot)
            place = {"id": f"{material}-{number}", "name": f"Shop {number}", "lat": lat, "lon": lon}
            load = {"material": material, "volume_l": VOLUME_L, "kg": kg, "max_days": 1}
            bins.append(Bin.model_validate(place | load | {"district": district}))
    full_kg = VOLUME_L * DENSITY_KG_M3 / 1000
    habits = {
        b.id: Habit(rate_per_day=round((b.kg or 0) / full_kg, 4), density_kg_m3=DENSITY_KG_M3) for b in bins
    }
    settings = SETTINGS.format(density=DENSITY_KG_M3, tables="\n".join(_tables(ground)))
    return Design(settings, bins, habits, None, history_days=7)


def _summing_to(total_kg: int, kg: Floats) -> list[float]:
    tenths = np.diff((kg.cumsum() / kg.sum() * total_kg * 10).round(), prepend=0)
    return [float(tenth) / 10 for tenth in tenths]


def _tables(ground: Map) -> list[str]:
    def facility(kind: str, number: int, spot: Spot, material: str, limit_kg: int) -> str:
        more = (f'materials = ["{material}"]', "unload_min = 5", f"capacity_kg_per_day = {limit_kg}")
        return place_table(ground, "facilities", f"{kind}-{number}", f"{kind.title()} {number}", spot, *more)

    farms = ground.rng.uniform(*PROVINCE_KM, (FARMS, 2))
    limits = ground.rng.uniform(*FARM_LIMITS_KG, FARMS).round(-1)
    return [
        place_table(ground, "depots", "yard", "Yard", (-4.0, 10.0)),
        *(facility("farm", n + 1, farms[n], "loose", int(limits[n])) for n in range(FARMS)),
        *(facility("mill", n + 1, spot, "packed", limit_kg) for n, (spot, limit_kg) in enumerate(MILLS)),
        vehicle_table("loose", 10, "yard", "loose", 500),
        vehicle_table("packed", 10, "yard", "packed", 500),
    ]
