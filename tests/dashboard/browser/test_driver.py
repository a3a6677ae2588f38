from playwright.sync_api import expect

from roundsman_domain.plan import Plan
from tests.dashboard.browser.steps import PHONE, press, tap, until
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
        page.context.set_offline(True)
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
    page.wait_for_timeout(650)
    page.get_by_role("button", name="Emptied").evaluate("button => { button.click(); button.click(); }")
    tap(page, "Blocked")
    page.get_by_role("button", name="Undo").dispatch_event("click")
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
