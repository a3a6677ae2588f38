from datetime import datetime, timedelta
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit
from zoneinfo import ZoneInfo

import osmium
import shapely
from playwright.sync_api import expect

from roundsman_domain.register import Bin
from tests.dashboard.browser.steps import PHONE, fill_in, press, tap, until
from tests.support.cities import MONDAY, close_roads, roundsman, up_in_an_empty_folder
from tests.support.files import gis_file
from tests.support.needs import free_port, public_data
from tests.support.osrm import real_osrm, share_on_streets

DRAWN_POINTS = """async () => {
    const { cityMap } = await import("/static/dispatcher/map/index.js");
    const layer = cityMap?.map.getLayer("routes-ahead");
    if (!layer || !cityMap.map.queryRenderedFeatures({ layers: [layer.id] }).length) return [];
    const { features } = await cityMap.map.getSource(layer.source).getData();
    return features.flatMap(({ geometry }) => geometry.coordinates).flat(2);
}"""
STREET_NAMES = """async ([module, name]) => {
    const map = (await import(module))[name]?.map;
    if (!map?.getLayer("street-names")) return [];
    if (map.getZoom() !== 16) map.jumpTo({ center: [24.9445, 60.1699], zoom: 16 });
    return map.queryRenderedFeatures({ layers: ["street-names"] }).map(({ properties }) => properties.name);
}"""


def test_an_extract_and_a_shapefile_become_routes_on_a_street_map(visit, tmp_path):
    extract, city = public_data("osm/helsinki.osm.pbf"), tmp_path / "city"
    roundsman("-C", city, "roads", extract, "--use", "--port", free_port())
    rows = [{"id": f"b{n}", "lat": 60.166 + n / 1000, "lon": 24.94 + n % 3 / 250} for n in range(9)]
    gis_file(tmp_path / "bins.shp", rows, "EPSG:3879")
    with up_in_an_empty_folder(city) as (url, link):
        page, asked = visit(SimpleNamespace(url=url), link), set()
        page.context.on("request", lambda request: asked.add(urlsplit(request.url).netloc))
        page.get_by_label("Choose a file").set_input_files(list(tmp_path.glob("bins.*")))
        expect(page.get_by_role("status")).to_contain_text("9 bins.")
        until(page, lambda: page.evaluate(STREET_NAMES, ["/static/first_run/main.js", "registerMap"]))
        fill_in(page.get_by_role("group", name="Yard"), {"Latitude": 60.1699, "Longitude": 24.9445})
        later = datetime.now(ZoneInfo("Europe/Helsinki")) + timedelta(hours=3)
        fill_in(page, {"The shift starts": f"{later:%H:%M}"})
        press(page, "Get routes")
        expect(page.locator(".maplibregl-ctrl-attrib")).to_contain_text("OpenStreetMap")
        expect(page.get_by_role("region", name="Trucks", exact=True)).to_be_visible()
        numbers = until(page, lambda: page.evaluate(DRAWN_POINTS))
        dispatchers = ["/static/dispatcher/map/index.js", "cityMap"]
        until(page, lambda: "Aleksanterinkatu" in page.evaluate(STREET_NAMES, dispatchers))
    assert share_on_streets(list(zip(numbers[::2], numbers[1::2], strict=True)), extract) > 0.8
    assert asked - {""} == {urlsplit(url).netloc}


def test_the_map_draws_routes_along_helsinkis_streets(open_site, visit, tmp_path):
    extract = public_data("osm/helsinki.osm.pbf")
    baskets = osmium.FileProcessor(extract, osmium.osm.NODE).with_filter(
        osmium.filter.TagFilter(("amenity", "waste_basket"))
    )
    bins = [Bin(id=str(node.id), lat=node.lat, lon=node.lon) for node in baskets][::3]
    yard = {"id": "yard", "lat": 60.1699, "lon": 24.9445}
    with real_osrm(tmp_path, extract) as url:
        site = open_site(bins=bins, depots=[yard], facilities=[], travel={"osrm": url})
        assert sum(len(route.bin_ids) for route in site.plan().routes) == len(bins)
        page = visit(site, "/", "dispatcher")
        numbers = until(page, lambda: page.evaluate(DRAWN_POINTS))
    points = list(zip(numbers[::2], numbers[1::2], strict=True))
    assert len(points) > 10 * len(bins)
    assert share_on_streets(points, extract) > 0.9


def test_the_drivers_page_and_sheet_lead_round_a_closed_street(open_site, visit, tmp_path):
    extract, area = public_data("osm/helsinki.osm.pbf"), shapely.box(24.942, 60.168, 24.947, 60.170)
    bins = [Bin(id="north", lat=60.1752, lon=24.9500), Bin(id="west", lat=60.1668, lon=24.9400)]
    yard = {"id": "yard", "lat": 60.1672, "lon": 24.9485}
    with real_osrm(tmp_path, extract) as url:
        site = open_site(bins=bins, depots=[yard], facilities=[], travel={"osrm": url})
        close_roads(site.data, area, MONDAY, MONDAY + timedelta(hours=1))
        [route] = site.plan().routes
        ways = site.api.get("/api/driver/ways", params={"vehicle": route.vehicle}).json()["ways"]
        sheet = site.api.get("/api/plan/export", params={"format": "html"}).text
        page = visit(site, "/", "driver", route.vehicle, PHONE)
        tap(page, "Start")
        expect(page.get_by_role("img", name="Map of the way there")).to_be_visible()
    with site.down():
        tap(page, "Emptied")
        line, drawn = ways[1]["line"], page.locator(".way .leg")
        until(page, lambda: drawn.get_attribute("d").count(",") == len(line))
        link = page.get_by_role("link", name="Navigate").get_attribute("href")
    vias = parse_qs(urlsplit(link).query)["waypoints"][0].split("|")
    along = [
        shapely.LineString(line).project(shapely.Point(*map(float, via.split(",")[::-1]))) for via in vias
    ]
    assert page.locator(".way .streets").get_attribute("d").count("M") > 20
    assert 1 <= len(vias) <= 3 and along == sorted(along)
    assert shapely.LineString(line).buffer(2e-6).contains(shapely.MultiPoint(ways[1]["via"]))
    assert share_on_streets(line, extract) > 0.9
    assert not shapely.MultiLineString([way["line"] for way in ways if way["line"]]).intersects(area)
    assert (
        "%7C".join(vias) in sheet
        and "dashed line" in sheet
        and page.locator(".way .closed").get_attribute("d")
    )
