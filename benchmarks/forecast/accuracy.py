"""The forecast's error on real sensors, through the Python API: `record`, then `forecast` at past times.

python -m benchmarks.forecast.accuracy DATA
"""

import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import typer

import roundsman
from benchmarks.common import scratch
from benchmarks.forecast.noise import hindsight, noise_floor
from roundsman.cli.common import print_table
from roundsman_domain.calendar import Calendar
from roundsman_domain.register import Register
from roundsman_domain.settings.load import load_settings
from roundsman_ingest.files.bins_file import read_bins_file
from roundsman_planner.forecast.backtest.cases import find_cases, origins_for, summary
from roundsman_planner.forecast.backtest.risk import reliability_rows
from roundsman_planner.forecast.rhythm import DAY, HOUR
from roundsman_planner.forecast.roster import Roster
from roundsman_stream.micros import from_micros, to_micros
from roundsman_stream.table import COLUMNS

# No constant of the model was chosen by looking at these.
PRAGUE_HELD_OUT = ("1771", "1777", "1785", "2067", "2337", "3155", "3523", "4513")
OUT_OF_RANGE_MM, BLIND_ZONE_MM = 2500, 300
SETTINGS = """
name = "Measured"
timezone = "{zone}"
bins = "bins.csv"
holidays = {{ country = "{country}", region = "{region}" }}
depots = [{{ id = "yard", lat = 50, lon = 14 }}]
vehicles = [{{ id = "truck", depot = "yard", capacity_kg = 9000 }}]
shifts = [{{ id = "day", start = "06:00", hours = 7 }}]
"""


@dataclass(frozen=True)
class SensorSet:
    settings: str
    bins: pd.DataFrame  # the register, and `held_out`
    readings: pd.DataFrame  # bin, time, and fill or distance_mm
    every_hours: int


def prague(folder: Path) -> SensorSet:
    bins = pd.read_csv(folder / "containers.csv", dtype=str)
    read = pd.read_csv(folder / "readings.csv", dtype={"container_id": str})
    materials = bins["stream"].map({"bsklo": "glass", "plast": "plastic", "papir": "paper"})
    readings = {
        "bin": read["container_id"],
        "time": pd.to_datetime(read["time"], utc=True),
        "fill": read["fill_pct"] / 100,
    }
    return SensorSet(
        SETTINGS.format(zone="Europe/Prague", country="CZ", region=""),
        pd.DataFrame(
            {
                "id": bins["container_id"],
                "material": materials,
                "held_out": bins["container_id"].isin(PRAGUE_HELD_OUT),
            }
        ),
        pd.DataFrame(readings).drop_duplicates(["bin", "time"]),
        every_hours=23,  # so that forecasts start at every hour of the day in turn
    )


def st_gallen(folder: Path) -> SensorSet:
    """The depths are not published, so each is taken from the sensor's longest distances."""
    read = pd.read_csv(folder / "distances.csv", dtype={"Sensorname": str}).dropna()
    readings = pd.DataFrame(
        {
            "bin": read["Sensorname"],
            "time": pd.to_datetime(read["Zeitpunkt"], utc=True),
            "distance_mm": read["Füllstandsdistanz"],
        }
    ).query(f"distance_mm < {OUT_OF_RANGE_MM}")
    depths = readings.groupby("bin")["distance_mm"].quantile(0.98)
    bins = pd.DataFrame({"id": depths.index, "material": "glass", "empty_mm": depths.to_numpy()})
    bins = bins.assign(full_mm=BLIND_ZONE_MM, held_out=bins.index % 2 == 1)
    settings = SETTINGS.format(zone="Europe/Zurich", country="CH", region="SG")
    return SensorSet(settings, bins[bins["empty_mm"] > BLIND_ZONE_MM], readings, every_hours=24)


def measure(sensors: SensorSet, folder: Path) -> pd.DataFrame:
    """The cases, each with the forecast that the API gave for exactly 24 hours after its origin."""
    (folder / "roundsman.toml").write_text(sensors.settings, encoding="utf-8")
    sensors.bins.drop(columns="held_out").assign(lat=50, lon=14).to_csv(folder / "bins.csv", index=False)
    settings, readings = load_settings(folder, {}), sensors.readings.assign(type="reading")
    roster = Roster(Calendar(settings), Register(read_bins_file(folder / "bins.csv", settings)))
    first, last = to_micros(readings["time"].min()) // DAY * DAY, to_micros(readings["time"].max())
    events = roster.evidence(readings.reindex(columns=list(COLUMNS)))
    cases = find_cases(events, origins_for(first, last, sensors.every_hours), 24)
    cases = cases[abs(cases["outcome_time"] - cases["origin"] - DAY) <= 2 * HOUR]
    cases = cases.join(hindsight(events), on=["row", "outcome_time"])
    parts = []
    with roundsman.open(folder) as city:
        city.record({str(key): value for key, value in row.items()} for row in readings.to_dict("records"))
        began = time.process_time()
        for _, some in cases.groupby("origin"):
            table = city.forecast(at=from_micros(int(some["origin"].iloc[0])), hours=24)
            table = table.iloc[some["row"].to_numpy()].set_axis(some.index)
            ours = table[["fill", "low", "high", "overflow_risk"]]
            parts.append(
                some.join(ours.rename(columns={"fill": "forecast", "overflow_risk": "risk_forecast"}))
            )
        print(f"{len(parts):,} calls, {(time.process_time() - began) / len(parts) * 1000:.0f} ms of CPU each")
    about = sensors.bins.set_index("id").loc[roster.ids, ["material", "held_out"]].reset_index()
    return pd.concat(parts).join(about, on="row")


def main(data: Path) -> None:
    figures: dict[str, dict[str, float | None]] = {}
    for name, sensors in (("Prague", prague(data / "prague")), ("St. Gallen", st_gallen(data / "st-gallen"))):
        with scratch() as folder:
            cases = measure(sensors, folder)
        held_out = cases[cases["held_out"]]
        groups = {"held out": held_out, "tuned on": cases[~cases["held_out"]], "all": cases}
        if cases["material"].nunique() > 1:
            groups |= {f"held out, {material}": some for material, some in held_out.groupby("material")}
        figures |= {f"{name}, {group}": summary(some) | noise_floor(some) for group, some in groups.items()}
        print_table(
            [f"{name}, held out: risk", "cases", "mean risk", "read full"], reliability_rows(held_out)
        )
    print_table(
        ["sensors", *figures["Prague, all"]], [[name, *row.values()] for name, row in figures.items()]
    )


if __name__ == "__main__":
    typer.run(main)
