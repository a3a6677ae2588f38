"""The cities on which policies are measured."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.register import Bin, Register
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import load_settings
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.examples import write_example
from roundsman_simulator.examples.design import BinSpot, furnish
from roundsman_simulator.examples.maps import Map
from roundsman_simulator.town.habits import Habit
from roundsman_simulator.town.recordings import Recording

CITIES = ("town", "villages", "prague")
UNSEEN = ("coast", "suburb")  # no constant was chosen on these
FIRST_DAY = date(2026, 5, 4)  # a Monday, far from any change of the clocks

STATIONS = 80
VINOHRADY = (-741_300, -1_044_300)  # EPSG:5514; several of the sensors stand here
STREAMS = {"papir": ("paper", 1100), "plast": ("plastic", 1100), "bsklo": ("glass", 1500)}
PRAGUE = {
    "name": "Prague, Vinohrady",
    "timezone": "Europe/Prague",
    "bins": "bins.csv",
    "travel": {"speed_kmh": 22},
    "depots": [{"id": "yard", "lat": 50.098, "lon": 14.495}],
    "facilities": [{"id": "sorting", "lat": 50.078, "lon": 14.535}],
    "vehicles": [
        {"id": material, "count": count, "depot": "yard", "materials": [material], "capacity_kg": kg}
        for material, count, kg in (("paper", 2, 5000), ("plastic", 1, 2000), ("glass", 1, 9000))
    ],
    "shifts": [
        {"id": "day", "start": "06:00", "hours": 8, "cost": 100}
        | {"break": {"minutes": 30, "between": "10:00-12:00"}}
    ],
}


def example_town(name: str, folder: Path, first_day: date, source: Path | None = None) -> Testbed:
    design = write_example(name, folder, source)
    return Testbed(load_settings(folder, {}), folder, Register(design.bins), design.habits, first_day, "")


def city_named(name: str, folder: Path, data: Path) -> Testbed:
    """`hague` is the example `harbour` on the real containers, in ordinary weeks."""
    if name == "hague":
        return example_town("harbour", folder, FIRST_DAY, data / "registers")
    if name in UNSEEN:
        return _generated(name)
    return _prague(data) if name == "prague" else example_town(name, folder, FIRST_DAY)


def _generated(name: str) -> Testbed:
    """`coast`: 360 bins along 14 km, served daily. `suburb`: 400 slower ones, half sensed, on 5 days."""
    is_coast = name == "coast"
    ground = Map(41.5, -8.7, np.random.default_rng(71 if is_coast else 83))
    centres = ground.rng.uniform(-1, 1, (9, 2)) * ((7, 0.5) if is_coast else (3, 3))
    count = 360 if is_coast else 400
    spots = centres[ground.rng.integers(len(centres), size=count)] + ground.rng.normal(0, 0.35, (count, 2))
    bins, habits = furnish(ground, [BinSpot((x, y), name, 0.5 * is_coast) for x, y in spots])
    pace = 1 if is_coast else 0.6
    habits = {
        id: one.model_copy(update={"rate_per_day": pace * one.rate_per_day}) for id, one in habits.items()
    }
    yard, tip = (dict(zip(("lon", "lat"), ground.degrees(spot), strict=True)) for spot in ((-2, 1), (3, 2.5)))
    trucks = (("mixed", 4, 7000), ("paper", 2, 4000))
    settings = PRAGUE | {
        "name": name,
        "timezone": "Europe/Lisbon",
        "travel": {"speed_kmh": 28},
        "depots": [yard | {"id": "yard"}],
        "facilities": [tip | {"id": "tip"}],
        "vehicles": [
            {"id": m, "count": n, "depot": "yard", "materials": [m], "capacity_kg": kg} for m, n, kg in trucks
        ],
        "shifts": [
            {"id": "day", "start": "05:30", "hours": 8, "cost": 140, "days": WEEKDAYS[: 7 if is_coast else 5]}
        ],
        "simulation": {"report_every_min": 180, "sensor_share": 1 if is_coast else 0.5},
    }
    return Testbed(Settings.model_validate(settings), Path(), Register(bins), habits, FIRST_DAY, "Generated.")


def _prague(data: Path) -> Testbed:
    """Real stations and real inflow; the yard, the plant, the fleet and the shift are invented.

    Each station has three bins. Each replays a sensor of its material, from a week that the seed picks.
    """
    settings = Settings.model_validate(PRAGUE)
    series = _recordings(data / "prague")
    bins, recordings = [], {}
    for number, (lon, lat) in enumerate(
        _stations(data / "registers" / "cz_prague_stations_epsg5514.geojson")
    ):
        for stream, (material, litres) in STREAMS.items():
            bins.append(Bin(id=f"{material}-{number}", lat=lat, lon=lon, material=material, volume_l=litres))
            recordings[bins[-1].id] = series[stream][number % len(series[stream])]
    habits = {
        bin.id: Habit(rate_per_day=0, density_kg_m3=settings.density_kg_m3(bin.material)) for bin in bins
    }
    return Testbed(settings, data, Register(bins), habits, FIRST_DAY, "Recorded in Prague.", recordings)


def _recordings(folder: Path) -> dict[str, list[Recording]]:
    readings = pd.read_csv(folder / "readings.csv")
    readings = readings.assign(time=pd.to_datetime(readings["time"], utc=True)).sort_values("time")
    by_sensor = {
        sensor: Recording(rows["time"], rows["fill_pct"].to_numpy(float) / 100)
        for sensor, rows in readings.groupby("container_id")
    }
    sensors = pd.read_csv(folder / "containers.csv").groupby("stream")["container_id"]
    return {str(stream): [by_sensor[sensor] for sensor in own] for stream, own in sensors}


def _stations(path: Path) -> list[tuple[float, float]]:
    """Every third public station, outward from the district's centre."""
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    points = np.array(
        [f["geometry"]["coordinates"] for f in features if f["properties"]["PRISTUP"] == "volně"]
    )
    nearest = points[np.argsort(np.hypot(*(points - VINOHRADY).T), kind="stable")][: 3 * STATIONS : 3]
    lons, lats = Transformer.from_crs(5514, 4326, always_xy=True).transform(nearest[:, 0], nearest[:, 1])
    return list(zip(lons, lats, strict=True))
