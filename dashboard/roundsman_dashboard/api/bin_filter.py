"""Which bins `GET /api/bins` answers with."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from starlette.datastructures import QueryParams

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.register import Bin, Register
from roundsman_domain.settings import Settings

_REPEATABLE = ("material", "district", "status")


class BinFilter(BaseModel):
    material: list[str] = []
    district: list[str] = []
    status: list[Literal["active", "out"]] = []
    box: Annotated[str | None, Field(description="west,south,east,north in degrees")] = None
    limit: Annotated[int | None, Field(ge=1)] = None
    offset: Annotated[int, Field(ge=0)] = 0

    def rows(self, register: Register, settings: Settings) -> list[int]:
        """The places in the register of all that match, on whichever page."""
        materials = {bin.material for bin in register}.union(settings.materials)
        districts = {bin.district for bin in register if bin.district}
        for name, known in (("material", materials), ("district", districts)):
            for value in (value for value in getattr(self, name) if value not in known):
                raise InputError(name, f"this city has no {value[:60]!r}", suggestion(value, known))
        return list(self._matching(register))

    def _matching(self, register: Register) -> Iterator[int]:
        wanted = {name: set(values) for name in _REPEATABLE if (values := getattr(self, name))}
        box = None if self.box is None else _box(self.box)
        for row, bin in enumerate(register):
            is_inside = box is None or _is_inside(bin, *box)
            if is_inside and all(getattr(bin, name) in values for name, values in wanted.items()):
                yield row


def check_names(query: QueryParams) -> None:
    """The web framework would pass over an unknown name, and keep only the last of a repeated one."""
    for name in query:
        if name not in (*BinFilter.model_fields, "_"):  # which clients add against caches
            raise InputError(name[:60], "there is no such filter", suggestion(name, BinFilter.model_fields))
        if name not in _REPEATABLE and len(query.getlist(name)) > 1:
            raise InputError(name, "it is given more than once", "Keep one.")


def _box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.split(","))
        crosses_the_date_line = 180 >= west > 0 > east >= -180
        if -90 <= south <= north <= 90 and (-180 <= west <= east <= 180 or crosses_the_date_line):
            return west, south, east, north
    except ValueError:
        pass
    mend = "Write west,south,east,north in degrees, as in -8.5,40.1,-8.3,40.3."
    raise InputError("box", f"{text[:60]!r} is not a box", mend)


def _is_inside(bin: Bin, west: float, south: float, east: float, north: float) -> bool:
    if bin.lat is None or bin.lon is None or not south <= bin.lat <= north:
        return False
    return west <= bin.lon <= east if west <= east else not east < bin.lon < west
