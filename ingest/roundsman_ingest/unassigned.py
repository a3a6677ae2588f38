"""Senders that the city does not list, and what happens once it does."""

from roundsman_ingest.formats.draft import Device
from roundsman_ingest.intake import Intake, Receipt
from roundsman_stream.city_data import CityData
from roundsman_stream.control.unknown import Unknown

__all__ = ["Unknown", "catch_up", "unassigned"]


def unassigned(data: CityData) -> list[Unknown]:
    """The one last heard comes first."""
    return _divided(data)[0]


def _divided(data: CityData) -> tuple[list[Unknown], list[Unknown]]:
    """Those that are still unknown, and those that the city has taken up since."""
    register, settings = data.register, data.settings
    named = {
        "bin": {*register.ids, *data.pickups.ids()},
        "vehicle": {truck.id for truck in settings.trucks},
        "facility": {place.id for place in (*settings.facilities, *settings.depots)},
    }
    divided: tuple[list[Unknown], list[Unknown]] = ([], [])
    for entry in data.unknown.all():
        if entry.kind == "device":
            known = Device(entry.name, entry.eui).bin_in(register) is not None
        else:
            known = entry.name in named[entry.kind]
        divided[known].append(entry)
    return divided


def catch_up(data: CityData, intake: Intake) -> Receipt:
    """Lets count whatever has only waited for a change in the register."""
    receipt = intake.replay("model") + intake.release()
    data.unknown.remove(_divided(data)[1])
    return receipt
