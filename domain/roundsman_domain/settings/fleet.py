"""Settings for depots, tips, trucks, shifts, materials and costs."""

from datetime import date
from math import inf
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from roundsman_domain.fields import Id, MaterialName, Model, NonNegative, Place, Positive, Words
from roundsman_domain.hours import WEEKDAYS, DailyHours, OpeningHours, Weekday, minute_of_day
from roundsman_domain.register import Requirement

# Loose in the bin. These are starting values: lift weights teach each bin's own.
DENSITY_KG_M3 = {
    "mixed": 100,
    "paper": 60,
    "cardboard": 40,
    "plastic": 25,
    "packaging": 30,
    "metal": 50,
    "glass": 300,
    "organic": 350,
    "textile": 120,
    "oil": 500,
}


class Costs(Model):
    per_km: NonNegative = 1.0
    per_hour: NonNegative = 45.0
    overflow_per_day: NonNegative = 80.0
    sensor_price: NonNegative = 0  # fitted, with its fees for life
    sensor_years: Positive = 5
    bin_price_per_m3: NonNegative = 0


class Material(Model):
    density_kg_m3: Positive = 100
    service_min: NonNegative = 2.5
    setup_min: NonNegative = 0  # once for each site, whatever the number of bins
    revenue_per_kg: NonNegative = 0


class Depot(Place):
    unload_min: NonNegative = 15  # counts only in a city without facilities


class Facility(Place):
    unload_min: NonNegative = 15
    materials: tuple[MaterialName, ...] | None = None
    open: OpeningHours | None = None
    capacity_kg_per_day: NonNegative | None = None

    def accepts(self, material: str) -> bool:
        return self.materials is None or material in self.materials


class Compartment(Model):
    material: MaterialName
    capacity_kg: Positive
    capacity_l: Positive | None = None


class Vehicle(Model):
    """A kind of truck in the settings; `Settings.trucks` has one of these for each truck."""

    id: Id
    count: Annotated[int, Field(ge=0, le=10_000)] | None = None
    depot: Id
    end_depot: Id | None = None
    capacity_kg: Positive
    capacity_l: Positive | None = None
    compaction: Annotated[float, Field(ge=1, le=20)] = 1  # loose litres that fit in one litre of the body
    materials: tuple[MaterialName, ...] | None = None
    has: Words = ()  # equipment, such as a crane
    districts: Annotated[tuple[Id, ...], Field(min_length=1)] | None = None  # the only ones that it serves
    compartments: tuple[Compartment, ...] = ()  # without them, materials never share a load
    changeover_min: NonNegative = 0  # from one material to another, such as for washing
    one_material: bool = False  # in a shift
    max_kg_per_shift: Positive | None = None
    shifts: tuple[Id, ...] | None = None
    per_km: NonNegative | None = None  # overrides [costs]
    per_hour: NonNegative | None = None
    own_per_day: NonNegative = 0  # lease and insurance, whether it goes out or not
    co2_kg_per_km: NonNegative = 1.5
    co2_kg_per_l: NonNegative = 2.68  # diesel, at the exhaust

    @model_validator(mode="after")
    def _has_one_body_if_one_material(self) -> Self:
        if self.one_material and self.compartments:
            raise ValueError("one_material is for a truck without compartments; remove one of the two")
        return self

    def can_serve(self, requirement: Requirement) -> bool:
        """The planner asks this nowhere else. Only the checker has an answer of its own."""
        return (
            self.room_kg(requirement.material) > 0
            and all(word in self.has for word in requirement.needs)
            and (self.districts is None or requirement.district in self.districts)
            and self.id not in requirement.barred
        )

    def changeover_between(self, before: str | None, after: str) -> float:
        return self.changeover_min * (before not in (None, after) and not self.compartments)

    def holds(self, material: str, kg: float, loose_l: float) -> bool:
        """In one load."""
        return kg <= self.room_kg(material) and loose_l <= self.room_l(material)

    def room_l(self, material: str) -> float:
        parts = [part.capacity_l or inf for part in self.compartments if part.material == material]
        return min(self.capacity_l or inf, sum(parts) or inf) * self.compaction

    def room_kg(self, material: str) -> float:
        if self.compartments:
            own = sum(part.capacity_kg for part in self.compartments if part.material == material)
            return min(own, self.capacity_kg)
        return self.capacity_kg if self.materials is None or material in self.materials else 0


class Break(Model):
    minutes: Positive
    between: DailyHours  # when it starts


class Shift(Model):
    id: Id
    start: Annotated[str, BeforeValidator(str)]  # TOML reads an unquoted 06:00:00 as a time
    hours: Annotated[float, Field(gt=0, le=24)]
    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS
    cost: NonNegative = 0
    break_: Break | None = Field(default=None, alias="break")
    on_holidays: bool = False
    crews: Annotated[int, Field(ge=0, le=10_000)] | None = None  # paid, whether they go out or not
    extra_crews: Annotated[int, Field(ge=0, le=10_000)] | None = None  # that can be called in beside those

    @field_validator("start")
    @classmethod
    def _is_time_of_day(cls, start: str) -> str:
        minute_of_day(start)
        return start

    @field_validator("days", mode="before")
    @classmethod
    def _shorten(cls, days: object) -> object:
        return [str(day).lower()[:3] for day in days] if isinstance(days, list | tuple) else days

    @property
    def start_min(self) -> int:
        return minute_of_day(self.start)


class Holidays(Model):
    country: str | None = None
    region: str | None = None
    dates: Annotated[frozenset[date], PlainSerializer(sorted, return_type=list[date])] = frozenset()
    rule: Literal["catch_up", "skip", "slip"] = "catch_up"  # what becomes of that day's work

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.country:
            import holidays

            try:
                holidays.country_holidays(self.country, self.region)
            except NotImplementedError:
                raise ValueError('no holidays are known there; use ISO codes, as in country = "PT"') from None
        return self
