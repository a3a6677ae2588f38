"""The street map, drawn from a small invented coast."""

import gzip
from math import asinh, pi, radians, tan

import osmium
import pyogrio
import pytest
import shapely
from osmium.osm.mutable import Node, Way

from roundsman_planner.travel import ROADS_FOLDER
from roundsman_planner.travel.basemap.building import basemap_path, build_basemap
from roundsman_planner.travel.basemap.features import sea_within
from roundsman_planner.travel.basemap.tiles import basemap_of, streets_near

WAYS = [
    ({"highway": "primary", "name": "Avenida do Mar"}, [(-8.47, 40.21), (-8.43, 40.21)]),
    ({"highway": "residential", "name": "Rua São João"}, [(-8.46, 40.19), (-8.46, 40.2), None]),
    ({"highway": "service"}, [(-8.431, 40.2), (-8.43, 40.2)]),
    ({"natural": "water"}, [(-8.45, 40.2), (-8.449, 40.2), (-8.449, 40.201), (-8.45, 40.2)]),
    ({"natural": "coastline"}, [(-8.44, 40.191), (-8.44, 40.25)]),
]


def drawn(city, ways):
    """None is a node that lies outside the extract."""
    points = dict.fromkeys(point for _, line in ways for point in line)
    ids = {point: number for number, point in enumerate(points, 1)}
    with osmium.SimpleWriter(extract := city / "map.osm.pbf", overwrite=True) as writer:
        for point in filter(None, ids):
            writer.add_node(Node(id=ids[point], location=point))
        for number, (tags, line) in enumerate(ways, 1):
            writer.add_way(Way(id=number, tags=tags, nodes=[ids[point] for point in line]))
    build_basemap(extract, basemap_path(extract, city / ROADS_FOLDER))
    return basemap_of(city)


def shown(basemap, zoom, lon, lat):
    """The kinds and names in the tile that a browser would ask for."""
    x, y = int((lon / 360 + 0.5) * 2**zoom), int((1 - asinh(tan(radians(lat))) / pi) / 2 * 2**zoom)
    (path := basemap.path.with_name("tile.pbf")).write_bytes(gzip.decompress(basemap.tile(zoom, x, y)))
    return {
        value for column in pyogrio.raw.read(path, columns=["kind", "name"])[3] for value in column if value
    }


def test_tiles_gain_detail_and_follow_the_extract(tmp_path):
    basemap = drawn(tmp_path, WAYS)
    assert shown(basemap, 8, -8.46, 40.2) == {"main", "water"}
    assert shown(basemap, 12, -8.46, 40.2) == {"main", "water", "street"}
    assert {"street", "Rua São João"} <= shown(basemap, 14, -8.46, 40.195)
    assert {"lane", "water"} <= shown(basemap, 14, -8.431, 40.2)
    assert basemap.tile(14, 0, 0) is None
    [street] = streets_near(basemap, ((-8.461, 40.192), (-8.461, 40.193)))
    assert [lon for lon, _ in street] == pytest.approx([-8.46] * len(street), abs=2e-5)
    assert streets_near(basemap, ((1, 1), (1.001, 1))) == []

    newer = drawn(tmp_path, WAYS[2:3])  # with nothing to show from afar
    assert newer.version != basemap.version and not basemap.path.exists()
    assert shown(newer, 14, -8.431, 40.2) == {"lane"}
    newer.path.write_text("damaged")
    assert streets_near(newer, ((-8.431, 40.2), (-8.43, 40.2))) == []


def test_the_sea_lies_right_of_a_coast_that_is_cut_off_and_islands_stay_dry():
    coast = [shapely.LineString([(0.1, 0.6), (0.5, 0.6)]), shapely.LineString([(0.5, 0.6), (2, 0.6)])]
    island = shapely.LineString(shapely.box(0.4, 0.2, 0.6, 0.4).exterior)
    [sea] = sea_within(shapely.box(0, 0, 1, 1), [*coast, island])
    assert (sea.bounds, sea.area) == ((0, 0, 1, 0.6), pytest.approx(0.56))
