"""Policies say what is worth doing. Each is a module or folder here, of its name, with a `POLICY`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from roundsman_domain.errors import InputError, suggestion
from roundsman_planner.routing.problem import Calls, Job

_SHARED = ("multiday",)  # no policy, but what several are made of
BY_PRICE = "costs.overflow_per_day", 3.0
ROUNDS_AS_GIVEN, FLEXIBLE_ROUNDS = "fixed", "value:rounds"
POLICIES = tuple(one.name.replace("_", "-") for one in iter_modules(__path__) if one.name not in _SHARED)


@dataclass(frozen=True)
class Choice:
    jobs: tuple[Job, ...]
    skipped: Mapping[str, str] = field(default_factory=dict)  # bin → why it waits, if it is on no route
    memory: Mapping[str, Any] = field(default_factory=dict)  # JSON that the next epoch gets back
    late_per_hour: Mapping[str, float] = field(default_factory=dict)  # bin → the cost of reaching it later
    warnings: tuple[str, ...] = ()
    by_timetable: bool = False  # every bin comes round, known or not
    start: Calls = field(default_factory=dict)  # drafted routes, for the router to set out from
    loyalty: float = 0  # the price of each job that is added to those, dropped or given to another truck
    orders: Calls = field(default_factory=dict)  # that the trucks keep, whatever another would save
    level_until: datetime | None = None  # paid crews that work until then do this shift's share of the week
    materials: Mapping[str, str] = field(default_factory=dict)  # truck → the only one that it may collect


@dataclass(frozen=True)
class Policy:
    choose: Callable[..., Choice]  # from a `BinState`
    variants: tuple[str, ...] = ()  # each is named like `policy:variant`, and passed to `choose`
    tuning: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # what `tune` tries, by dotted key
    has_service_level: bool = False  # which no saving makes up for missing
    sets_amounts: bool = False  # to take and to leave at each stop, which a re-plan must keep
    by_weight: bool = False  # crews are told kilograms, and not a fill
    needs_sensors: bool = True  # to be paid for, in a comparison
    service_dial: tuple[str, float] = BY_PRICE  # a key, and a factor for less overflow
    about: str = ""  # a few words for the reader of a business case


def policy_named(name: str, place: str = "policy") -> Policy:
    plain, colon, variant = name.partition(":")
    if plain not in POLICIES:
        raise InputError(place, f"unknown policy {name[:60]!r}", suggestion(name, POLICIES))
    policy: Policy = import_module(f"{__name__}.{plain.replace('-', '_')}").POLICY
    if colon and variant not in policy.variants:
        known = [plain, *(f"{plain}:{one}" for one in policy.variants)]
        raise InputError(place, f"unknown policy {name[:60]!r}", suggestion(name, known))
    return replace(policy, choose=partial(policy.choose, variant=variant)) if variant else policy
