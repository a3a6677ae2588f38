"""Cuts an extract into the street map's tiles, once."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from pyogrio.raw import write

from roundsman_domain.errors import InputError, unreadable
from roundsman_planner.travel.basemap.features import Feature, features_of
from roundsman_planner.travel.basemap.tiles import LAYER, PREFIX, ZOOMS

# From afar, only what can be told apart. So no tile is large, however large the city.
_BANDS = (
    (ZOOMS[0], 11, ("water", "main")),
    (12, 13, ("water", "park", "river", "rail", "main", "street")),
    (ZOOMS[-1], ZOOMS[-1], ("water", "park", "river", "rail", "main", "street", "lane", "path")),
)


def basemap_path(extract: Path, folder: Path) -> Path:
    try:
        with extract.open("rb") as file:
            return folder / f"{PREFIX}{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}.mbtiles"
    except OSError as error:
        raise unreadable(extract, error) from None


def build_basemap(extract: Path, path: Path) -> None:
    """Earlier maps go once the new one stands."""
    try:
        features = features_of(extract)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(
            str(extract), f"no map can be drawn from it ({error})", "Try `osmium sort` on it."
        ) from None
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent) as scratch:
        *coarse, whole = (_cut(features, Path(scratch), *band) for band in _BANDS)
        with closing(sqlite3.connect(whole, isolation_level=None)) as db:
            for number, part in enumerate(coarse):
                db.execute(f"ATTACH ? AS part{number}", (str(part),))
                db.execute(f"INSERT INTO tiles SELECT * FROM part{number}.tiles")
            db.execute("UPDATE metadata SET value = ? WHERE name = 'minzoom'", (ZOOMS[0],))
        earlier = set(path.parent.glob("streets-*.mbtiles")) - {path}
        whole.replace(path)
    for other in earlier:
        other.unlink(missing_ok=True)


def _cut(features: list[Feature], folder: Path, first: int, last: int, kinds: tuple[str, ...]) -> Path:
    rows = np.array([feature for feature in features if feature.kind in kinds], object).reshape(-1, 3)
    fields = ["kind", "name"] if last == ZOOMS[-1] else ["kind"]
    write(
        path := folder / f"{first}.mbtiles",
        rows[:, 2].copy(),
        [rows[:, n].copy() for n in range(len(fields))],
        fields,
        layer=LAYER,
        driver="MBTiles",
        geometry_type="Unknown",
        crs="EPSG:4326",
        dataset_options={"MINZOOM": first, "MAXZOOM": last, "SIMPLIFICATION": 1 if last == ZOOMS[-1] else 3},
    )
    return path
