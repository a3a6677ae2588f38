"""What `roads --use` does to a city's settings. The browser tests follow it to the map."""

from roundsman.own_roads import serving_roads, use_roads
from roundsman_domain.settings.load import SETTINGS_FILE, load_settings
from roundsman_ingest.files.city.starter import sample_settings
from tests.support.cities import make_bins, write_city
from tests.support.needs import free_port


def test_the_samples_other_lines_can_still_be_switched_on(tmp_path):
    (path := tmp_path / SETTINGS_FILE).write_text(sample_settings(), encoding="utf-8")
    for port in (5000, 5001):
        use_roads(tmp_path, f"http://127.0.0.1:{port}")
    text = path.read_text(encoding="utf-8")
    path.write_text(
        text.replace("# kerb_side", "kerb_side").replace("# [costs]", "[costs]"), encoding="utf-8"
    )
    travel = load_settings(tmp_path, {}).travel
    assert (travel.osrm, travel.serve_roads, travel.kerb_side) == (
        "http://127.0.0.1:5001",
        True,
        ("side-loader",),
    )


def test_a_city_keeps_its_own_travel_settings_and_starts_without_its_graph(tmp_path, caplog):
    use_roads(write_city(tmp_path, make_bins(1), travel={"speed_kmh": 22}), f"http://127.0.0.1:{free_port()}")
    settings = load_settings(tmp_path, {})
    with serving_roads(tmp_path, settings):
        assert settings.travel.speed_kmh == 22 and "--install --use" in caplog.text
