"""A square city of any size, always with 10,000 bins on 12 km by 12 km. About two thirds of them are due."""

from contextlib import closing
from datetime import datetime, timedelta
from math import ceil, cos, radians, sqrt
from pathlib import Path

import numpy as np

from benchmarks.common import support
from roundsman.opening import open_data
from roundsman_domain.events import Reading
from roundsman_domain.geo import KM_A_DEGREE
from roundsman_domain.register import Bin

AT: datetime = support("cities").MONDAY
BINS_A_SQUARE_KM = 10_000 / 12**2
BINS_A_DEPOT, BINS_A_TRUCK = 10_000, 110
READ_HOURS_AGO = (49, 25, 1)


def write_city(folder: Path, count: int, **sections: object) -> Path:
    """Each bin has had a reading a day for three days. Depots and tips stand on a grid."""
    rng, side_km = np.random.default_rng(1), sqrt(count / BINS_A_SQUARE_KM)

    def position(east: float, north: float) -> dict[str, float]:
        lat, lon = north * side_km / KM_A_DEGREE, east * side_km / KM_A_DEGREE / cos(radians(40))
        return {"lat": round(40 + lat, 6), "lon": round(lon - 8, 6)}

    bins = [Bin.model_validate({"id": f"b{n}"} | position(*rng.random(2))) for n in range(count)]
    across = max(round(sqrt(count / BINS_A_DEPOT)), 1)
    cells = [(east / across, north / across) for east in range(across) for north in range(across)]
    depots, tips = (
        [{"id": f"{name}{n}"} | position(x + at / across, y + at / across) for n, (x, y) in enumerate(cells)]
        for name, at in (("yard", 0.5), ("tip", 0.75))
    )
    truck = {"count": ceil(count / BINS_A_TRUCK / len(cells)), "capacity_kg": 9000}
    city = {
        "depots": depots,
        "facilities": tips,
        "vehicles": [truck | {"id": f"truck{n}", "depot": f"yard{n}"} for n in range(len(cells))],
        "shifts": [{"id": "day", "start": "06:00", "hours": 8, "cost": 100}],
        "planner": {"policy": "value"},
    }
    support("cities").write_city(folder, bins, **city | sections)
    fill, rate = rng.uniform(0.1, 1.1, count), rng.uniform(0.08, 0.25, count)
    with closing(open_data(folder)) as data:
        for hours in READ_HOURS_AGO:
            then, time = np.clip(fill - rate * hours / 24, 0, 1).round(3), AT - timedelta(hours=hours)
            data.write(
                [Reading(bin=b.id, time=time, fill=f) for b, f in zip(bins, then.tolist(), strict=True)]
            )
    return folder
