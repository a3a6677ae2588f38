"""What a city shows in place of the units that are stored."""

from typing import NamedTuple

from roundsman_domain.settings.locale import LocaleSettings

KG_A_POUND, KM_A_MILE, M_A_FOOT = 0.45359237, 1.609344, 0.3048
L_A_GALLON, L_A_CUBIC_YARD = 3.785411784, 764.554857984  # the gallon of the United States


class Unit(NamedTuple):
    symbol: str
    factor: float = 1  # so many of it make one of the stored unit
    decimals: int = 0  # more than the stored unit needs


def units_of(settings: LocaleSettings) -> dict[str, Unit]:
    """By the stored unit. Fuel is in litres too, and is never sold by the cubic yard."""
    units = {name: Unit(name) for name in ("km", "m", "kg", "t", "l")} | {"m3": Unit("m³"), "fuel": Unit("l")}
    if settings.distance == "mi":
        units |= {"km": Unit("mi", 1 / KM_A_MILE), "m": Unit("ft", 1 / M_A_FOOT)}
    if settings.weight == "lb":
        units |= {"kg": Unit("lb", 1 / KG_A_POUND), "t": Unit("tn", 1000 / KG_A_POUND / 2000)}
    if settings.volume != "l":
        gallon, yard = Unit("gal", 1 / L_A_GALLON), Unit("yd³", 1 / L_A_CUBIC_YARD, 2)
        units |= {"l": gallon if settings.volume == "gal" else yard, "fuel": gallon}
        units["m3"] = Unit(yard.symbol, 1000 * yard.factor)
    return units
