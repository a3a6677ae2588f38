from playwright.sync_api import expect

from roundsman_domain.plan import Plan
from tests.dashboard.browser.steps import PHONE, lose_signal, pause, press, tap, tap_and_undo, until
from tests.support.plans import plan_of


def start(site, visit):
    site.fill()
    [route] = site.plan().routes
    page = visit(site, "/", "driver", width=PHONE)
    press(page, route.vehicle)
    tap(page, "Start")
    return page, route


def work(site):
    events = site.stored("lift", "report", "unload")
    return sorted((event.subject, getattr(event, "status", event.type)) for event in events)


def test_a_drivers_day_with_a_stretch_offline(site, visit):
    page, route = start(site, visit)
    bins, heading, signal = route.bin_ids, page.get_by_role("heading", level=1), page.locator(".signal")
    names = [site.data.register[bin].name for bin in bins]
    expect(heading).to_have_text(names[0])
    assert str(site.data.register[bins[0]].lat) in page.get_by_role("link", name="Navigate").get_attribute(
        "href"
    )
    expect(page.locator("html")).to_have_attribute("data-offline", "ready")

    def lose_the_answer(request):
        lost.append(request.fetch().status)
        request.abort()

    lost = []
    with site.down():
        press(page, "¾")
        for button in ("Emptied", "Blocked", "Damaged", "Emptied"):
            tap(page, button)
        page.reload()
        expect(heading).to_have_text(names[3])
        expect(signal).to_contain_text("Offline · 4 to send")
        lose_signal(page)
    assert work(site) == []
    page.context.route("**/api/driver/taps", lose_the_answer, times=1)
    page.context.set_offline(False)
    expect(signal).to_have_text("All sent")
    done = [(bins[0], "lift"), (bins[1], "blocked"), (bins[2], "damaged"), (bins[2], "lift")]
    assert (lost, work(site)) == ([200], sorted(done))
    assert {lift.bin: lift.fill for lift in site.stored("lift")} == {bins[0]: 0.75, bins[2]: None}

    def is_seen():
        progress = site.api.get("/api/live").json()["collections"].get("progress", {})
        return next((row["seen"] for row in progress.values()), None)

    site.clock.advance(minutes=20)
    preview = site.api.post(
        "/api/plan/previews", json={"edits": [{"action": "exclude", "bin": bins[5]}]}
    ).json()
    site.api.post(f"/api/plan/previews/{preview['preview']}/publish")
    expect(page.get_by_role("alert")).to_contain_text("1 stop taken off")
    expect(page.get_by_role("alert")).to_contain_text(names[5])
    until(page, lambda: is_seen() is False)
    tap(page, "Got it")
    until(page, is_seen)

    for button in ("Contaminated", "Emptied", "Unloaded"):
        tap(page, button)
    expect(heading).to_have_text("Round finished")
    expect(signal).to_have_text("All sent")
    assert work(site) == sorted(
        [*done, (bins[3], "contaminated"), (bins[4], "lift"), (route.vehicle, "unload")]
    )


def test_a_double_tap_counts_once_and_a_wrong_tap_is_undone(site, visit):
    page, route = start(site, visit)
    pause(page)
    page.get_by_role("button", name="Emptied").evaluate("button => { button.click(); button.click(); }")
    tap_and_undo(page, "Blocked")
    expect(page.get_by_role("heading", level=1)).to_have_text(site.data.register[route.bin_ids[1]].name)
    expect(page.locator(".signal")).to_have_text("All sent")
    assert work(site) == [(route.bin_ids[0], "lift")]


def test_taps_outlast_the_end_of_a_login(site, visit):
    page, route = start(site, visit)
    page.context.clear_cookies()
    tap(page, "Emptied")
    expect(page.get_by_text("You are signed out. Your taps are kept.")).to_be_visible()
    page.goto(site.dashboard.sign_in_link("driver", route.vehicle))
    expect(page.locator(".signal")).to_have_text("All sent")
    assert work(site) == [(route.bin_ids[0], "lift")]


def test_a_stop_with_a_delivery_and_a_part_load_says_so_and_logs_the_weights(site, visit):
    plan = plan_of({"truck-1": ["b1"]}).model_dump(mode="json")
    plan["routes"][0]["stops"][0] |= {"pickup_kg": 40, "left_kg": 25, "deliver_kg": 9.5}
    site.data.plans.publish(Plan.model_validate(plan))
    page = visit(site, "/", "driver", "truck-1", width=PHONE)
    tap(page, "Start")
    expect(page.get_by_text("Deliver 9.5 kg. Take only 40 kg, and leave about 25 kg.")).to_be_visible()
    tap(page, "Done")
    [lift] = until(page, lambda: site.stored("lift"))
    assert (lift.kg, lift.left_kg, lift.delivered_kg) == (40, 25, 9.5)


