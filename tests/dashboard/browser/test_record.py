"""Corrections, dated facts and proof of service, on the pages."""

from datetime import timedelta

from playwright.sync_api import expect

from roundsman_domain.events import Lift, Position, Reading, Report, Stock
from roundsman_stream.record.importing import importing
from tests.dashboard.browser.steps import NO_WEBGL, PHONE, fill_in, follow, press, send, tap
from tests.dashboard.site import named_bins
from tests.support.cities import MONDAY


def at(hours):
    return MONDAY + timedelta(hours=hours)


def weights(site):
    return [lift.kg for lift in site.stored("lift")]


def test_a_lift_is_corrected_from_its_proof_and_an_import_is_undone(site, visit):
    site.clock.time, far = at(9), site.data.register["b2"]
    with importing(site.data, "march.csv", "Command line", "1 lift for 1 bin") as batch:
        batch.add([Lift(bin="b1", time=at(1), kg=30)])
    site.data.write(
        [
            Lift(id="tap-1", bin="b2", time=at(2), vehicle="truck-1"),
            Position(vehicle="truck-1", time=at(2), lat=far.lat + 0.0225, lon=far.lon),
            Report(bin="b3", time=at(3), status="blocked", source="crew", note="A van in front"),
            Lift(bin="b4", time=at(4), source="dispatcher", entered_by="ana"),
        ]
    )
    ana = visit(site, "/#/report", "dispatcher", script=NO_WEBGL)
    rows = ana.get_by_role("group", name="Proof of service").locator("tbody tr")
    expect(rows).to_contain_text(
        ["Entered by ana", "Blocked: A van in front", "The truck was 2.5 km away", "Scale"]
    )
    follow(ana, "2 Mar 2026 07:00")
    ben = visit(site, "/#/record?of=b1", "dispatcher", width=PHONE, script=NO_WEBGL)
    press(ben, "Correct: lift of 2 Mar 2026 07:00")
    press(ana, "Correct: lift of 2 Mar 2026 07:00")
    send(ana, "Correct", {"Weight (kg)": 300, "Reason": "A zero was missing"})
    expect(ana.get_by_role("group", name="Corrections")).to_contain_text("30.0 kg → 300.0 kg")
    fill_in(ben, {"Weight (kg)": 35})
    press(ben.get_by_role("dialog"), "Correct")
    expect(ben.get_by_role("alert")).to_contain_text("changed meanwhile: kg 30 → 300")
    press(ben, "Cancel")
    expect(ben.get_by_role("group", name="Stored events")).to_contain_text("300.0 kg")
    press(ben, "Void: lift of 2 Mar 2026 07:00")
    send(ben, "Void")
    assert weights(site) == [None, None]
    press(ben, "Undo: correction 2")
    send(ben, "Undo")
    assert weights(site) == [300, None, None]
    follow(ana, "Record")
    press(ana, "Undo: import 1")
    send(ana, "Undo the import")
    assert weights(site) == [None, None]
    expect(ana.get_by_role("group", name="Imports")).to_contain_text("undone by")


def test_a_day_with_no_stop_done_shows_0_percent(site, visit):
    site.fill()
    site.plan()
    site.clock.time = at(12)
    page = visit(site, "/#/report", "viewer", script=NO_WEBGL)
    expect(page.locator(".figure", has_text="Due stops done").locator("b").first).to_have_text("0%")


def test_a_stock_is_counted_a_sensor_moved_and_a_material_dated(open_site, visit):
    bins = [bin.model_copy(update={"sensor": f"s-{bin.id}"}) for bin in named_bins(2)]
    site = open_site(bins=bins)
    site.data.write([Stock(bin="b1", time=at(-1), kg=400), Reading(bin="b1", time=at(-2), fill=0.5)])
    page = visit(site, "/#/stocks", "dispatcher", script=NO_WEBGL)
    press(page, "Correct the stock of 1 High Street")
    send(page, "Save", {"Counted now (kg)": 40})
    expect(page.get_by_role("group", name="Shops' shelves")).to_contain_text("40.0")

    follow(page, "Sensors")
    press(page, "Move a sensor")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"Sensor id or EUI": "s-b1", "Bin": "2 High Street", "Fitted at: day": "2026-03-01"})
    press(dialog, "Assign")
    expect(dialog.get_by_role("alert")).to_contain_text("has the sensor 's-b2', which would be taken off it")
    assert site.data.register["b2"].sensor == "s-b2"
    tap(page, "Assign")
    expect(dialog).to_have_count(0)
    assert [reading.bin for reading in site.stored("reading")] == ["b2"]

    page.goto("/#/bins?bin=b1")
    press(page, "Edit or move")
    send(page, "Save", {"Material": "glass", "Has held since: day": "2026-02-01"})
    materials = [site.data.register.described("b1", at(-24 * days))[1] for days in (40, 20)]
    assert materials == ["mixed", "glass"]
