"""Settings for dividing a city among its facilities. Distance and time are priced in `[costs]`."""

from roundsman_domain.fields import Id, Model, NonNegative


class Toll(Model):
    """Paid on each trip from a district to a facility. A name that is left out stands for any."""

    district: Id | None = None
    facility: Id | None = None
    cost: NonNegative


class SectorSettings(Model):
    tolls: tuple[Toll, ...] = ()
    handling_per_hour: NonNegative | None = None  # default: `costs.per_hour`
    unserved_per_kg: NonNegative = 1
    new_facility_per_day: NonNegative = 0
