"""The reference names every route, and every field of an event, a plan and a bin."""

import re

import pytest

from roundsman_domain.events import EVENT_TYPES
from roundsman_domain.plan import Plan
from roundsman_domain.register import Bin
from tests.docs.pages import page
from tests.support.surface import fields, routes


def test_the_http_page_has_the_routes_of_the_api():
    def shapes(texts):
        paths = (path for text in texts for path in re.findall(r"/api/[\w/{}.]+", text))
        return {re.sub(r"\{\w+\}", "{}", path) for path in paths}

    assert shapes(page("reference/http.md").spans) == shapes(routes())


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("reference/events.md", EVENT_TYPES.values()),
        ("reference/plans.md", [Plan]),
        ("getting-started/files.md", [Bin]),
    ],
)
def test_every_field_is_named(name, models):
    assert {path.rpartition(".")[2] for model in models for path in fields(model)} - page(name).words == set()
