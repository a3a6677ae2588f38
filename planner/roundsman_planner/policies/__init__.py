"""Policies say what is worth doing. Each is one module with a `choose` function, named here."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from roundsman_domain.errors import InputError, suggestion

if TYPE_CHECKING:
    from roundsman_planner.policies.survey import Choice, Survey

POLICIES = ("value", "all", "fixed", "threshold", "must-may", "risk")


def check_policy(name: str, place: str = "policy") -> None:
    if name not in POLICIES:
        raise InputError(place, f"unknown policy {name[:60]!r}", suggestion(name, POLICIES))


def policy_named(name: str) -> Callable[["Survey"], "Choice"]:
    check_policy(name)
    choose: Callable[[Survey], Choice] = import_module(f"{__name__}.{name.replace('-', '_')}").choose
    return choose
