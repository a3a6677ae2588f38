"""The bins of a city."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PlainSerializer, model_validator

from roundsman_domain.dated import ALWAYS, Fact, History, Span, values_at
from roundsman_domain.events import Reading
from roundsman_domain.fields import Id, MaterialName, NonNegative, Note, Place, Positive, Words
from roundsman_domain.geo import KM_A_DEGREE, great_circle_km
from roundsman_domain.hours import OpeningHours

BEYOND_THE_FLOOR = "beyond the floor"
FLOOR_MARGIN = 1.5  # an echo from this many times the bin's depth came from outside it, or from nothing
SAME_FILL = 1e-9

Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2199, 1, 1))]


class Requirement(NamedTuple):
    """All that decides which trucks can serve a place."""

    material: str
    needs: tuple[str, ...] = ()
    district: str | None = None
    barred: frozenset[str] = frozenset()  # trucks, which could serve it but for the rules of its site


class Bin(Place):
    volume_l: Positive = 1100
    material: MaterialName = "mixed"
    service_min: NonNegative | None = None
    open: OpeningHours | None = None  # when service may start
    max_days: Positive | None = None  # longest gap between emptyings
    kg: NonNegative | None = None  # a known load per visit
    sensor: Id | None = None
    sensor_model: Id | None = None
    empty_mm: NonNegative | None = None
    full_mm: NonNegative | None = None
    # The round that it is on: on which days, such as "mon thu", in which weeks, where in it, and whose it is.
    days: Id | None = None
    round: Id | None = None
    weeks: Id | None = None
    sequence: NonNegative | None = None
    vehicle: Id | None = None
    visits: Annotated[float, Field(gt=0, le=21)] | None = None  # in a week, for designed rounds
    district: Id | None = None
    facility: Id | None = None  # its sector: where its waste is unloaded
    site: Id | None = None  # bins that share one are one stop
    needs: Annotated[Words, PlainSerializer(" ".join, return_type=str)] | None = (
        None  # what a truck must have
    )
    kerb_side: bool | None = (
        None  # the truck must have it on that side; by default as `travel.kerb_side` says
    )
    note: Note | None = None  # for the driver, at every visit
    status: Literal["active", "out"] = "active"
    # Local days, both ends included. A temporary bin stands there for the first period.
    first_day: Day | None = None
    last_day: Day | None = None
    out_from: Day | None = None
    out_until: Day | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")
        if self.empty_mm is not None and self.empty_mm <= (self.full_mm or 0):
            raise ValueError("empty_mm should be larger than full_mm, as the sensor looks down from the lid")
        for first, last in (("first_day", "last_day"), ("out_from", "out_until")):
            if (getattr(self, first) or date.min) > (getattr(self, last) or date.max):
                raise ValueError(f"{last} should not be before {first}")
        return self

    @property
    def requirement(self) -> Requirement:
        return Requirement(self.material, self.needs or (), self.district)

    def needs_kerb(self, words: Collection[str]) -> bool:
        """`words` are the materials and needs that do, unless a bin says otherwise."""
        if self.kerb_side is not None:
            return self.kerb_side
        return bool(words) and any(word in words for word in (self.material, *(self.needs or ())))

    @property
    def has_dates(self) -> bool:
        return bool(self.first_day or self.last_day or self.out_from or self.out_until)

    def in_service(self, day: date) -> bool:
        if not self.has_dates or self.status == "out":
            return self.status == "active"
        is_out = (self.out_from or self.out_until) and (self.out_from or date.min) <= day <= (
            self.out_until or date.max
        )
        return (self.first_day or date.min) <= day <= (self.last_day or date.max) and not is_out

    def fill_from(self, distance_mm: float) -> float | None:
        """The fill that a distance means, or None without a calibration."""
        if self.empty_mm is None:
            return None
        return min(max((self.empty_mm - distance_mm) / (self.empty_mm - (self.full_mm or 0)), 0.0), 1.0)

    def with_fill(self, reading: Reading) -> Reading:
        """Adds what its distance means, unless it has a fill or a fault of its own."""
        distance_mm = reading.distance_mm
        if distance_mm is None or self.empty_mm is None or reading.fill is not None or reading.fault:
            return reading
        if distance_mm > FLOOR_MARGIN * self.empty_mm:
            return reading.model_copy(update={"fault": BEYOND_THE_FLOOR})
        return reading.model_copy(update={"fill": self.fill_from(distance_mm)})


def device_key(device: str) -> str:
    """Networks differ in the case and punctuation of one EUI."""
    bare = device.strip().lower().replace(":", "").replace("-", "").replace(" ", "")
    is_eui = len(bare) == 16 and all(digit in "0123456789abcdef" for digit in bare)
    if is_eui and bare.isdecimal() and len(short := bare.lstrip("0")) >= 10:
        return short  # as a spreadsheet leaves it
    return bare if is_eui else device.strip().lower()


class Register:
    """An unchanging list of bins. A change makes a new register with a higher `version`."""

    def __init__(self, bins: Iterable[Bin], version: int = 0, history: History | None = None) -> None:
        self.version, self.history = version, history or {}
        self._by_id = {bin.id: bin for bin in bins}
        self._by_device = {device_key(bin.sensor): bin for bin in self if bin.sensor}
        self.ids = list(self._by_id)
        self._nearest: dict[tuple[float, float], Bin | None] = {}

    def __iter__(self) -> Iterator[Bin]:
        return iter(self._by_id.values())

    def __len__(self) -> int:
        return len(self._by_id)

    def __contains__(self, bin_id: object) -> bool:
        return bin_id in self._by_id

    def __getitem__(self, bin_id: str) -> Bin:
        return self._by_id[bin_id]

    def get(self, bin_id: str) -> Bin | None:
        return self._by_id.get(bin_id)

    @cached_property
    def sites(self) -> dict[str, list[Bin]]:
        """Each site's bins."""
        sites: dict[str, list[Bin]] = {}
        for bin in self:
            if bin.site is not None:
                sites.setdefault(bin.site, []).append(bin)
        return sites

    def stopping_place(self, place: Place, listed_only: bool, kerb_words: Collection[str] = ()) -> Place:
        """Where a truck stops for it: at a site's first bin that needs the kerb side, or else at its first.

        A distance matrix has no pickups, so they borrow the nearest bin."""
        if not isinstance(place, Bin):
            return place
        if listed_only and place.id not in self and place.lat is not None and place.lon is not None:
            place = self.nearest(place.lat, place.lon) or place
        site = self.sites.get(place.site or "", [place])
        return next((bin for bin in site if bin.needs_kerb(kerb_words)), site[0])

    def nearest(self, lat: float, lon: float) -> Bin | None:
        if (lat, lon) not in self._nearest:
            ways = (
                (great_circle_km(lat, lon, b.lat, b.lon), b)
                for b in self
                if b.lat is not None and b.lon is not None
            )
            self._nearest[lat, lon] = min(ways, key=lambda way: way[0], default=(0, None))[1]
        return self._nearest[lat, lon]

    @cached_property
    def _by_latitude(self) -> list[tuple[float, float, str]]:
        return sorted((b.lat, b.lon, b.id) for b in self if b.lat is not None and b.lon is not None)

    def near(self, lat: float, lon: float, radius_m: float) -> list[Bin]:
        """Nearest first."""
        places, reach = self._by_latitude, radius_m / 1000 / KM_A_DEGREE
        band = places[bisect_left(places, (lat - reach,)) : bisect_right(places, (lat + reach, 181))]
        found = sorted((1000 * great_circle_km(lat, lon, *place[:2]), place[2]) for place in band)
        return [self[bin_id] for metres, bin_id in found if metres <= radius_m]

    def with_sensor(self, device: str) -> Bin | None:
        return self._by_device.get(device_key(device))

    def earlier(self, fact: Fact, subject: str) -> tuple[Span, ...]:
        return self.history.get((fact, subject), ())

    def as_of(self, bin_id: str, time: datetime) -> Bin | None:
        """The bin with the sensor and the calibration that it had then."""
        if not self.history:
            return self._by_id.get(bin_id)
        bin, values = self.get(bin_id), values_at(self.earlier("calibration", bin_id), time)
        return bin.model_copy(update=values) if bin and values else bin

    def fitted(self, names: Sequence[str], time: datetime) -> Bin | None:
        """The bin that the sensor with any of these names was on at that time, as it was then."""
        was = [on for name in names if (on := values_at(self.earlier("sensor", device_key(name)), time))]
        bins = [on["bin"] for on in was] or [bin.id for bin in map(self.with_sensor, names) if bin]
        return next((self.as_of(bin_id, time) for bin_id in bins if bin_id), None)

    def has_moved(self, device: str, since: datetime = ALWAYS) -> bool:
        """Whether that sensor has been put on a bin or taken off one after that time."""
        return values_at(self.earlier("sensor", device_key(device)), since) is not None

    def described(self, bin_id: str, time: datetime) -> tuple[str | None, str] | None:
        """Its name, and the material that it took then. A bin that has since been removed has them too."""
        bin, then = self.get(bin_id), values_at(self.earlier("material", bin_id), time)
        if then:
            return bin.name if bin else then["name"], then["material"]
        return (bin.name, bin.material) if bin else None

    def places(self, bin_id: str, time: datetime) -> list[tuple[float, float]]:
        """Where it stands, and where it was listed then. It may have moved, or have been listed wrongly."""
        bin, then = self.get(bin_id), values_at(self.earlier("place", bin_id), time)
        now = [(bin.lat, bin.lon)] if bin and bin.lat is not None and bin.lon is not None else []
        return [*now, (then["lat"], then["lon"])] if then else now

    @cached_property
    def lost_sensors(self) -> dict[str, datetime]:
        """The bins that had a sensor and have none, with the time when it was taken off."""
        return {
            bin_id: span.until
            for (fact, bin_id), spans in self.history.items()
            if fact == "calibration" and bin_id in self and self[bin_id].sensor is None
            for span in spans
            if span.values["sensor"]
        }

    @cached_property
    def recalibrated_bins(self) -> frozenset[str]:
        return frozenset(name for fact, name in self.history if fact == "former calibration" and name in self)

    def as_sent(self, reading: Reading) -> Reading:
        """Without what one of its bin's calibrations made of its distance."""
        bin, distance_mm, fill = self.get(reading.bin), reading.distance_mm, reading.fill
        if bin is None or distance_mm is None or reading.fault not in (None, BEYOND_THE_FLOOR):
            return reading
        former = (bin.model_copy(update=span.values) for span in self.earlier("former calibration", bin.id))
        fills = (calibrated.fill_from(distance_mm) for calibrated in (bin, *former))
        if fill is None or any(ours is not None and abs(ours - fill) < SAME_FILL for ours in fills):
            return reading.model_copy(update={"fill": None, "fault": None})
        return reading

    def recalibrated(self, reading: Reading) -> Reading:
        """With the fill that its distance gives by the calibration that is now known to have held then."""
        bin = self.as_of(reading.bin, reading.time) if reading.bin in self.recalibrated_bins else None
        return bin.with_fill(self.as_sent(reading)) if bin else reading


def unfit_id(name: str, trucks: Container[str] = ()) -> str | None:
    """Why a new bin cannot have this id. One that has it already keeps it."""
    if not name.isprintable() or name != name.strip():
        return "the id has a line break, an invisible character or a space at its end"
    if {".", ".."} & set(name.split("/")):
        return "no web address can hold the id, as . and .. name folders there"
    if name in trucks:
        return "a truck has the same id"
    return None
