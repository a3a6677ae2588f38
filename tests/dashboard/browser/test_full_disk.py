from playwright.sync_api import expect

from tests.dashboard.test_faults import fill_the_disk


def test_the_desk_is_neither_live_nor_all_clear_while_the_disk_is_full(visit, site, monkeypatch):
    site.fill()
    page = visit(site, "/", "dispatcher")
    expect(page.locator(".link-state")).to_have_text("Live")
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        expect(page.locator(".link-state")).to_have_text("Faulty")
        expect(page.locator("main")).to_contain_text("Nothing new is being recorded")
        expect(page.get_by_text("All clear")).to_have_count(0)
    expect(page.locator(".link-state")).to_have_text("Live")
