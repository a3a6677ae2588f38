"""Facts about bins, trucks and facilities, each with its own time."""

import re
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from roundsman_domain.errors import InputError, explain, suggestion
from roundsman_domain.fields import Id, Latitude, Longitude, Model, NonNegative, Time

MAX_FILL = 3.0  # more than this is a percentage sent by mistake

Fill = Annotated[float, Field(ge=0, le=MAX_FILL)]
ReportStatus = Literal["blocked", "overflowing", "damaged", "contaminated", "seen", "missed", "mended"]
# Who says that work was done, if not the truck or its crew. Of these, only "inferred" has a measured time.
WorkSource = Literal["inferred", "paper", "dispatcher"]

BURNING, BURNT_OUT = "burning", "no longer burning"  # the notes of reports that raise and clear a fire alert
_PAPER_ID = re.compile(r"paper-[0-9a-f]{24}")


def _or_nothing(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """Trackers send -1 or "n/a" for a meter that they cannot read, and the rest of the event still holds."""
    try:
        return None if isinstance(value, bool) else validate(value)
    except ValidationError:
        return None


RunningTotal = Annotated[NonNegative | None, WrapValidator(_or_nothing)]
Login = Annotated[Id | None, WrapValidator(_or_nothing)]  # of whoever said so on a page


class BaseEvent(Model):
    # Devices add fields of their own, which is no reason to refuse their reading.
    model_config = ConfigDict(extra="ignore")

    type: str
    time: Time
    id: Id | None = None

    @property
    def subject(self) -> str:
        """The bin that the event is about, or else its vehicle or facility."""
        for kind in ("bin", "vehicle", "facility"):
            if name := self.__dict__.get(kind):
                return str(name)
        return f"{self.__dict__.get('lat')},{self.__dict__.get('lon')}"

    @property
    def key(self) -> str:
        """Equal for two copies of one event."""
        if self.id is not None:
            return f"id {self.id}"
        return f"{self.type} {self.time.isoformat(timespec='microseconds')} {self.subject}"

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)


class Reading(BaseEvent):
    type: Literal["reading"] = "reading"
    bin: Id
    fill: Fill | None = None
    distance_mm: NonNegative | None = None
    battery: NonNegative | None = None  # as the sender states it: a fraction, or a percentage above 1
    battery_v: NonNegative | None = None
    temperature_c: Annotated[float, Field(ge=-273, le=2000)] | None = None
    tilt: bool | float | None = None  # tilted or not, or degrees from upright
    fault: Id | None = None  # why the sensor gave no level, such as "no echo"

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.fill is None and self.distance_mm is None:
            health = (self.battery, self.battery_v, self.temperature_c, self.tilt, self.fault)
            if all(value is None for value in health):
                raise ValueError("a reading needs fill (a fraction) or distance_mm")
        return self


class Access(BaseEvent):
    type: Literal["access"] = "access"
    bin: Id
    count: Annotated[int, Field(ge=0, le=1_000_000)]


class Report(BaseEvent):
    type: Literal["report"] = "report"
    bin: Id
    status: ReportStatus
    fill: Fill | None = None
    note: Annotated[str, Field(max_length=2000)] | None = None
    vehicle: Id | None = None
    source: Literal["crew", "resident", "dispatcher"] | None = None
    entered_by: Login = None

    @property
    def left_unemptied(self) -> bool:
        return self.status in ("blocked", "contaminated") and self.source != "resident"


class Metered(BaseEvent):
    """An event that may say what its truck's meters showed at the time."""

    odometer_km: RunningTotal = None
    fuel_l: RunningTotal = None  # burnt so far, not what is in the tank


class Work(Metered):
    source: WorkSource | None = Field(default=None, validate_default=True)

    @field_validator("source", mode="before")
    @classmethod
    def _known_source(cls, source: object, info: ValidationInfo) -> object:
        """Scales have a `source` of their own, such as "rfid". Older entries from paper have only an id."""
        if source is not None and source in get_args(WorkSource):
            return source
        return "paper" if _PAPER_ID.fullmatch(info.data.get("id") or "") else None


class Lift(Work):
    type: Literal["lift"] = "lift"
    bin: Id | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    kg: NonNegative | None = None
    left_kg: NonNegative | None = None  # what stayed behind, if only part was taken
    delivered_kg: NonNegative | None = None  # product put on the shelf
    fill: Fill | None = None  # as seen just before emptying
    vehicle: Id | None = None
    candidates: tuple[Id, ...] | None = None  # the bins that an ambiguous position could mean
    entered_by: Login = None

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.bin is None and (self.lat is None or self.lon is None):
            raise ValueError("a lift needs bin, or lat and lon")
        return self


class Unload(Work):
    type: Literal["unload"] = "unload"
    vehicle: Id
    facility: Id
    kg: NonNegative | None = None
    usable_kg: NonNegative | None = None


class Position(Metered):
    type: Literal["position"] = "position"
    vehicle: Id
    lat: Latitude
    lon: Longitude


class VehicleStatus(BaseEvent):
    type: Literal["breakdown", "repaired"]
    vehicle: Id


class FacilityStatus(BaseEvent):
    type: Literal["closed", "opened"]
    facility: Id


class Stock(BaseEvent):
    type: Literal["stock"] = "stock"
    bin: Id
    kg: NonNegative


Event = Reading | Access | Report | Lift | Unload | Position | VehicleStatus | FacilityStatus | Stock

EVENT_TYPES: dict[str, type[Event]] = {
    name: model for model in get_args(Event) for name in get_args(model.model_fields["type"].annotation)
}
EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])


def parse_event(data: object, place: str) -> Event:
    """An event from a JSON object. `place` says where it came from, for the error."""
    if not isinstance(data, dict):
        if isinstance(data, Event):
            return data
        raise InputError(place, "an event should be a JSON object", 'Write {"type": …, "time": …}.')
    kind = data.get("type")
    if not isinstance(kind, str) or kind not in EVENT_TYPES:
        problem = "type is missing" if kind is None else f"unknown type {str(kind)[:40]!r}"
        raise InputError(place, problem, suggestion(str(kind)[:40], EVENT_TYPES))
    try:
        event: Event = EVENT_TYPES[kind].__pydantic_validator__.validate_python(data)
        return event
    except ValidationError as error:
        is_fill = error.errors()[0]["loc"] == ("fill",)
        raise InputError(
            place, explain(error), "Fill is a fraction: 62% is 0.62." if is_fill else ""
        ) from None
