"""A dispatcher's changes to a plan, and how two versions of a plan differ."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from roundsman_domain.fields import Id, Model, Time
from roundsman_domain.plan import Plan

_NEEDS = {
    "pin": ("bin",),  # it must go in this shift; with `vehicle`, on that truck
    "exclude": ("bin",),
    "move": ("bin", "vehicle"),  # to that truck; with `position`, to that place among its open bins
    "release": ("bin",),  # undoes pin, exclude and move
    "take_out": ("vehicle",),
    "put_back": ("vehicle",),
}


class Edit(Model):
    action: Literal["pin", "exclude", "move", "release", "take_out", "put_back"]
    bin: Id | None = None
    vehicle: Id | None = None
    position: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if missing := [name for name in _NEEDS[self.action] if getattr(self, name) is None]:
            raise ValueError(f"{self.action} needs {' and '.join(missing)}")
        return self


class Difference(Model):
    added: dict[str, str] = Field(default_factory=dict)  # bin → vehicle
    removed: dict[str, str] = Field(default_factory=dict)
    moved: dict[str, tuple[str, str]] = Field(default_factory=dict)  # bin → from, to
    reordered: tuple[str, ...] = ()  # the fewest bins that explain a new order on the same truck
    unloads_changed: tuple[str, ...] = ()  # trucks that unload elsewhere, or after another bin
    cost: float = 0  # new less old
    km: float = 0

    @property
    def stops_changed(self) -> int:
        return len(self.added) + len(self.removed) + len(self.moved) + len(self.reordered)


class Proposal(Model):
    """A version that is not published yet."""

    plan: Plan
    difference: Difference = Difference()
    edits: tuple[Edit, ...] = ()  # all that hold for this plan, not only the new ones
    memory: Annotated[dict[str, Any] | None, Field(repr=False)] = None  # what the policy learnt on the way
    broken_rules: tuple[str, ...] = ()  # it cannot be published while there are any

    @property
    def changes_routes(self) -> bool:
        """Bins, or only the way to a tip."""
        return bool(self.difference.stops_changed or self.difference.unloads_changed)


class Revision(Model):
    """A published version, with what it changed."""

    version: int
    at: Time
    cause: str
    difference: Difference
