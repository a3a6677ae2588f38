"""The bins to enlarge, add, remove or fit with a sensor, from how fast each fills."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from roundsman_domain.register import Bin
from roundsman_planner.studies.rounds.frequencies import DETOUR_KM
from roundsman_simulator.compare.outcome import DAYS_A_YEAR
from roundsman_simulator.compare.testbed import Testbed

USUAL_FILL, BLIND_FILL = 0.7, 0.55  # at which bins are emptied, with a sensor and without
BUSY_DAYS, QUIET_DAYS = 2.5, 14  # between emptyings


@dataclass(frozen=True)
class BinAdvice:
    bin: Bin
    action: str
    days_to_fill: float
    estimate: float  # of the cash that it saves in a year, for ranking
    price: float
    change: tuple[str, Any]


class Candidates:
    def __init__(self, testbed: Testbed) -> None:
        self._settings, habits = testbed.settings, testbed.true_habits()
        self._sites: dict[object, list[Bin]] = defaultdict(list)
        self._sizes: dict[object, float] = defaultdict(float)
        for bin in (bin for bin in testbed.register if bin.in_service(testbed.first_day) and bin.kg is None):
            self._sites[(bin.site, bin.material) if bin.site else bin.id].append(bin)
            self._sizes[bin.material, bin.needs] = max(self._sizes[bin.material, bin.needs], bin.volume_l)
        self._litres = {bin.id: habits[bin.id].rate_per_day * bin.volume_l for bin in testbed.register}

    def for_more_room(self) -> Iterator[BinAdvice]:
        """The largest size that the city has of that kind, or else one more beside it."""
        for bins in self._sites.values():
            bin, room, days = min(bins, key=lambda bin: bin.volume_l), _room(bins), self._days(bins)
            if USUAL_FILL * days < BUSY_DAYS:
                largest = self._sizes[bin.material, bin.needs]
                is_new = largest <= bin.volume_l
                more = bin.volume_l if is_new else largest - bin.volume_l
                after = self._yearly([*bins, *[bin] * is_new], USUAL_FILL * days * (room + more) / room)
                yield BinAdvice(
                    bin,
                    "Add a bin beside it" if is_new else f"Enlarge to {largest:,.0f} l",
                    days,
                    self._yearly(bins, USUAL_FILL * days) - after,
                    self._settings.costs.bin_price_per_m3 * largest / 1000,
                    (f"bins.{bin.id} b.beside", bin.id) if is_new else (f"bins.{bin.id}.volume_l", largest),
                )

    def for_removal(self) -> Iterator[BinAdvice]:
        """Only where another stands at the site, so that nobody has to walk further."""
        for bins in (bins for bins in self._sites.values() if len(bins) > 1):
            bin, *rest = sorted(bins, key=lambda bin: (bin.sensor is not None, bin.volume_l))
            days, after = self._days(bins), self._days(bins) * _room(rest) / _room(bins)
            if USUAL_FILL * after > QUIET_DAYS / 2:
                visits = (min(USUAL_FILL * one, QUIET_DAYS) for one in (days, after))
                saved = self._yearly(bins, next(visits)) - self._yearly(rest, next(visits))
                yield BinAdvice(bin, "Remove", days, saved, 0, (f"bins.{bin.id}", None))

    def for_sensors(self) -> Iterator[BinAdvice]:
        """A bin that needs emptying daily gains nothing from being watched."""
        for bins in self._sites.values():
            days = self._days(bins)
            saved = self._yearly(bins, BLIND_FILL * days) - self._yearly(bins, USUAL_FILL * days)
            for bin in (bin for bin in bins if bin.sensor is None):
                change = f"bins.{bin.id}.sensor", f"new in {bin.id}"
                yield BinAdvice(
                    bin, "Fit a sensor", days, saved / len(bins), self._settings.costs.sensor_price, change
                )

    def _days(self, bins: list[Bin]) -> float:
        return _room(bins) / max(sum(self._litres[bin.id] for bin in bins), 1e-3)

    def _yearly(self, bins: list[Bin], gap_days: float) -> float:
        settings = self._settings
        drive_min = 60 * DETOUR_KM / settings.travel.speed_kmh
        minutes = settings.setup_min(bins[0]) + sum(map(settings.service_min, bins)) + drive_min
        stop = DETOUR_KM * settings.costs.per_km + minutes * settings.costs.per_hour / 60
        return DAYS_A_YEAR * stop / max(min(gap_days, bins[0].max_days or gap_days), 1)


def _room(bins: list[Bin]) -> float:
    return sum(bin.volume_l for bin in bins)
