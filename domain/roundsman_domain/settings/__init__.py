"""Everything in `roundsman.toml`."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from roundsman_domain.errors import suggestion
from roundsman_domain.fields import Id, MaterialName, Model
from roundsman_domain.register import Bin
from roundsman_domain.settings.alerts import AlertSettings
from roundsman_domain.settings.compute import ComputeSettings
from roundsman_domain.settings.dashboard import DashboardSettings
from roundsman_domain.settings.dispatch import DispatchSettings
from roundsman_domain.settings.fleet import (
    DENSITY_KG_M3,
    Costs,
    Depot,
    Facility,
    Holidays,
    Material,
    Shift,
    Vehicle,
)
from roundsman_domain.settings.locale import LocaleSettings
from roundsman_domain.settings.monitoring import MonitoringSettings
from roundsman_domain.settings.pickups import PickupSettings
from roundsman_domain.settings.pipeline import IngestSettings, MqttSettings, StreamSettings
from roundsman_domain.settings.planner import PlannerSettings
from roundsman_domain.settings.restock import RestockSettings
from roundsman_domain.settings.routing import RoutingSettings
from roundsman_domain.settings.sectors import SectorSettings
from roundsman_domain.settings.simulation import SimulationSettings
from roundsman_domain.settings.store import StoreSettings
from roundsman_domain.settings.supply import SupplySettings
from roundsman_domain.settings.travel import TravelSettings


class Settings(Model):
    name: Id
    timezone: str
    bins: str
    clock: Literal["system", "simulated"] = "system"

    depots: Annotated[tuple[Depot, ...], Field(min_length=1)]
    facilities: tuple[Facility, ...] = ()
    vehicles: Annotated[tuple[Vehicle, ...], Field(min_length=1)]
    shifts: Annotated[tuple[Shift, ...], Field(min_length=1)]
    holidays: Holidays = Holidays()
    materials: dict[MaterialName, Material] = Field(default_factory=dict)
    costs: Costs = Costs()
    locale: LocaleSettings = LocaleSettings()
    travel: TravelSettings = TravelSettings()

    planner: PlannerSettings = PlannerSettings()
    routing: RoutingSettings = RoutingSettings()
    compute: ComputeSettings = ComputeSettings()
    dispatch: DispatchSettings = DispatchSettings()
    supply: SupplySettings | None = None
    restock: RestockSettings = RestockSettings()
    sectors: SectorSettings = SectorSettings()
    alerts: AlertSettings = AlertSettings()
    pickups: PickupSettings = PickupSettings()
    mqtt: MqttSettings = MqttSettings()
    ingest: IngestSettings = IngestSettings()
    stream: StreamSettings = StreamSettings()
    store: StoreSettings = StoreSettings()
    dashboard: DashboardSettings = DashboardSettings()
    monitoring: MonitoringSettings = MonitoringSettings()
    simulation: SimulationSettings = SimulationSettings()

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone. {suggestion(name, available_timezones())}") from None
        return name

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        groups: dict[str, tuple[Depot | Facility | Vehicle | Shift, ...]] = {
            "depots": self.depots,
            "facilities": self.facilities,
            "vehicles": self.trucks,
            "shifts": self.shifts,
        }
        for key, members in groups.items():
            for name, uses in Counter(member.id for member in members).items():
                if uses > 1:
                    raise ValueError(f"{key}: the id {name!r} is used {uses} times. Give each its own")
        return self

    @model_validator(mode="after")
    def _references_hold(self) -> Self:
        depots, shifts = {depot.id for depot in self.depots}, {shift.id for shift in self.shifts}
        for vehicle in self.vehicles:
            used = [("depot", vehicle.depot, depots), ("end_depot", vehicle.end_depot, depots)]
            used += [("shift", shift, shifts) for shift in vehicle.shifts or ()]
            for key, name, known in used:
                if name is not None and name not in known:
                    raise ValueError(
                        f"vehicles {vehicle.id!r}: unknown {key} {name!r}. {suggestion(name, known)}"
                    )
        tips = {facility.id for facility in self.facilities}
        if self.supply and (plant := self.supply.plant) not in tips:
            raise ValueError(f"supply.plant: unknown facility {plant!r}. {suggestion(plant, tips)}")
        for place in (*self.depots, *self.facilities):
            if not place.located and not self.travel.matrix:
                raise ValueError(f"{place.id!r} has no position. Give it lat and lon, or set travel.matrix")
        return self

    @cached_property
    def trucks(self) -> tuple[Vehicle, ...]:
        """Each truck by its own name: `count = 2` gives `truck-1` and `truck-2`."""
        return tuple(
            kind.model_copy(update={"id": name, "count": None})
            for kind in self.vehicles
            for name in (
                [kind.id] if kind.count is None else [f"{kind.id}-{n + 1}" for n in range(kind.count)]
            )
        )

    def changed(self, **sections: object) -> "Settings":
        """A validated copy. Unlike `model_copy`, it does not keep the old `trucks`."""
        return Settings.model_validate({key: getattr(self, key) for key in Settings.model_fields} | sections)

    def truck(self, name: str | None) -> Vehicle | None:
        """None for a name that the settings do not have, or no longer have."""
        return next((truck for truck in self.trucks if truck.id == name), None)

    def depot(self, depot_id: str) -> Depot:
        return next(depot for depot in self.depots if depot.id == depot_id)

    def home_of(self, truck: Vehicle) -> Depot:
        """Where a truck ends its shift."""
        return self.depot(truck.end_depot or truck.depot)

    def per_km(self, truck: Vehicle) -> float:
        return self.costs.per_km if truck.per_km is None else truck.per_km

    def per_hour(self, truck: Vehicle) -> float:
        return self.costs.per_hour if truck.per_hour is None else truck.per_hour

    def tips_of(self, truck: Vehicle) -> tuple[Facility, ...]:
        """Where a truck may unload: the facilities, or its own depot if there are none."""
        if self.facilities:
            return self.facilities
        return (Facility(**dict(self.home_of(truck))),)

    def driving_cost(self, truck: Vehicle, km: float, hours: float) -> float:
        """`hours` are those of driving, service and unloading: breaks and waiting are not charged."""
        return km * self.per_km(truck) + hours * self.per_hour(truck)

    def density_kg_m3(self, material: str) -> float:
        given = self.materials.get(material)
        if given is not None and "density_kg_m3" in given.model_fields_set:
            return given.density_kg_m3
        return DENSITY_KG_M3.get(material, DENSITY_KG_M3["mixed"])

    def full_kg(self, bin: Bin) -> float:
        return bin.volume_l * self.density_kg_m3(bin.material) / 1000

    def revenue_per_kg(self, material: str) -> float:
        return self.materials.get(material, _ANY_MATERIAL).revenue_per_kg

    def setup_min(self, bin: Bin) -> float:
        return self.materials.get(bin.material, _ANY_MATERIAL).setup_min

    def service_min(self, bin: Bin) -> float:
        """As the city states it. The planner asks `Durations`."""
        if bin.service_min is not None:
            return bin.service_min
        return self.materials.get(bin.material, _ANY_MATERIAL).service_min


_ANY_MATERIAL = Material()
