"""What `roundsman check` finds between a city's bins, trucks, calendar and pickups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.pickups import WAITING
from roundsman_domain.register import Requirement
from roundsman_domain.rounds import rounds_by_bin, rounds_in_force
from roundsman_domain.settings.fleet import Vehicle
from roundsman_domain.settings.load import SETTINGS_FILE
from roundsman_domain.settings.setup import setup_of
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.diagnose import Finding
from roundsman_ingest.files.bins_file import read_city_bins
from roundsman_ingest.files.register.sites import WIDEST_SITE_M, points_of, width_m
from roundsman_stream.city_data import CityData
from roundsman_stream.stored_rounds import adopted_rounds

_MOST_OF_A_KIND = 20


def depot_findings(data: CityData) -> Iterator[Finding]:
    checks = {
        "Register": read_city_bins(data).unused,
        "Fleet": [*_unservable(data), *_idle_rules(data)],
        "Sites": list(_sites(data)),
        "Rounds": list(_rounds(data)),
        "Calendar": list(_calendar(data)),
        "Pickups": list(_pickups(data)),
        "Set-up": list(_setup(data)),
    }
    for subject, texts in checks.items():
        yield from (Finding("warning", subject, text) for text in texts[:_MOST_OF_A_KIND])
        if len(texts) > _MOST_OF_A_KIND:
            yield Finding("warning", subject, f"And {len(texts) - _MOST_OF_A_KIND:,} more.")


def _unservable(data: CityData) -> Iterator[str]:
    alike = defaultdict(list)
    for bin in data.register:
        if bin.status == "active":
            alike[bin.requirement].append(bin.id)
    by_cause: dict[str, list[str]] = defaultdict(list)
    for requirement, ids in alike.items():
        if cause := _why_no_truck(requirement, data.settings.trucks):
            by_cause[cause] += ids
    for cause, ids in by_cause.items():
        yield f"{cause} Until then, {counted(len(ids), 'bin')} cannot be served: {some(ids, 3)}."


def _why_no_truck(requirement: Requirement, trucks: Sequence[Vehicle]) -> str | None:
    if any(truck.can_serve(requirement) for truck in trucks):
        return None
    material, needs = requirement.material, " and ".join(map(quoted, requirement.needs))
    if not (carriers := [truck for truck in trucks if truck.room_kg(material)]):
        return f"No truck carries {material}. Add it to a vehicle's materials."
    if not any(set(requirement.needs) <= set(truck.has) for truck in carriers):
        return f"No truck for {material} has {needs}. Add that to a vehicle's `has`, or mend `needs`."
    able = f"truck for {material}{f' with {needs}' if needs else ''}"
    if requirement.district is None:
        return f"Every {able} is bound to districts. Give the bins a district, or take `districts` off one."
    return f"No {able} serves the district {quoted(requirement.district)}. Add it to a vehicle's `districts`."


def _idle_rules(data: CityData) -> Iterator[str]:
    register, waiting = data.register, data.pickups.since(data.clock.now())
    needed = {word for bin in register for word in bin.needs or ()}
    needed.update(word for stored in waiting for word in stored.pickup.needs)
    districts = {bin.district for bin in register if bin.district}
    for kind in data.settings.vehicles:
        for word in (word for word in kind.has if word not in needed):
            mend = suggestion(word, needed) if needed else "Add a column `needs` to the bins."
            yield f"{quoted(kind.id)} has {quoted(word)}, which no bin needs. {mend}"
        for name in (name for name in kind.districts or () if name not in districts):
            mend = suggestion(name, districts) if districts else "Add a column `district` to the bins."
            yield f"{quoted(kind.id)} is bound to the district {quoted(name)}, which has no bin. {mend}"


def _sites(data: CityData) -> Iterator[str]:
    sites = data.register.sites
    widths = {site: width_m(points_of(bins)) for site, bins in sites.items()}
    if wide := [f"{quoted(site)} ({m:,.0f} m)" for site, m in widths.items() if m > WIDEST_SITE_M]:
        yield f"The bins lie too far apart for one stop at {some(wide)}. Check their site, lat and lon."
    torn = []
    for site, bins in sites.items():
        bound = {(bin.material, bin.facility) for bin in bins if bin.facility}
        if len(bound) > len(dict(bound)):
            torn.append(quoted(site))
    if torn:
        yield (
            f"Bins of one material are bound for different facilities at {some(torn)}, "
            "and one truck takes them all. Give them the same facility, or sites of their own."
        )


def _rounds(data: CityData) -> Iterator[str]:
    settings = data.settings
    try:
        rounds = rounds_in_force(data.register, adopted_rounds(data).rounds)
    except InputError as error:
        yield str(error)
        return
    placed, trucks = rounds_by_bin(rounds), [truck.id for truck in settings.trucks]
    if dayless := {bin.round for bin in data.register if bin.round and bin.id not in placed}:
        yield f"These rounds have no days, and so are not used: {some(sorted(dayless))}. Add a column `days`."
    for name in sorted({one.vehicle for one in rounds if one.vehicle} - set(trucks)):
        yield f"There is no truck {quoted(name)}, so its rounds take any free one. {suggestion(name, trucks)}"
    for day in sorted({one.day for one in rounds} - {day for shift in settings.shifts for day in shift.days}):
        yield f"No shift runs on {day.title()}, so its rounds are driven at the next chance."


def _calendar(data: CityData) -> Iterator[str]:
    now, register = data.clock.now(), data.register
    for entry in (entry for entry in data.calendar.entries if entry.until > now):
        try:
            entry.check_names(data.settings, register, f"Entry {quoted(entry.id)}")
        except InputError as error:
            yield f"{error.place}: {error.problem}. Add it again with today's names, or cancel it."


def _pickups(data: CityData) -> Iterator[str]:
    register, stored = data.register, data.pickups.since(data.clock.now())
    # Only the planner works out a pickup's district.
    trucks = [truck.model_copy(update={"districts": None}) for truck in data.settings.trucks]
    for pickup in (one.pickup for one in stored if one.state in WAITING):
        if pickup.id in register:
            yield f"A bin has the id of the pickup {quoted(pickup.id)}. Cancel it, and give it another."
        if cause := _why_no_truck(Requirement(pickup.material, pickup.needs), trucks):
            yield f"{quoted(pickup.id)} cannot be served. {cause}"


def _setup(data: CityData) -> Iterator[str]:
    if changes := list(_differences(setup_of(data.file_settings), setup_of(data.settings))):
        yield (
            f"Changed on the dashboard, so that {SETTINGS_FILE} no longer tells: {some(changes, 10)}. "
            "Each change stands until the file changes the same field."
        )


def _differences(in_file: Any, in_force: Any, path: str = "") -> Iterator[str]:
    if isinstance(in_file, dict) and isinstance(in_force, dict):
        for key in in_file | in_force:
            yield from _differences(in_file.get(key), in_force.get(key), f"{path}.{key}".lstrip("."))
    elif in_force is None:
        yield f"{path} removed"
    elif in_file != in_force:
        yield f"{path} added" if isinstance(in_force, dict) else f"{path} = {in_force}"
