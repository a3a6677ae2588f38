"""Tells waste trucks which bins to empty, in what order, and changes its mind when the day does.

>>> city = roundsman.open("condeixa")
>>> city.plan(seconds=2).routes

The names in `__all__` are the whole public API.
"""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from roundsman.city import City
    from roundsman_domain.errors import ConflictError, InputError, RoundsmanError, UnavailableError
    from roundsman_domain.plan import Plan

__all__ = ["City", "ConflictError", "InputError", "Plan", "RoundsmanError", "UnavailableError", "open"]


def open(folder: str | PathLike[str] = ".") -> "City":
    """Opens the city whose `roundsman.toml` is in `folder`."""
    from roundsman.city import City
    from roundsman.opening import open_data

    return City(open_data(Path(folder).absolute()))


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `roundsman --help` does not wait for them.
    if name not in __all__:
        raise AttributeError(f"module 'roundsman' has no attribute {name!r}")
    homes = {"City": "roundsman.city", "Plan": "roundsman_domain.plan"}
    return getattr(import_module(homes.get(name, "roundsman_domain.errors")), name)
