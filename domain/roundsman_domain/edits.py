"""A dispatcher's changes to a plan, and how two versions of a plan differ."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from roundsman_domain.fields import Id, Model, Time
from roundsman_domain.plan import Plan

_NEEDS = {
    "pin": ("bin",),  # it must go in this shift; with `vehicle`, on that truck
    "exclude": ("bin",),
    "move": ("bin", "vehicle"),  # to that truck; with `before`, `after` or `position`, to that place
    "release": ("bin",),  # undoes pin, exclude and move
    "take_out": ("vehicle",),
    "put_back": ("vehicle",),
}


class Edit(Model):
    action: Literal["pin", "exclude", "move", "release", "take_out", "put_back"]
    bin: Id | None = None
    vehicle: Id | None = None
    before: Id | None = None  # a stop of that truck
    after: Id | None = None
    position: Annotated[int, Field(ge=0)] | None = None  # among its open bins, which others may change
    id: Id | None = None  # its author's own, so that one sent twice counts once
    seen: Annotated[int, Field(ge=0)] | None = None  # the version of the plan that its author was looking at
    # The rest is the server's word, whatever was sent.
    version: int | None = None  # that published it
    by: str | None = None
    lapse: str | None = None  # why the plan does not keep it

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if missing := [name for name in _NEEDS[self.action] if getattr(self, name) is None]:
            raise ValueError(f"{self.action} needs {' and '.join(missing)}")
        if sum(part is not None for part in self.place) > 1:
            raise ValueError("give only one of before, after and position")
        if (self.before or self.after) and self.action != "move":
            raise ValueError("only a move takes before or after")
        if self.bin is not None and self.bin in (self.before, self.after):
            raise ValueError("a stop cannot go next to itself")
        return self

    @property
    def subject(self) -> tuple[str, str | None]:
        return ("truck", self.vehicle) if self.action in ("take_out", "put_back") else ("bin", self.bin)

    @property
    def place(self) -> tuple[str | None, str | None, int | None]:
        return self.before, self.after, self.position

    @property
    def sets_order(self) -> bool:
        return bool(self.bin and self.vehicle) and self.place != (None, None, None)


class Clash(Model):
    """A new edit against one that was published without its author's knowing."""

    mine: Edit
    theirs: Edit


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
    clashes: tuple[Clash, ...] = ()  # nor while there are any of these
    remade_after: str | None = None  # the cause of the version that overtook it as it awaited approval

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
