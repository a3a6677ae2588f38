"""Field types that settings, register, events and plans share."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import core_schema

MINUTES_A_DAY = 24 * 60


class Model(BaseModel):
    """Immutable, and strict about names so that a misspelt key is never ignored."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, populate_by_name=True
    )


def _in_utc(time: datetime) -> datetime:
    if time.tzinfo is None:
        raise ValueError("the time needs a zone, as in 2026-03-02T06:00:00Z")
    if not 1700 <= time.year < 2200:  # InfluxDB counts nanoseconds in 64 bits
        raise ValueError("the year should lie between 1700 and 2199")
    return time.astimezone(UTC)


def minute_of_day(text: str) -> int:
    """Minutes after midnight for `06:30`."""
    match = re.fullmatch(r"\s*(\d{1,2})[:.h](\d{2})(?::00)?\s*", text)
    if not match or int(match[2]) > 59 or int(match[1]) * 60 + int(match[2]) > MINUTES_A_DAY:
        raise ValueError('write a time of day like "06:30"')
    return int(match[1]) * 60 + int(match[2])


@dataclass(frozen=True)
class DailyHours:
    """Local hours such as `07:00-18:00`. An end before the start lies in the next day."""

    start_min: int
    end_min: int

    @classmethod
    def parse(cls, text: object) -> "DailyHours":
        if isinstance(text, DailyHours):
            return text
        ends = re.split("[-–—]", str(text))
        if len(ends) != 2:
            raise ValueError('write hours like "07:00-18:00"')
        start, end = map(minute_of_day, ends)
        return cls(start, end if end >= start else end + MINUTES_A_DAY)

    def __str__(self) -> str:
        end = self.end_min - MINUTES_A_DAY if self.end_min > MINUTES_A_DAY else self.end_min
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (self.start_min, end))

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        as_text = core_schema.plain_serializer_function_ser_schema(
            str, return_schema=core_schema.str_schema()
        )
        return core_schema.no_info_plain_validator_function(
            cls.parse, json_schema_input_schema=core_schema.str_schema(), serialization=as_text
        )


Id = Annotated[str, Field(min_length=1, max_length=200)]
MaterialName = Annotated[Id, AfterValidator(lambda name: name.strip().lower())]
Time = Annotated[datetime, AfterValidator(_in_utc)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
NonNegative = Annotated[float, Field(ge=0, le=1e9)]


class Place(Model):
    """Anywhere a truck stops. With a distance matrix, the id alone finds it."""

    id: Id
    lat: Latitude | None = None
    lon: Longitude | None = None
    name: Annotated[str, Field(max_length=500)] | None = None

    @property
    def located(self) -> bool:
        return self.lat is not None and self.lon is not None
