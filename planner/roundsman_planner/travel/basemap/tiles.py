"""A city's street map: vector tiles in an MBTiles file."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import shapely

from roundsman_domain.errors import UnavailableError
from roundsman_planner.travel import ROADS_FOLDER
from roundsman_planner.travel.base import Point

PREFIX = "streets-1-"  # with the format. A map of another format is passed over, and `roads` draws it again
LAYER = "streets"
ZOOMS = range(8, 15)
DRIVEN = ("main", "street", "lane")
NEAR_M = 400  # on the web map, whose metres are shorter by the cosine of the latitude
MOST_POINTS = 10_000  # a phone keeps them in the same small store as its taps


@dataclass(frozen=True)
class Basemap:
    path: Path  # named after the extract's content

    @property
    def version(self) -> str:
        return self.path.stem.removeprefix(PREFIX)

    def tile(self, zoom: int, x: int, y: int) -> bytes | None:
        """Gzipped. `y` counts from the north, as web maps do, and the file from the south."""
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        try:
            with closing(
                sqlite3.connect(f"{self.path.resolve().as_uri()}?immutable=1&mode=ro", uri=True)
            ) as db:
                row = db.execute(query, (zoom, x, 2**zoom - 1 - y)).fetchone()
        except sqlite3.Error as error:
            raise UnavailableError(self.path.name, f"{error}. Delete it, and run `roundsman roads`") from None
        return row[0] if row else None


def basemap_of(city: Path) -> Basemap | None:
    return next(map(Basemap, (city / ROADS_FOLDER).glob(f"{PREFIX}*.mbtiles")), None)


@lru_cache(64)
def streets_near(basemap: Basemap, line: tuple[Point, ...]) -> list[list[Point]]:
    """For a driver's phone. There are none if the file is damaged: the route must come all the same."""
    import pyogrio
    from pyproj import Transformer

    if len(line) < 2:
        return []
    web_map = Transformer.from_crs(4326, 3857, always_xy=True)
    way = shapely.LineString(list(web_map.itransform(line))).simplify(NEAR_M / 40)
    try:
        _, _, shapes, _ = pyogrio.raw.read(
            basemap.path, where=f"kind IN {DRIVEN}", columns=["kind"], mask=way.buffer(NEAR_M, 2)
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
        return []
    joined = shapely.line_merge(shapely.multilinestrings(shapely.get_parts(shapely.from_wkb(shapes))))
    streets = shapely.simplify(shapely.get_parts(joined), 2)
    streets = streets[shapely.distance(streets, way).argsort(kind="stable")]
    return [
        [(round(x, 5), round(y, 5)) for x, y in web_map.itransform(street.coords, direction="INVERSE")]
        for street in streets[shapely.get_num_coordinates(streets).cumsum() <= MOST_POINTS]
    ]
