"""What the trucks are told to do in one shift."""

from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import ConfigDict

from roundsman_domain.fields import Model, Time
from roundsman_domain.reasons import say

JOB_KINDS = ("bin", "pickup")  # of stops: the work that a route is for


class _Published(Model):
    # A reader of MQTT may be older than the planner that publishes.
    model_config = ConfigDict(extra="ignore")


class Stop(_Published):
    kind: Literal["bin", "pickup", "break", "unload"]
    id: str | None  # a break has none: it is taken at the place of the stop before
    arrive: Time  # when work there starts, after any wait for opening hours
    depart: Time
    status: Literal["planned", "done", "failed"] = "planned"
    inferred: bool = False  # done, judging only by where the truck stood
    unplanned: bool = False  # the truck went there although it was on another's route, or on none
    pickup_kg: float = 0
    deliver_kg: float = 0
    left_kg: float = 0  # above 0, the crew takes only `pickup_kg`
    load_kg: float = 0  # on leaving
    fill: float | None = None
    reason: str | None = None
    material: str | None = None
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    leg_km: float = 0  # driven since the stop before
    site: str | None = None  # bins in a row with the same are one stop for the truck
    note: str | None = None

    @property
    def is_job(self) -> bool:
        return self.kind in JOB_KINDS


class Route(_Published):
    vehicle: str
    shift: str
    start: Time
    km: float  # depot to depot
    minutes: float
    cost: float = 0
    stops: tuple[Stop, ...]

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.minutes)

    @property
    def job_ids(self) -> list[str]:
        return [str(stop.id) for stop in self.stops if stop.is_job]

    @property
    def bin_ids(self) -> list[str]:
        return [stop.id for stop in self.stops if stop.kind == "bin" and stop.id is not None]


class LeftOut(_Published):
    id: str
    reason: str


class Plan(_Published):
    id: str  # one per shift; each re-plan is a new version of it
    version: int = 1
    at: Time
    since: Time  # when its first version was made; later lifts count as progress
    shift: str
    start: Time
    valid_until: Time
    policy: str
    cost: float
    overflow_cost: float | None = None  # that it expects, from now until each bin's next chance
    km: float
    routes: tuple[Route, ...]
    unserved: tuple[LeftOut, ...] = ()  # should have gone and could not
    skipped: tuple[LeftOut, ...] = ()  # can wait
    cause: str = say("Planned for the shift")
    warnings: tuple[str, ...] = ()
    trucks_short: int = 0  # about how many more it would take to serve what there was no time for
    setup_version: int = 0  # of the set-up, calendar and pickups that it was made from

    def jobs(self) -> list[tuple[Route, Stop]]:
        return [(route, stop) for route in self.routes for stop in route.stops if stop.is_job]

    def route_of(self, vehicle: str) -> Route | None:
        return next((route for route in self.routes if route.vehicle == vehicle), None)

    def summary(self) -> dict[str, Any]:
        """The plan without its stops, as published on `roundsman/plan`."""
        return self.model_dump(mode="json", exclude={"routes": {"__all__": {"stops"}}, "skipped": True})

    def issued_to(self, vehicle: str) -> "IssuedRoute":
        idle = Route(vehicle=vehicle, shift=self.shift, start=self.start, km=0, minutes=0, stops=())
        route = self.route_of(vehicle) or idle
        return IssuedRoute(**dict(route), id=self.id, version=self.version, valid_until=self.valid_until)


class IssuedRoute(Route):
    """One truck's part of a plan, as published on its route topic."""

    id: str
    version: int
    valid_until: Time
