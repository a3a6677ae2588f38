import csv
import re
from datetime import timedelta

from roundsman_domain.events import Lift, Report
from roundsman_domain.register import Bin
from tests.dashboard.site import named_bins
from tests.support.cities import MONDAY
from tests.support.needs import eventually


def next_collection(client, bin_id):
    return re.search(r'class="when">(.*?)<', client.get(f"/bin/{bin_id}").text)[1]


def test_a_resident_is_told_the_time_in_the_citys_zone_and_after_that_the_next_day(open_site):
    site = open_site(dashboard={"residents": True}, timezone="Atlantic/Azores")
    site.fill()
    stop, resident = site.plan().routes[0].stops[0], site.client()
    assert next_collection(resident, stop.id) == f"Today, about {stop.arrive - timedelta(hours=1):%H:%M}"
    site.clock.time = stop.depart
    site.data.write([Lift(bin=stop.id, time=stop.depart)])
    eventually(lambda: next_collection(resident, stop.id) == "Tomorrow")
    assert resident.get("/bin/unknown").status_code == 404


def test_reports_are_limited_for_each_address_and_each_bin(open_site):
    site = open_site(dashboard={"residents": True, "resident_reports_per_hour": 2})
    resident = site.client()

    def report(bin_id, address, **form):
        site.clock.advance(seconds=1)
        form = {"problem": "overflowing"} | form
        return resident.post(f"/bin/{bin_id}", data=form, headers={"X-Forwarded-For": address}).status_code

    assert [report("b1", "192.0.2.1", problem="seen"), report("b1", "192.0.2.1", note="x" * 501)] == [
        422,
        422,
    ]
    assert [report(bin_id, "192.0.2.1") for bin_id in ("b1", "b2", "b3")] == [303, 303, 429]
    assert [report("b1", f"192.0.2.{n}") for n in (2, 3)] == [303, 429]
    assert [report("b4", f"2001:db8::{n}") for n in (1, 2)] + [report("b5", "2001:db8::3")] == [303, 303, 429]
    reports = site.stored()
    assert [(report.bin, report.source) for report in reports] == [
        (b, "resident") for b in ("b1", "b2", "b1", "b4", "b4")
    ]
    assert "192.0.2" not in "".join(report.to_json() for report in reports)


def test_a_report_by_position_goes_to_the_nearest_bin_and_keeps_no_position(open_site):
    site = open_site(dashboard={"residents": True, "resident_reports_per_hour": 3})
    bin, resident = site.data.register["b2"], site.client()

    def report(lat, lon):
        return resident.post("/report", data={"problem": "missed", "note": "Again", "lat": lat, "lon": lon})

    assert report(bin.lat + 0.00005, bin.lon).headers["location"] == "/bin/b2?sent=nearby"
    refused = [report("", ""), report(10, 10), report("north", "nan"), report(bin.lat, bin.lon)]
    assert [answer.status_code for answer in refused] == [422, 422, 422, 429]
    assert all(">Again<" in answer.text for answer in refused)
    [kept] = site.stored()
    assert kept == Report(bin="b2", time=MONDAY, status="missed", note="Again", source="resident")


def test_a_bin_that_is_not_in_service_is_not_public(open_site):
    site = open_site(dashboard={"residents": True, "open_data": True})
    site.fill(0.9)
    site.api.patch("/api/bins/b1", json={"status": "out"})
    site.api.patch("/api/bins/b2", json={"first_day": "2026-03-03"})
    resident = site.client()
    for answer in (resident.get("/bin/b1"), resident.post("/bin/b2", data={"problem": "overflowing"})):
        assert (answer.status_code, "not in service" in answer.text) == (404, True)
    rows = csv.DictReader(resident.get("/open/bins.csv").text.splitlines())
    assert ([row["id"] for row in rows], site.stored("report")) == (["b3", "b4", "b5", "b6"], [])
    assert "1 High Street" not in site.api.get("/labels").text
    assert "fillingLevel" not in site.api.get("/api/fiware/entities").json()[0]
    site.clock.advance(days=1)
    assert resident.get("/bin/b2").status_code == 200


