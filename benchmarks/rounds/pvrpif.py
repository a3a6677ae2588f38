"""Designs rounds for published cases: `python -m benchmarks.rounds.pvrpif DATA/pvrpif [--seconds 30]`."""

import csv
import json
from collections import defaultdict
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

import typer

from benchmarks.common import print_header, print_row, scratch, support
from roundsman.opening import open_data
from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.register import Bin
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.routing.problem import Budget
from roundsman_planner.studies.rounds.design import RoundsWishes, design_rounds
from roundsman_stream.stored_rounds import RoundsDesign


def designed(case: Any, budget: Budget) -> RoundsDesign:
    """A minute of driving is a kilometre at 60 km/h, and the only cost."""
    info, places = case["info"], defaultdict(list)
    for feature in case["features"]:
        places[feature["properties"]["type"]].append(feature["properties"])
    [depot], days = places["depot"], WEEKDAYS[: info["planningHorizon"]]
    bins = [
        Bin(id=one["id"], kg=one["demand"], service_min=one["service"], visits=one["frequency"])
        for one in places["customer"]
    ]
    truck = {"id": "truck", "depot": str(depot["id"]), "count": info["numVehicles"]}
    with scratch() as folder:
        support("cities").write_city(
            folder,
            bins,
            travel={"matrix": "km.csv", "speed_kmh": 60},
            costs={"per_km": 1, "per_hour": 0},
            depots=[{"id": str(depot["id"])}],
            facilities=[
                {"id": str(one["id"]), "unload_min": one["service"]} for one in places["intermediateFacility"]
            ],
            vehicles=[truck | {"capacity_kg": info["maxCapacity"]}],
            shifts=[{"id": "day", "start": "06:00", "hours": info["maxDuration"] / 60, "days": days}],
        )
        rows = [["id", *range(len(case["duration"]))], *([n, *row] for n, row in enumerate(case["duration"]))]
        (folder / "km.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
        with closing(open_data(folder)) as data:
            now = data.clock.now()
            return design_rounds(
                Epochs(data).situation(now, data.calendar.slot_at(now)), RoundsWishes(), budget
            )


def checked_minutes(case: Any, design: RoundsDesign) -> float:
    """Of driving. Every rule is checked again, from the file alone."""
    info, places = case["info"], [feature["properties"] for feature in case["features"]]
    horizon, total, visits, trucks = info["planningHorizon"], 0.0, defaultdict(list), defaultdict(list)
    for one in design.rounds:
        day, stops, load = WEEKDAYS.index(one.day), [int(str(stop.id)) for stop in one.stops], 0
        trucks[day].append(one.vehicle)
        for stop in stops:
            is_tip = places[stop]["type"] == "intermediateFacility"
            load = 0 if is_tip else load + places[stop]["demand"]
            visits[stop].append(day)
            assert load <= info["maxCapacity"], "overloaded"
        driving = sum(case["duration"][a][b] for a, b in pairwise([0, *stops, 0]))
        assert driving + sum(places[stop]["service"] for stop in stops) <= info["maxDuration"], "too long"
        assert places[stops[-1]]["type"] == "intermediateFacility", "ends loaded"
        total += driving
    assert all(
        day < horizon and len(set(own)) == len(own) <= info["numVehicles"] for day, own in trucks.items()
    )
    for place in (place for place in places if place["type"] == "customer"):
        days, gap = sorted(visits[place["id"]]), horizon // int(place["frequency"])
        assert days and days == list(range(days[0] % gap, horizon, gap)), f"the days of {place['id']}"
    return total


def main(
    folder: Path, seconds: float = 30, iterations: int | None = None, seed: int = 1, only: str = ""
) -> None:
    print_header("Case", "Best known", "Designed", "Above")
    gaps = []
    for row in csv.DictReader((folder / "best-known.csv").read_text(encoding="utf-8").splitlines()):
        if only in row["instance"]:
            case = json.loads((folder / f"{row['instance']}.geojson").read_bytes())
            minutes = checked_minutes(case, designed(case, Budget(seconds, iterations, seed)))
            gaps.append(minutes / float(row["best_known"]) - 1)
            print_row(row["instance"], row["best_known"], f"{minutes:g}", f"{gaps[-1]:.2%}")
    print_row("Mean", "", "", f"{fmean(gaps):.2%}")


if __name__ == "__main__":
    typer.run(main)
