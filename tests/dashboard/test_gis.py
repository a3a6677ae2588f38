"""The city as GIS files, and the filters of /api/bins."""

import json

import pyogrio
import pytest
import shapely

from roundsman_domain.register import Bin
from roundsman_domain.tables.grid import FileOptions
from roundsman_ingest.files.bins_file import read_bins_file
from roundsman_ingest.files.kind import is_register
from roundsman_ingest.files.opening import open_table
from roundsman_ingest.files.register.published import RegisterOptions, read_register
from tests.support.cities import make_sites, roundsman, write_city
from tests.support.files import written

BINS = [
    *(
        bin.model_copy(update={"lat": round(bin.lat, 7), "round": "North", "days": "mon"})
        for bin in make_sites(2, {"material": "glass"}, {"name": "=Praça", "volume_l": 240})
    ),
    Bin(
        id="001", lat=40.3, lon=-8.4, district="Hill", days="tue", round="Hill", sequence=2, vehicle="truck-1"
    ),
    Bin(id="002", lat=40.25, lon=-8.4, days="tue", round="Hill", sequence=1, kg=12.5, kerb_side=False),
    Bin(
        id="old", lat=40.31, lon=-8.41, district="Hill", material="glass", status="out", last_day="2026-01-31"
    ),
]


@pytest.fixture
def site(open_site):
    return open_site(bins=BINS)


def layer_in(path, name):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=name, datetime_as_string=True)
    assert meta["crs"] == "EPSG:4326"
    return dict(zip(meta["fields"], map(list, columns), strict=True)) | {
        "shape": list(shapely.from_wkb(shapes))
    }


def test_a_geopackage_holds_every_layer_and_its_bins_come_back_in(site, tmp_path):
    site.fill(0.6)
    plan = site.plan()
    path = written(tmp_path, site.api.get("/api/gis/all.gpkg").content, "all.gpkg")
    layers = {name: layer_in(path, name) for name, _ in pyogrio.list_layers(path)}
    assert layers["bins"]["estimate_pct"][0] == pytest.approx(60, abs=3)
    assert (layers["sites"]["bins"], layers["sites"]["volume_l"]) == (["s1a, s1b", "s2a, s2b"], [1340, 1340])
    assert layers["rounds"]["round"] == ["North", "Hill"]
    there_and_back = [(-8.45, 40.2), (-8.4, 40.25), (-8.4, 40.3), (-8.45, 40.2)]
    without_order, line = layers["rounds"]["shape"]
    assert without_order is None and line.equals(shapely.LineString(there_and_back))
    assert layers["round_stops"]["id"] == ["s1a", "s1b", "s2a", "s2b", "002", "001"]
    assert layers["routes"]["km"] == [route.km for route in plan.routes]
    assert {"001", "002", "tip", "yard"} <= set(layers["stops"]["id"])
    assert layers["stops"]["arrive"][0] == f"{plan.routes[0].start:%Y-%m-%dT%H:%M:%SZ}"
    assert read_bins_file(path, site.data.settings) == BINS
    assert is_register(open_table(path, FileOptions()), set(), site.data.register)
    assert read_register(open_table(path, FileOptions()), RegisterOptions({})).bins == BINS

    path = written(tmp_path, site.api.get("/api/plan/export?format=gpkg").content, "plan.gpkg")
    assert layer_in(path, "routes") == layers["routes"]
    features = site.api.get("/api/gis/all.geojson").json()["features"]
    assert [f["properties"]["layer"] for f in features] == [
        name for name in layers for _ in layers[name]["shape"]
    ]
    path = written(tmp_path, site.api.get("/api/gis/bins.geojson").content, "bins.geojson")
    assert read_bins_file(path, site.data.settings) == BINS


def test_the_command_writes_a_city_that_has_no_plan_and_no_readings(tmp_path):
    city = write_city(tmp_path, BINS)
    path = roundsman("-C", city, "export", "gis").stdout.strip()
    assert path.endswith("Testville-all.gpkg") and layer_in(path, "routes") == {"shape": []}
    roundsman("-C", city, "export", "gis", "bins", "-o", path := tmp_path / "bins.geojson")
    assert {f["properties"]["estimate_pct"] for f in json.loads(path.read_bytes())["features"]} == {None}


def test_bins_are_filtered_and_paged(site):
    everything = site.api.get("/api/bins").json()
    assert [row["id"] for row in everything] == site.data.register.ids
    for query, ids in {
        "material=glass": "s1a s2a old",
        "material=glass&material=mixed&district=Hill": "001 old",
        "material=glass&status=active": "s1a s2a",
        "box=-8.4,40.25,-8.3,40.5": "001 002",
        "box=170,40,-8.405,41&district=Hill": "old",
        "offset=70": "",
    }.items():
        assert site.api.get(f"/api/bins?{query}").json() == [
            r for r in everything if r["id"] in ids.split()
        ], query
    pages, path = [], "/api/bins?status=active&limit=3&_=1"
    while path:
        pages.append((answer := site.api.get(path)).json())
        assert answer.headers["X-Total-Count"] == "6"
        path = answer.links.get("next", {}).get("url")
    active = [row for row in everything if row["id"] != "old"]
    assert pages == [active[:3], active[3:]]


def test_nothing_unknown_is_passed_over(site):
    for path, said in {
        "bins?materials=glass": "Did you mean 'material'",
        "bins?material=glas": "Did you mean 'glass'",
        "bins?material=": "has no ''",
        "bins?district=Vale": "Hill",
        "bins?status=full": "'active' or 'out'",
        "bins?limit=0": "limit",
        "bins?limit=1&limit=2": "more than once",
        "bins?box=": "west,south,east,north",
        "bins?box=-8.3,40,-8.4,41": "not a box",
        "bins?box=nan,40,1,41": "not a box",
        "gis/trucks.gpkg": "routes",
        "gis/bins.shp": "gpkg",
    }.items():
        answer = site.api.get(f"/api/{path}")
        assert (answer.status_code, said in answer.json()["detail"]) == (422, True), path