def test_a_resident_is_not_told_a_day_that_has_become_a_holiday(open_site):
    site = open_site(dashboard={"residents": True})
    site.fill()
    site.clock.advance(hours=8)
    resident = site.client()
    eventually(lambda: next_collection(resident, "b1") == "Tomorrow")
    site.api.patch("/api/setup", json={"holidays": {"dates": ["2026-03-03"]}})
    assert next_collection(resident, "b1") != "Tomorrow"
    eventually(lambda: next_collection(resident, "b1") == "Wednesday 4 March")


def test_a_residents_report_does_not_change_a_stop(open_site):
    site = open_site(dashboard={"residents": True})
    site.fill()
    site.plan()
    site.client().post("/bin/b1", data={"problem": "blocked"})
    assert len(site.stored("report")) == 1
    plan = site.api.get("/api/plan").json()
    assert {stop["status"] for route in plan["routes"] for stop in route["stops"]} == {"planned"}


def test_open_data_holds_nothing_personal_and_no_formula(open_site):
    household = Bin(id="=1+1", lat=40.2, lon=-8.4, volume_l=120, name="Mrs Silva", sensor="secret-eui")
    site = open_site(bins=[*named_bins(1), household], dashboard={"open_data": True})
    site.fill()
    yesterday = MONDAY - timedelta(days=1)
    site.data.write(
        [
            Lift(bin="b1", time=yesterday, kg=80, vehicle="truck-1"),
            Lift(bin="=1+1", time=yesterday),
            Report(bin="b1", time=yesterday, status="damaged", note="Ask Rui"),
        ]
    )
    texts = [site.client().get(f"/open/{name}") for name in ("bins.csv", "bins.geojson", "collections.csv")]
    assert not re.search("Silva|High Street|secret|Rui|truck", "".join(answer.text for answer in texts))
    shared, private = csv.DictReader(texts[0].text.splitlines())
    assert (round(float(shared["fill"]), 1), shared["last_emptied"]) == (0.6, "2026-03-01")
    assert (private["id"], private["fill"], private["last_emptied"]) == ("'=1+1", "", "")
    assert texts[1].json()["features"][1]["geometry"]["coordinates"] == [-8.4, 40.2]
    assert texts[2].text.splitlines() == [
        "day,material,lifts,weighed_lifts,kg,inferred_lifts",
        "2026-03-01,mixed,2,1,80,0",
    ]


def test_a_households_page_keeps_back_its_last_emptying_as_the_open_data_does(open_site):
    household = Bin(id="home", lat=40.2, lon=-8.4, volume_l=120)
    site = open_site(bins=[*named_bins(1), household], dashboard={"residents": True})
    site.data.write(
        [Lift(bin=name, time=MONDAY - timedelta(days=1), source="inferred") for name in ("b1", "home")]
    )
    shared, private = (site.client().get(f"/bin/{name}").text for name in ("b1", "home"))
    for words in ("Last emptied", "where the truck stopped"):
        assert (words in shared, words in private) == (True, False)


def test_head_gets_the_headers_of_get_and_changes_nothing(open_site):
    site = open_site(dashboard={"residents": True, "open_data": True})
    anyone, link = site.client(), site.dashboard.sign_in_link()
    for path in ("/bin/b1", "/bin/unknown", "/report", "/open/bins.csv", "/healthz", "/login", "/api/bins"):
        head, get = anyone.head(path), anyone.get(path)
        assert (head.status_code, head.headers["content-length"], head.content) == (
            get.status_code,
            get.headers["content-length"],
            b"",
        ), path
    assert [site.api.head(path).status_code for path in ("/api/live/changes", "/api/city")] == [200, 200]
    assert (anyone.head(link).status_code, dict(anyone.cookies)) == (200, {})
    assert anyone.get(link).status_code == 303


def test_labels_past_the_last_part_are_the_last_part(open_site):
    site = open_site(bins=named_bins(100))
    text = site.api.get("/labels", params={"part": 9}).text
    assert ("Part 2 of 2" in text, text.count('class="label"')) == (True, 4)
