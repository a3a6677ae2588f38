"""The city's promises: at most this share of emptyings finds the bin overflowing."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from roundsman_domain.reasons import say
from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings


class Promise(NamedTuple):
    scope: Literal["material", "district", "city"]
    name: str
    share: float

    @property
    def key(self) -> str:
        return f"{self.scope} {self.name}".strip()

    @property
    def subject(self) -> str:
        if self.scope == "city":
            return say("the city")
        return (
            say("the material {!s}", self.name)
            if self.scope == "material"
            else say("the district {}", self.name)
        )

    def covers(self, bin: Bin) -> bool:
        return self.scope == "city" or self.name == getattr(bin, self.scope)


def promises_of(settings: Settings) -> list[Promise]:
    """In order of precedence: those for a material or a district, strictest first, then the city's."""
    planner = settings.planner
    own = [Promise("material", *one) for one in planner.overflow_share_by_material.items()]
    own += [Promise("district", *one) for one in planner.overflow_share_by_district.items()]
    city = [Promise("city", "", planner.overflow_share)] if planner.overflow_share else []
    return [*sorted(own, key=lambda promise: promise.share), *city]


def promise_numbers(promises: list[Promise], bins: Iterable[Bin]) -> list[int]:
    """Each bin counts towards the first promise that covers it; -1 if none does."""
    return [next((number for number, one in enumerate(promises) if one.covers(bin)), -1) for bin in bins]
