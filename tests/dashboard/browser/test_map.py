import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from threading import Thread

import pytest
from paho.mqtt.publish import single
from PIL import Image
from playwright.sync_api import expect

from roundsman_domain.events import Position
from roundsman_domain.register import Bin
from roundsman_ingest.service import Ingest
from tests.dashboard.browser.steps import bands, drawn, follow, pixel_of, press, until, whole_picture
from tests.support.cities import MONDAY
from tests.support.servers import Mosquitto, running


def test_a_reading_over_mqtt_changes_its_bin_on_the_open_page(open_site, visit, tmp_path):
    with Mosquitto(tmp_path / "broker") as broker:
        site = open_site(mqtt={"url": broker.url})
        site.fill(0.3)
        page = visit(site, "/", "dispatcher")
        whole_picture(page)
        until(page, lambda: bands(page).get(0) == "low")
        page.mouse.click(*pixel_of(page, site.data.register["b1"]))
        panel = page.get_by_role("complementary", name="1 High Street")
        expect(panel).to_contain_text("Sensor: 30%")
        with running(Ingest(site.data, site.log)):
            single(
                "roundsman/bins/b1/reading", '{"fill": 0.9}', qos=1, hostname="127.0.0.1", port=broker.port
            )
            expect(panel).to_contain_text("Sensor: 90%")
        until(page, lambda: bands(page) == dict.fromkeys(range(6), "low") | {0: "high"})


def test_routes_and_trucks_are_drawn_and_a_bin_is_moved_with_a_click(site, visit):
    site.fill()
    truck = site.plan().routes[0].vehicle
    page = visit(site, "/", "dispatcher")
    whole_picture(page, "baseline")
    until(page, lambda: drawn(page, "routes-ahead"))
    for bin in list(site.data.register)[:2]:
        site.clock.advance(minutes=1)
        site.data.write([Position(vehicle=truck, time=site.clock.now(), lat=bin.lat, lon=bin.lon)])
        x, y = pixel_of(page, bin)
        until(
            page,
            lambda x=x, y=y: page.evaluate(
                "([x, y]) => !!document.elementFromPoint(x, y).closest('.truck')", [x, y]
            ),
        )

    target = Bin(id="target", lat=40.205, lon=-8.46)
    page.goto("/#/bins?bin=b3")
    press(page, "Edit or move")
    page.get_by_label("Name or address").fill("Moved")
    press(page, "Pick the place on the map")
    expect(page.get_by_text("Click the place")).to_be_visible()
    page.keyboard.press("Escape")
    press(page, "Pick the place on the map")
    expect(page.get_by_text("Click the place")).to_be_visible()
    page.mouse.click(*pixel_of(page, target))
    press(page, "Save")
    expect(page.get_by_text("Moved is saved")).to_be_visible()
    moved = site.data.register["b3"]
    assert (moved.lat, moved.lon) == pytest.approx((target.lat, target.lon), abs=0.0005)


@pytest.fixture
def tile_server():
    """Serves magenta tiles, and a style that names them."""

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(503 if "gone" in self.path else 200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(
                json.dumps(style).encode() if self.path.endswith(".json") else picture.getvalue()
            )

        def log_message(self, *_):
            pass

    picture = BytesIO()
    Image.new("RGB", (256, 256), "magenta").save(picture, "png")
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        source = {"type": "raster", "tiles": [url + "/{z}/{x}/{y}.png"]}
        style = {
            "version": 8,
            "sources": {"s": source},
            "layers": [{"id": "l", "type": "raster", "source": "s"}],
        }
        Thread(target=server.serve_forever).start()
        yield url
        server.shutdown()


@pytest.mark.parametrize("path", ["/{z}/{x}/{y}.png", "/style.json", "/gone/{z}/{x}/{y}.png"])
def test_bins_are_drawn_with_a_basemap_and_when_it_fails(open_site, visit, tile_server, path):
    site = open_site(dashboard={"basemap": tile_server + path, "basemap_credit": "<b>Tiles</b>"})
    page = visit(site, "/", "viewer", width=500)
    until(page, lambda: len(bands(page)) == 6)

    def is_magenta():
        red, green, *_ = Image.open(BytesIO(page.locator(".map").screenshot())).getpixel((5, 100))
        return red > green + 30

    if "gone" in path:
        expect(page.get_by_text("The basemap cannot be loaded")).to_be_visible()
    else:
        until(page, is_magenta)
        expect(page.locator(".maplibregl-ctrl-attrib")).to_contain_text("<b>Tiles</b>")


def test_a_city_without_coordinates_is_usable(open_site, visit, tmp_path):
    (tmp_path / "km.csv").write_text(",yard,b1,b2\nyard,0,1,2\nb1,1,0,1\nb2,2,1,0\n")
    places = {"depots": [{"id": "yard"}], "facilities": [], "travel": {"matrix": "km.csv"}}
    site = open_site(bins=[Bin(id="b1"), Bin(id="b2")], **places)
    site.fill()
    site.plan()
    page = visit(site, "/", "dispatcher")
    expect(page.get_by_text("The bins have no coordinates")).to_be_visible()
    follow(page, "b2")
    expect(page.get_by_role("complementary", name="b2")).to_contain_text(f"comes at {MONDAY:%H}:")
    expect(page.locator(".link-state")).to_have_text("Live")
