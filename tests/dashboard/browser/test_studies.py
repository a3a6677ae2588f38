"""The Studies page runs the real commands, also twice and with a second person."""

from playwright.sync_api import expect

from roundsman_stream.stored_rounds import RoundsDesign, adopted_rounds
from roundsman_stream.stored_studies import keep_study
from tests.dashboard.browser.steps import NO_WEBGL, follow, press, send
from tests.support.cities import write_city

SLOW = 240_000  # ms; the search is compiled at its first use


def test_rounds_are_designed_adopted_and_taken_back(site, visit):
    write_city(site.data.folder, list(site.data.register))
    page = visit(site, "/#/studies", "dispatcher", script=NO_WEBGL)
    expect(page.get_by_text("The city has no rounds.")).to_be_visible()
    press(page, "Design rounds")
    send(page, "Start", {"Minutes to search": 0.02})
    assert site.api.post("/api/studies", json={"name": "case"}).status_code == 409
    expect(page.frame_locator("iframe").get_by_role("heading", level=1)).to_contain_text(
        "designed rounds", timeout=SLOW
    )
    press(page, "Adopt")
    page.get_by_label("Let the forecast skip and add stops").check()
    send(page, "Adopt")
    expect(page.get_by_text("The forecast skips and adds stops.")).to_be_visible()
    assert adopted_rounds(site.data).rounds and site.data.settings.planner.policy == "value:rounds"
    press(page, "Go back")
    send(page, "Go back")
    expect(page.get_by_text("The city has no rounds.")).to_be_visible()
    assert site.data.settings.planner.policy != "value:rounds"

    press(page, "Adopt")
    site.clock.advance(minutes=1)
    keep_study(site.data, "rounds", {"rounds.html": "Another"}, RoundsDesign(cost=0, km=0, rounds=()))
    press(page.get_by_role("dialog"), "Adopt")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("designed meanwhile")


def test_a_study_that_fails_or_is_cancelled_says_so(site, visit):
    write_city(site.data.folder, list(site.data.register))
    page = visit(site, "/#/studies", "dispatcher", script=NO_WEBGL)
    follow(page, "Business case")
    press(page, "Make a business case")
    send(page, "Start", {"Compare with": "recorded"})
    expect(page.get_by_role("alert")).to_contain_text("needs the city's lifts", timeout=SLOW)
    press(page, "Make a business case")
    send(page, "Start", {"Days": 366})
    press(page.locator(".study"), "Cancel")
    expect(page.get_by_role("alert")).to_contain_text("It was stopped.", timeout=SLOW)
