import json

import pytest
from typer.testing import CliRunner

import roundsman
from roundsman.cli import build_app
from tests.support.cities import MONDAY, make_bins, write_city
from tests.support.languages import untranslated_in

TIPS = [
    {"id": "near", "lat": 40.21, "lon": -8.45, "capacity_kg_per_day": 300},
    {"id": "far", "lat": 40.30, "lon": -8.45},
]


def sectors(folder, *options):
    result = CliRunner().invoke(
        build_app(["sectors"]), ["-C", str(folder), "sectors", "--json", *options], catch_exceptions=False
    )
    return json.loads(result.stdout)


def tips_used(folder):
    """Where each bin's waste goes in the next plan."""
    with roundsman.open(folder) as city:
        plan = city.plan(at=MONDAY, policy="all")
    used = {}
    for route in plan.routes:
        for stop in reversed(route.stops):
            if stop.kind == "unload":
                tip = stop.id
            else:
                used[stop.id] = tip
    return used


def by_bin(summary):
    return {name: sector["facility"] for sector in summary["sectors"] for name in sector["bins"]}


def test_applied_sectors_decide_where_trucks_unload_until_they_are_cleared(tmp_path):
    bins = make_bins(6, kg=100, name="=<b>Shop</b>")
    folder = write_city(tmp_path, bins, facilities=TIPS, planner={"iterations": 30})
    assert sorted(by_bin(sectors(folder)).values()) == ["far"] * 3 + ["near"] * 3
    assert set(tips_used(folder).values()) == {"far"}
    applied = by_bin(sectors(folder, "--apply"))
    assert tips_used(folder) == applied
    assert sectors(folder, "--clear") == {"cleared": 6}
    assert set(tips_used(folder).values()) == {"far"}

    exports = folder / "exports"
    assert "=&lt;b&gt;Shop" in (exports / "sectors.html").read_text(encoding="utf-8")
    assert "b1,'=<b>Shop</b>,mixed,100," in (exports / "sectors.csv").read_text(encoding="utf-8")
    assert len(json.loads((exports / "sectors.geojson").read_bytes())["features"]) == 8


def test_the_page_is_in_the_citys_language_and_units(tmp_path, pseudo):
    locale = pseudo.settings.model_dump(exclude_none=True)
    summary = sectors(write_city(tmp_path, make_bins(6, kg=100), facilities=TIPS, name="zq", locale=locale))
    page = (tmp_path / "exports" / "sectors.html").read_text(encoding="utf-8")
    assert untranslated_in(page, "near", "far", summary["method"]) == []


def test_new_facilities_are_added_to_the_settings_or_nothing_changes(tmp_path):
    folder = write_city(tmp_path, make_bins(6, kg=100), planner={"iterations": 30})
    settings = folder / "roundsman.toml"
    inline = settings.read_text(encoding="utf-8")
    with pytest.raises(roundsman.InputError, match="by hand"):
        sectors(folder, "--new", "300", "--apply")
    assert settings.read_text(encoding="utf-8") == inline

    settings.write_text("\n".join(line for line in inline.splitlines() if not line.startswith("facilities")))
    applied = by_bin(sectors(folder, "--new", "300", "--apply"))
    assert tips_used(folder) == applied
    assert set(applied.values()) == {"plant-1", "plant-2"}
