"""Changes to a depot's set-up, calendar and pickups. Each is all or nothing, and on record."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import TypeVar

from pydantic import ValidationError

from roundsman_domain.calendar import Calendar
from roundsman_domain.calendar_entries import CalendarEntry
from roundsman_domain.errors import InputError, UnavailableError, explain, suggestion
from roundsman_domain.geo import great_circle_km
from roundsman_domain.hours import MINUTES_A_DAY
from roundsman_domain.pickups import Pickup
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_domain.settings.setup import Setup
from roundsman_domain.tables.limits import at_most
from roundsman_domain.wording import quoted, some
from roundsman_stream.city_data import CityData
from roundsman_stream.pickup_status import note_pickups

MOST_ITEMS = 10_000
FARTHEST_PICKUP_KM = 500
_Item = TypeVar("_Item", CalendarEntry, Pickup)


class PlacedItem(dict[str, object]):
    """An item from a file. An error names its row, and not its number in the list."""

    def __init__(self, place: str, fields: Mapping[str, object]) -> None:
        super().__init__(fields)
        self.place = place


def schedule(
    data: CityData, items: Iterable[object], by: str, place: str = "calendar"
) -> list[CalendarEntry]:
    data.refresh()
    known = {entry.id: entry for _, entry in data.setup.entries}
    placed, register = _parsed(data, CalendarEntry, items, place, known.get), data.register
    for here, entry in placed:
        if not entry.cancelled:  # its truck may have been sold since
            entry.check_names(data.settings, register, here)
    data.setup_store.schedule(entries := [entry for _, entry in placed], by, data.clock.now())
    data.refresh()
    return entries


def request(data: CityData, items: Iterable[object], by: str, place: str = "pickups") -> list[Pickup]:
    def known(pickup_id: str) -> Pickup | None:
        return stored.pickup if (stored := data.pickups.get(pickup_id)) else None

    data.refresh()
    placed, register = _parsed(data, Pickup, items, place, known), data.register
    for here, pickup in placed:
        if not pickup.cancelled:
            _check_pickup(pickup, data.settings, register, here)
    if any(pickup.cancelled for _, pickup in placed):  # what a crew has just done cannot be called off
        with suppress(UnavailableError):
            note_pickups(data, data.clock.now())
    data.pickups.request(requested := [pickup for _, pickup in placed], by, data.clock.now())
    data.refresh()
    return requested


def change_setup(data: CityData, patch: Setup, by: str) -> None:
    """`patch` is a JSON merge patch on `setup_of(data.settings)`."""

    def check(settings: Settings) -> None:
        tips = {tip.id for tip in settings.facilities}
        if gone := {bin.facility for bin in register} & {tip.id for tip in data.settings.facilities} - tips:
            raise InputError(
                "facilities", f"bins are bound for {some(gone)}", "Give them another facility first."
            )

    data.refresh()
    register = data.register
    data.setup_store.change(data.file_settings, patch, by, data.clock.now(), check)
    data.refresh()


def _parsed(
    data: CityData,
    model: type[_Item],
    items: Iterable[object],
    place: str,
    known: Callable[[str], _Item | None],
) -> list[tuple[str, _Item]]:
    """Each with its place."""
    if isinstance(items, Mapping | str) or not isinstance(items, Iterable):
        raise InputError(place, "it takes a list", "Put a single entry in brackets.")
    parsed: dict[str, tuple[str, _Item]] = {}
    for number, item in enumerate(items, 1):
        at_most(number, MOST_ITEMS, "entries", place)
        here = item.place if isinstance(item, PlacedItem) else f"{place}, entry {number}"
        if not isinstance(item, Mapping):
            raise InputError(here, "it should be a JSON object", 'Write {"id": …}.')
        if item.keys() == {"id", "cancelled"}:
            if (before := known(str(item["id"]))) is None:
                raise InputError(here, f"there is no {quoted(str(item['id']))} to cancel", "Check its id.")
            item = before.model_dump(by_alias=True) | dict(item)
        try:
            one = model.model_validate(_with_days_as_times(item, data.calendar))
        except ValidationError as error:
            names = [field.alias or name for name, field in model.model_fields.items()]
            if stray := [str(key) for key in item if key not in names]:
                raise InputError(
                    here, f"unknown field {quoted(stray[0])}", suggestion(stray[0], names)
                ) from None
            raise InputError(here, explain(error)) from None
        if one.id in parsed:
            raise InputError(here, f"the id {quoted(one.id)} is used twice", "Give each entry its own.")
        parsed[one.id] = here, one
    return list(parsed.values())


def _with_days_as_times(item: Mapping[str, object], calendar: Calendar) -> dict[str, object]:
    """A date means the whole of that local day."""
    fields = dict(item)
    for name, minute in (("from", 0), ("until", MINUTES_A_DAY), ("due", MINUTES_A_DAY)):
        if re.fullmatch(r"2[01]\d\d-\d\d-\d\d", str(fields.get(name))):
            with suppress(ValueError):  # validation then says what is wrong with it
                fields[name] = calendar.local_time(date.fromisoformat(str(fields[name])), minute)
    return fields


def _check_pickup(pickup: Pickup, settings: Settings, register: Register, place: str) -> None:
    if pickup.id in register:
        raise InputError(place, f"a bin has the id {quoted(pickup.id)}", "Give the pickup another.")
    if not any(truck.room_kg(pickup.material) for truck in settings.trucks):
        carried = {
            name
            for t in settings.trucks
            for name in (*(t.materials or ()), *(c.material for c in t.compartments))
        }
        raise InputError(
            f"{place}, material",
            f"no truck carries {pickup.material!s}",
            suggestion(pickup.material, carried),
        )
    yards = [(depot.lat, depot.lon) for depot in settings.depots if depot.lat is not None]
    away_km = min((great_circle_km(pickup.lat, pickup.lon, lat, lon or 0) for lat, lon in yards), default=0)
    if away_km > FARTHEST_PICKUP_KM:
        mend = "Check lat and lon, which may be swapped."
        raise InputError(place, f"it lies {away_km:,.0f} km from the nearest depot", mend)
    if settings.travel.matrix and not any(bin.located for bin in register):
        problem = "the distance matrix cannot place it, as no bin has a position"
        raise InputError(place, problem, "Give the bins lat and lon.")
