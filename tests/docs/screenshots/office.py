"""The manager's pages, and the page that makes a city."""

from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import expect

from roundsman_stream.simulated_clock import SimulatedClock
from tests.dashboard.browser.desk import region
from tests.dashboard.browser.steps import follow, press, send, until
from tests.dashboard.browser.test_first_run import SHOWS_THE_BINS
from tests.docs.screenshots.camera import DESK, open_page, save, sign_in
from tests.docs.screenshots.town import DAY, MORNING, PLANNED_DAYS
from tests.support.cities import up_in_an_empty_folder

STUDY_MS = 1_800_000


def read_the_report(town, browser):
    page = sign_in(browser, town, "manager", "viewer")
    page.set_viewport_size(DESK | {"height": 2400})
    follow(page, "Report")
    page.get_by_label("First day").fill(f"{MORNING - PLANNED_DAYS * DAY:%F}")
    page.get_by_label("Last day").fill(f"{MORNING - DAY:%F}")
    expect(page.locator("main")).to_contain_text("3 Mar 2026 to 9 Mar 2026")
    page.get_by_label("Last day").blur()
    save("report", page, height=468)
    save("driven", page, region(page, "Planned against driven"), height=245)
    save("proof", page, region(page, "Proof of service"), height=250)
    page.context.close()


def make_a_business_case(town, browser):
    SimulatedClock(town.data.documents, town.clock).move_to(town.clock.now())
    page = sign_in(browser, town, "planner", "dispatcher")
    page.goto("/#/studies?show=case")
    press(page, "Make a business case")
    send(page, "Start", {"Days": 7, "Futures": 2})
    expect(page.frame_locator("iframe").get_by_role("heading", level=1)).to_be_visible(timeout=STUDY_MS)
    save("business-case", page)
    page.context.close()


def make_a_city(town, browser):
    with TemporaryDirectory() as folder, up_in_an_empty_folder(Path(folder)) as (url, link):
        page = open_page(browser, url, DESK)
        page.goto(link)
        page.get_by_label("Choose a file").set_input_files(town.data.folder / "bins.csv")
        expect(page.get_by_role("status")).to_contain_text("300 bins.")
        until(page, lambda: page.evaluate(SHOWS_THE_BINS))
        save("first-run", page)
        page.context.close()