def test_a_delivery_alone_and_two_unloads_in_a_row_with_the_plants_weights(open_site, visit):
    tips = [{"id": name, "lat": 40.22, "lon": -8.48} for name in ("tip", "mill")]
    site = open_site(facilities=tips, supply={"plant": "mill", "demand_kg_per_day": 500, "price_per_kg": 1})
    plan = plan_of({"truck-1": ["b1"]}).model_dump(mode="json")
    shop = plan["routes"][0]["stops"][0] | {"pickup_kg": 0, "left_kg": 25, "deliver_kg": 9.5}
    unloads = [shop | {"kind": "unload", "id": tip["id"], "name": None} for tip in tips]
    plan["routes"][0]["stops"] = [shop, *unloads]
    site.data.plans.publish(Plan.model_validate(plan))
    page = visit(site, "/", "driver", "truck-1", width=PHONE)
    tap(page, "Start")
    expect(page.get_by_text("Deliver 9.5 kg. Take nothing.")).to_be_visible()
    tap(page, "Done")
    page.get_by_label("Net kg").press_sequentially("300")
    expect(page.get_by_label("Usable kg")).to_have_count(0)
    tap(page, "Unloaded")
    expect(page.get_by_role("heading", level=1)).to_have_text("Unload at mill")
    expect(page.get_by_label("Net kg")).to_have_value("")
    page.get_by_label("Net kg").press_sequentially("1.250")
    page.get_by_label("Usable kg").press_sequentially("900")
    tap(page, "Unloaded")
    until(page, lambda: len(site.stored("unload")) == 2)
    weights = {unload.facility: (unload.kg, unload.usable_kg) for unload in site.stored("unload")}
    assert weights == {"tip": (300, None), "mill": (1250, 900)}


def test_one_tap_finishes_a_site_but_for_the_bin_that_was_different_and_a_pickup_follows(site, visit):
    plan = plan_of({"truck-1": ["b1", "b2", "b3", "sofa", "b4", "b5"]}).model_dump(mode="json")
    square, lane = {"site": "s1", "name": "Market Square"}, {"site": "s2", "name": "Mill Lane"}
    extras = [square, square | {"note": "Key 1234"}, square, {"kind": "pickup", "pickup_kg": 80}, lane, lane]
    for stop, extra in zip(plan["routes"][0]["stops"], extras, strict=True):
        stop |= extra
    site.data.plans.publish(Plan.model_validate(plan))
    page = visit(site, "/", "driver", "truck-1", width=PHONE)
    heading = page.get_by_role("heading", level=1)
    expect(page.get_by_role("alert")).to_contain_text("3 stops")
    tap(page, "Start")
    expect(page.get_by_text("b2: Key 1234")).to_be_visible()
    lose_signal(page)
    tap_and_undo(page, "All 3 emptied")
    for button in ("Bin b2", "Blocked", "Other 2 emptied"):
        tap(page, button)
    page.context.set_offline(False)
    expect(page.get_by_text("Pickup sofa · about 80 kg")).to_be_visible()
    tap(page, "Collected")
    expect(heading).to_have_text("Mill Lane")
    expect(page.locator("header")).to_contain_text("2 of 3")
    tap(page, "All 2 blocked")
    expect(page.get_by_text("2 bins emptied, 1 pickup collected")).to_be_visible()
    expect(page.locator(".signal")).to_have_text("All sent")
    blocked = [(name, "blocked") for name in ("b2", "b4", "b5")]
    assert work(site) == sorted([*blocked, ("b1", "lift"), ("b3", "lift"), ("sofa", "lift")])


def test_the_list_of_trucks_follows_the_fleet_and_stranded_taps_are_told(site, visit):
    page, route = start(site, visit)
    lose_signal(page)
    tap(page, "Emptied")
    fleet = {
        "truck": None,
        "crane": {"depot": "yard", "capacity_kg": 7000},
        "van": {"depot": "yard", "capacity_kg": 900},
    }
    site.api.patch("/api/setup", json={"vehicles": fleet})
    page.context.set_offline(False)
    expect(page.get_by_role("button", name="crane")).to_be_visible()
    expect(page.get_by_text(f"1 tap for {route.vehicle} cannot be sent")).to_be_visible()
    expect(page.locator(".signal")).to_have_text("Not sent")


def test_a_breakdown_shows_at_once_and_says_if_it_has_not_been_sent(site, visit):
    page, route = start(site, visit)
    heading = page.get_by_role("heading", level=1)
    page.get_by_text("Breakdown and settings").click()
    lose_signal(page)
    tap(page, "Report a breakdown")
    expect(heading).to_have_text("Breakdown not sent yet")
    page.context.set_offline(False)
    expect(page.locator(".signal")).to_have_text("All sent")
    expect(heading).to_have_text("Breakdown reported")
    site.clock.advance(minutes=1)
    tap(page, "The truck is repaired")
    expect(heading).to_have_text(site.data.register[route.bin_ids[0]].name)
    expect(page.locator(".signal")).to_have_text("All sent")
    assert [event.type for event in site.stored("breakdown", "repaired")] == ["breakdown", "repaired"]


def test_a_standing_truck_goes_on_sharing_its_position_until_told_to_stop(site, visit):
    page, route = start(site, visit)
    page.clock.install()
    page.get_by_text("Breakdown and settings").click()
    press(page, "Share the truck's position")
    expect(page.get_by_text("This phone does not allow")).to_be_visible()
    page.context.grant_permissions(["geolocation"])
    page.context.set_geolocation({"latitude": 40.21, "longitude": -8.44})
    press(page, "Share the truck's position")
    [first] = until(page, lambda: site.stored("position"))
    assert (first.vehicle, first.lat, first.lon) == (route.vehicle, 40.21, -8.44)
    page.clock.fast_forward(30_000)
    until(page, lambda: len(site.stored("position")) > 1)
    press(page, "Stop sharing the position")
    expect(page.get_by_role("button", name="Share the truck's position")).to_be_visible()
