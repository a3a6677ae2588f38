"""Validates an event and adds what the register knows: a distance's fill, the bin at a position."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta

from pydantic import ConfigDict, ValidationError

from roundsman_domain.errors import InputError, UnavailableError, explain
from roundsman_domain.events import Event, Lift, Position, Reading, parse_event
from roundsman_domain.fields import Latitude, Longitude, MaterialName, Model, Time
from roundsman_domain.geo import looks_swapped
from roundsman_domain.settings.pipeline import SCALE_FIELDS
from roundsman_ingest.decoders.base import ERROR_CODES_FROM_MM, NO_ECHO
from roundsman_ingest.formats.draft import Fields
from roundsman_ingest.lifts import MOST_CANDIDATES, lifted_among, net_kg
from roundsman_ingest.payload import RejectedError
from roundsman_stream.city_data import CityData

# Fields that an event can do without. Those of a group go together.
_DISPENSABLE = (
    *((name,) for name in ("fill", "distance_mm", "battery", "battery_v", "temperature_c", "tilt", "fault")),
    *((name,) for name in ("usable_kg", "delivered_kg", "note", "candidates")),
    ("kg", *SCALE_FIELDS),
    ("lat", "lon"),
)


class _ReportedPlace(Model):
    model_config = ConfigDict(extra="ignore")

    lat: Latitude
    lon: Longitude
    time: Time
    material: MaterialName | None = None  # tells the bins of a site apart


class Completer:
    """Holds the register and the time of one moment, so make one for each batch."""

    def __init__(self, data: CityData, *, live: bool = True) -> None:
        """Only for `live` events are the sender's clock and position compared with ours."""
        try:
            with suppress(InputError):  # the last good set-up stays, and an alert tells of it
                data.refresh()
            self.register, self.pickups = data.register, data.pickups.ids()
        except UnavailableError:
            if not live:
                raise
            self.register, self.pickups = data.bins.last_read, frozenset()  # the log can still take them
        self._calendar = data.calendar
        self._settings = settings = self._calendar.settings
        # The simulator's events come before the tick that moves the clock up to them.
        checked = live and settings.clock == "system"
        self._latest = (
            data.clock.now() + timedelta(minutes=settings.ingest.max_future_min) if checked else None
        )
        depot = settings.depots[0]
        self._home = (depot.lon, depot.lat) if live and depot.lon and depot.lat else None

    def salvage(self, fields: Fields) -> tuple[Event, RejectedError | None]:
        """The event without its bad fields, if it says something without them, and the first such fault."""
        first: RejectedError | None = None
        while True:
            try:
                event = self.complete(fields)
            except RejectedError as error:
                first, lost = first or error, next((g for g in _DISPENSABLE if error.field in g), ())
                if fields.keys().isdisjoint(lost):
                    raise first from None
                fields = {name: value for name, value in fields.items() if name not in lost}
            else:
                return event, first and RejectedError(first.kind, f"{first} The rest of the event counts.")

    def complete(self, fields: object) -> Event:
        if isinstance(fields, dict):
            if fields.get("type") in ("lift", "unload"):
                fields = fields | {"kg": net_kg(fields)}
            elif fields.get("type") == "report" and fields.get("bin") is None:
                fields = fields | {"bin": self._reported_bin(fields)}
            for level in ("fill", "distance_mm"):
                if type(fields.get(level)) is bool:
                    raise RejectedError("invalid", "a level should be a number, not true or false.", level)
        try:
            event = parse_event(fields, "")
        except InputError as error:
            field = re.split("[.:]", error.problem)[0]
            raise RejectedError("invalid", str(error).removeprefix(": "), field) from None
        if self._latest and event.time > self._latest:
            raise RejectedError(
                "time",
                f"its time, {event.time:%Y-%m-%d %H:%M} UTC, lies in the future. "
                "Check the sender's clock and time zone, or raise ingest.max_future_min.",
            )
        if type(event) is Reading:
            is_raw = event.fill is None
            return (
                self._with_fill(event, event.distance_mm)
                if is_raw and event.distance_mm is not None
                else event
            )
        if type(event) is Position or type(event) is Lift:
            self._check_axes(event.lat, event.lon)
        if type(event) is Lift and len(event.candidates or ()) > MOST_CANDIDATES:
            return event.model_copy(update={"candidates": (event.candidates or ())[:MOST_CANDIDATES]})
        if type(event) is Lift and event.bin is None and event.candidates is None:
            return self._with_bin(event)
        return event

    def _check_axes(self, lat: float | None, lon: float | None) -> None:
        if self._home and lat is not None and lon is not None and looks_swapped(lon, lat, self._home):
            depot = f"{self._home[1]}, {self._home[0]}"
            raise RejectedError("invalid", f"lat and lon look swapped, as the depot is at {depot}.", "lat")

    def _with_fill(self, reading: Reading, distance_mm: float) -> Reading:
        if distance_mm >= ERROR_CODES_FROM_MM:
            return reading.model_copy(update={"distance_mm": None, "fault": NO_ECHO})
        bin = self.register.as_of(reading.bin, reading.time)
        return bin.with_fill(reading) if bin else reading

    def _reported_bin(self, fields: dict[str, object]) -> str:
        if fields.get("lat") is None and fields.get("lon") is None:
            raise RejectedError("invalid", "a report needs bin, or lat and lon.")
        try:
            place = _ReportedPlace.model_validate(fields)
        except ValidationError as error:
            raise RejectedError("invalid", f"{explain(error)}.") from None
        self._check_axes(place.lat, place.lon)
        radius_m, day = self._settings.ingest.report_radius_m, self._calendar.day_of(place.time)
        for bin in self.register.near(place.lat, place.lon, radius_m):
            if bin.in_service(day) and place.material in (None, bin.material):
                return bin.id
        wanted = f"bin for {place.material}" if place.material else "bin"
        raise RejectedError(
            "invalid",
            f"no {wanted} is in service within {radius_m:g} m of {place.lat}, {place.lon}. "
            "Name the bin, ask for a pickup, or raise ingest.report_radius_m.",
        )

    def _with_bin(self, lift: Lift) -> Lift:
        assert lift.lat is not None and lift.lon is not None
        around = self.register.near(lift.lat, lift.lon, self._settings.ingest.lift_radius_m)
        near = lifted_among(around, self._settings.truck(lift.vehicle), self._calendar.day_of(lift.time))
        return lift.model_copy(update={"bin": near[0]} if len(near) == 1 else {"candidates": tuple(near)})


def complete_events(
    items: Iterable[object], data: CityData, place: str, *, live: bool = False
) -> list[Event]:
    """All of them, or an `InputError` that names the first bad one."""
    completer = Completer(data, live=live)
    events = []
    for number, item in enumerate(items, 1):
        try:
            events.append(completer.complete(item))
        except RejectedError as error:
            raise InputError(f"{place}, event {number}", str(error)) from None
    return events
