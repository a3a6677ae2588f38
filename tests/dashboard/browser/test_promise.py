"""The promise is made on the Set-up page, and the Report holds it against what crews found."""

from datetime import timedelta

from playwright.sync_api import expect

from roundsman_domain.events import Lift
from roundsman_planner.inputs.promise_tally import Emptied, Tally
from tests.dashboard.browser.steps import NO_WEBGL, PHONE, audit, fill_in, press, send
from tests.support.cities import MONDAY


def test_a_promise_is_made_changed_and_reported(site, visit):
    page = visit(site, "/#/setup", "dispatcher", width=PHONE, script=NO_WEBGL)
    press(page, "Change promise")
    for number, district in enumerate(("Old Town", "Docks"), 1):
        press(page, "Add a district")
        fill_in(
            page.get_by_role("group", name=f"By district {number}"), {"District": district, "At most (%)": 1}
        )
    send(page, "Save", {"For all bins, at most (%)": 7})
    expect(page.get_by_role("region", name="Promise")).to_contain_text("Docks 1%")
    press(page, "Change promise")
    press(page, "Remove: By district 1")
    send(page, "Save")
    promised = {"overflow_share": 0.07, "overflow_share_by_district": {"Docks": 0.01}}
    assert site.api.get("/api/setup").json()["planner"] == {"policy": "all"} | promised

    fills = enumerate((0.4, 0.9, 1.3, 0.7), 1)
    site.data.write([Lift(bin=f"b{n}", time=MONDAY - timedelta(hours=2), fill=fill) for n, fill in fills])
    proposal, found = site.propose(), Emptied(1000, 50, 10)
    kept = Tally(since_s=0, at_s=MONDAY.timestamp(), price=30, felt=1, remembered=found, lately=found)
    memory = proposal.memory | {"promises": {"city": kept.model_dump(mode="json")}}
    site.data.plans.publish(proposal.model_copy(update={"memory": memory}))
    docks, city = site.api.get("/api/report/promises").json()
    assert (docks["emptyings"], docks["share"], docks["verdict"]) == (0, None, None)
    assert (city["emptyings"], city["share"], city["stricter"]) == (4, 0.25, 0.035)
    assert city["stricter_cash_per_day"] > 0
    page.goto("/#/report")
    card = page.get_by_role("region", name="Overflow")
    expect(card).to_contain_text(
        "All other bins Being kept 7.0% 25.0% 1 of 4 3.5% About", use_inner_text=True
    )
    assert audit(page) == []
