"""The examples `paper-mill` and `paper-mill-uk`: the two settings of Cuellar-Usaquén et al., section 5.1.

From the paper: the number of suppliers, the ranges of their weekly means and deviations, losses of 10 to 30%
that vary by a tenth, a demand of half the supply, a processing limit of twice the demand, the trucks, 1.5 a
minute, 30 minutes a stop, 8 hours, 60 km/h, and the prices of buying in.
Assumed: the maps, each supplier's place within those ranges, and that a litre weighs a kilogram.
"""

from collections.abc import Sequence

import numpy as np

from roundsman_domain.register import Bin
from roundsman_simulator.examples.design import Design, place_table, vehicle_table
from roundsman_simulator.examples.maps import Map
from roundsman_simulator.town.habits import Habit, Supplier

LOSSES, LOSS_SPREAD = (0.1, 0.3), 0.1
DEMAND_SHARE, PROCESSING_FACTOR = 0.5, 2
YARD_WEEKS = 25  # of its own supply, that a supplier can hold on top of a truckload
DENSITY_KG_M3 = 400

SETTINGS = """# An invented region, sized after Cuellar-Usaquén et al. All its data is generated.
name = "{name}"
timezone = "{zone}"
bins = "bins.csv"

[travel]
speed_kmh = 60
detour = {detour}

[costs]
per_km = 0
per_hour = 90.0
overflow_per_day = 0  # suppliers keep what is not fetched

[materials.paper]
density_kg_m3 = {density}
service_min = 30

{tables}
[[shifts]]
id = "weekly"
start = "06:00"
hours = 8
days = ["mon"]

[supply]
plant = "mill"
demand_kg_per_day = {demand:.3f}
price_per_kg = {price}

[planner]
policy = "supply"
seconds = 10

[simulation]
truth = "truth.json"  # what the suppliers really gain, and how much of it is usable
report_every_min = 720
"""


def paper_mill() -> Design:
    """Nine suppliers across a state of 120 by 180 km. Their 20 t a week give the paper's demand of 10 t."""
    means = [7200, 4600, 2600, 1800, 1300, 1000, 700, 500, 300]
    sds = np.interp(means, (300, 7200), (70, 900)).tolist()
    # Roads are a quarter longer than straight lines, and the paper adds 30% for traffic.
    region = {"name": "Paper mill", "zone": "Europe/Berlin", "detour": 1.625, "price": 1}
    return _design(Map(51.95, 11.70, np.random.default_rng(51)), (60, 90), means, sds, 10_000, region)


def paper_mill_uk() -> Design:
    """Thirty small suppliers within 30 km."""
    means, sds = np.geomspace(278.64, 40.23, 30).tolist(), np.geomspace(512.96, 50.04, 30).tolist()
    region = {"name": "Paper mill, UK", "zone": "Europe/London", "detour": 1.3, "price": 10}
    return _design(Map(52.40, -1.50, np.random.default_rng(52)), (30, 30), means, sds, 1000, region)


def _design(
    ground: Map,
    reach_km: tuple[float, float],
    means: Sequence[float],
    sds: Sequence[float],
    truck_kg: int,
    region: dict[str, object],
) -> Design:
    rng, bins, habits = ground.rng, [], {}
    for number, (mean, sd) in enumerate(zip(means, sds, strict=True), start=1):
        away, angle, loss = np.sqrt(rng.random()), rng.uniform(0, 2 * np.pi), round(rng.uniform(*LOSSES), 3)
        lon, lat = ground.degrees((reach_km[0] * away * np.cos(angle), reach_km[1] * away * np.sin(angle)))
        full_kg = round(YARD_WEEKS * mean + truck_kg, -2)
        place = {"id": f"s{number}", "name": f"Supplier {number}", "lat": lat, "lon": lon}
        bins.append(
            Bin.model_validate(place | {"material": "paper", "volume_l": 1000 * full_kg / DENSITY_KG_M3})
        )
        habits[bins[-1].id] = Habit(
            rate_per_day=round(mean / 7 / full_kg, 6),
            density_kg_m3=DENSITY_KG_M3,
            settling=0,
            supplier=Supplier(
                kg_per_week=mean, sd_kg=sd, usable_share=1 - loss, usable_sd=LOSS_SPREAD * loss
            ),
        )
    demand_kg = DEMAND_SHARE * sum(means)
    limit = f"capacity_kg_per_day = {PROCESSING_FACTOR * demand_kg:.0f}"
    tables = [
        place_table(ground, "depots", "yard", "Mill yard", (0, 0)),
        place_table(ground, "facilities", "mill", "Paper mill", (0, 0), "unload_min = 0", limit),
        vehicle_table("truck", 9, "yard", "paper", truck_kg),
    ]
    settings = SETTINGS.format(
        density=DENSITY_KG_M3, tables="\n".join(tables), demand=demand_kg / 7, **region
    )
    return Design(settings, bins, habits, None)
