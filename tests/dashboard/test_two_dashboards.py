"""Behind a proxy, any request may reach either of two dashboards. Their control store is PostgreSQL."""

import json

import pytest

from roundsman_dashboard.previews import KEPT, Previews
from tests.dashboard.site import Site
from tests.support.servers import Postgres


@pytest.fixture(scope="module")
def postgres(tmp_path_factory):
    with Postgres(tmp_path_factory.mktemp("postgres")) as server:
        yield server


@pytest.fixture
def site(tmp_path, postgres):
    with Site(tmp_path, store={"control": postgres.new_database()}) as site:
        site.fill()
        site.plan()
        yield site


def test_a_login_and_a_preview_from_one_hold_at_the_other(site):
    other, ana = site.second_dashboard(), site.signed_in("dispatcher")
    preview = ana.post("/api/plan/previews", json={"edits": [{"action": "exclude", "bin": "b1"}]}).json()
    publish = f"/api/plan/previews/{preview['preview']}/publish"
    assert ana.post(other + publish).json()["cost"] == preview["cost"]
    assert ana.post(publish).status_code == 409
    assert ana.get("/api/plan").json()["version"] == 2
    cookies = dict(ana.cookies)
    ana.post(f"{other}/api/session/end")
    assert site.client(cookies=cookies).get("/api/plan").status_code == 401


def test_a_page_with_ones_snapshot_can_follow_the_other(site):
    other, position = site.second_dashboard(), site.api.get("/api/live").json()["position"]
    with site.api.stream("GET", f"{other}/api/live/changes", params={"after": position}) as stream:
        lines = stream.iter_lines()
        assert "event: snapshot" in lines
        new_position, snapshot = next(lines), json.loads(next(lines).removeprefix("data: "))
    assert new_position == f"id: {snapshot['position']}"
    assert len(snapshot["collections"]["bins"]) == 6


def test_only_the_latest_previews_are_kept(site):
    stores, proposal = [Previews(site.data.documents) for _ in range(2)], site.propose()
    keys = [stores[n % 2].put(proposal) for n in range(KEPT + 2)]
    assert [stores[0].get(key) for key in (*keys, "keys")] == [None, None, *[proposal] * KEPT, None]
