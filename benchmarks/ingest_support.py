"""What the benchmarks of ingest and of the stores share."""

import importlib
from typing import Any

from roundsman_domain.settings import Settings


def servers() -> Any:
    """The tests' real servers. Like all of the tests, they carry no annotations."""
    return importlib.import_module("tests.support.servers")


def city_settings(**sections: object) -> Settings:
    settings: Settings = importlib.import_module("tests.support.cities").make_settings(**sections)
    return settings
