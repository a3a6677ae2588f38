"""What `check` says of a depot's bins, trucks, calendar and pickups."""

from contextlib import closing

from roundsman.checkup import findings_of
from roundsman.opening import open_data
from roundsman_domain.register import Bin
from roundsman_stream import depot
from tests.support.cities import make_bins, write_city
from tests.support.files import said

TRUCK = {"id": "truck", "count": 2, "depot": "yard", "capacity_kg": 9000}
LATER = {"from": "2150-03-04", "until": "2150-03-05"}


def warnings(city):
    return [f"{one.subject}: {one.text}" for one in findings_of(city) if one.level != "ok"]


def bin_at(name, metres=0, **fields):
    return Bin(id=name, lat=40.2 + metres / 111_195, lon=-8.45, **fields)


def test_a_sound_depot_gets_no_warning(tmp_path):
    bins = [
        bin_at("a", site="s", needs="crane", district="north", facility="tip"),
        bin_at("b", 5, site="s", district="north"),
        bin_at("c", status="out", needs="hoist"),
    ]
    city = write_city(tmp_path, bins, vehicles=[TRUCK | {"has": ["crane"], "districts": ["north"]}])
    assert warnings(city) == []
    assert said([one.text for one in findings_of(city)], "2 stand at 1 site", "Out of service today: 1")


def test_columns_that_look_as_if_they_count_are_named(tmp_path):
    city = write_city(tmp_path, make_bins(1))
    meant = {
        "Site ID": "'site'",
        "need": "'needs'",
        "remarks": "'note'",
        "Active": "'status'",
        "from": "dates",
    }
    meant |= {"Route": "'round'", "Seq": "'sequence'", "Frequency": "'visits'"}
    (city / "bins.csv").write_text(f"id,lat,lon,Owner,{','.join(meant)}\nb1,40.2,-8.45{',x' * 9}\n")
    found = warnings(city)
    assert len(found) == len(meant)
    assert all(said(found, f"{header!r} is not used", hint) for header, hint in meant.items())


def test_bins_that_no_truck_can_serve_and_rules_that_match_no_bin_are_named(tmp_path):
    bins = [
        bin_at("a", needs="crane"),
        bin_at("b", district="south"),
        bin_at("c"),
        bin_at("d", material="oil"),
    ]
    truck = TRUCK | {"has": ["crain"], "districts": ["suoth"], "materials": ["mixed"]}
    found = warnings(write_city(tmp_path, bins, vehicles=[truck]))
    assert said(found, "No truck for mixed has 'crane'", "`has`", "served: a.")
    assert said(found, "serves the district 'south'", "`districts`", "served: b.")
    assert said(found, "bound to districts", "served: c.")
    assert said(found, "No truck carries oil", "served: d.")
    assert said(found, "'crain', which no bin needs", "Did you mean 'crane'")
    assert said(found, "'suoth', which has no bin", "Did you mean 'south'")


def test_a_site_that_cannot_be_one_stop_is_named(tmp_path):
    bins = [bin_at("a", site="wide"), bin_at("b", 400, site="wide")]
    bins += [bin_at(name, site="torn", facility=name) for name in ("east", "west")]
    bins += [
        bin_at(f"{tip} {m}", site="fine", material=m, facility=tip)
        for m, tip in (("glass", "east"), ("paper", "west"))
    ]
    tips = [{"id": name, "lat": 40.22, "lon": -8.48} for name in ("east", "west")]
    far, torn = warnings(write_city(tmp_path, bins, facilities=tips))
    assert "'wide' (400 m)." in far and "facilities at 'torn'," in torn


def test_what_the_calendar_and_pickups_name_may_have_changed_since(tmp_path):
    city = write_city(tmp_path, make_bins(2))
    with closing(open_data(city)) as data:
        garage = {"kind": "away", "vehicle": "truck-2"}
        entries = [
            {"id": "garage"} | garage | LATER,
            {"id": "over", "from": "2020-01-01", "until": "2020-01-02"} | garage,
            {"id": "works", "kind": "closed", "bins": ["b2"]} | LATER,
        ]
        depot.schedule(data, entries, "ana")
        sofa = {"id": "sofa", "lat": 40.2, "lon": -8.45, "kg": 80, "due": "2150-03-04", "needs": "hoist"}
        depot.request(data, [sofa], "ana")
        depot.change_setup(data, {"vehicles": {"truck": {"count": 1}}, "facilities": {"tip": None}}, "ana")
    found = warnings(write_city(city, [*make_bins(1), bin_at("sofa")]))
    assert (
        said(found, "'garage'", "'truck-2'") and said(found, "'works'", "'b2'") and not said(found, "'over'")
    )
    assert said(found, "A bin has the id of the pickup 'sofa'") and said(found, "'sofa' cannot", "'hoist'")
    assert said(found, "on the dashboard", "facilities.tip removed", "vehicles.truck.count = 1")
