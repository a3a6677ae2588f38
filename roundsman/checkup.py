"""All that `roundsman check` finds: in a city's settings and register, and at its servers."""

import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import fmean

from roundsman.depot_checkup import depot_findings
from roundsman.opening import open_data
from roundsman_dashboard.access.sso.provider import Provider, SsoRefusedError
from roundsman_domain.errors import RoundsmanError, UnavailableError
from roundsman_domain.register import unfit_id
from roundsman_domain.wording import counted, some
from roundsman_ingest.diagnose import Finding, diagnose
from roundsman_ingest.files.register.published import damage_in
from roundsman_planner.policies import policy_named
from roundsman_planner.routing.service_groups import service_groups
from roundsman_planner.travel import open_travel
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.learning.stored import StoredPace
from roundsman_stream.city_data import CityData


def findings_of(folder: Path) -> list[Finding]:
    try:
        data = open_data(folder)
    except UnavailableError as error:
        return [Finding("failure", "Control store", f"{error}. Nothing else was checked.")]
    with closing(data):
        own = [_settings(data), *_register(data), *_travel(data), _control(data)]
        return [*own, *diagnose(data), *_sign_on(data)]


def _sign_on(data: CityData) -> Iterator[Finding]:
    if (sso := data.settings.dashboard.sso) is None:
        return
    try:
        Provider(sso, data.folder).check()
    except RoundsmanError as error:
        about = f"{sso.issuer}: " if isinstance(error, SsoRefusedError) else ""
        yield Finding("failure", "Single sign-on", f"{about}{str(error).rstrip('.')}.")
    else:
        yield Finding("ok", "Single sign-on", f"{sso.issuer} answers.")


def _control(data: CityData) -> Finding:
    name = f"check {uuid.uuid4().hex}"
    try:
        data.documents.put(name, b"{}")
        data.documents.get(name)
        data.documents.put(name, None)
    except UnavailableError as error:
        return Finding("failure", "Control store", f"{error}.")
    return Finding("ok", "Control store", f"{data.control.place} answers.")


def _settings(data: CityData) -> Finding:
    settings, slot = data.settings, data.calendar.slot_at(data.clock.now())
    policy_named(settings.planner.policy, "roundsman.toml, planner.policy")
    shift = f"shift {slot.shift.id} on {slot.start.astimezone(data.calendar.zone):%a %H:%M}"
    return Finding("ok", "Settings", f"{settings.name}: {counted(len(settings.trucks), 'truck')}; {shift}.")


def _register(data: CityData) -> Iterator[Finding]:
    settings, materials = data.settings, Counter(bin.material for bin in data.register)
    counts = ", ".join(f"{count:,} {material}" for material, count in materials.most_common())
    text, today = (
        f"{counted(materials.total(), 'bin')}: {counts or 'none yet'}.",
        data.calendar.day_of(data.clock.now()),
    )
    if sites := data.register.sites:
        text += f" {sum(map(len, sites.values())):,} stand at {counted(len(sites), 'site')}."
    if out := sum(not bin.in_service(today) for bin in data.register):
        text += f" Out of service today: {out:,}."
    yield Finding("ok", "Register", text)
    yield from (Finding("warning", "Register", damage) for damage in damage_in(list(data.register)))
    truck_ids = {truck.id for truck in settings.trucks}
    if unfit := {bin.id: problem for bin in data.register if (problem := unfit_id(bin.id, truck_ids))}:
        named = some((f"{name!r} ({problem})" for name, problem in unfit.items()), 3)
        yield Finding("warning", "Register", f"Give these bins other ids: {named}.")
    yield from depot_findings(data)
    for group in service_groups(data.register, settings.trucks):
        material, trucks = group.material, group.trucks
        if trucks and not any(tip.accepts(material) for truck in trucks for tip in settings.tips_of(truck)):
            yield Finding(
                "warning", "Facilities", f"No facility takes {material}. Add it to one's materials."
            )


def _travel(data: CityData) -> Iterator[Finding]:
    settings, bins = data.settings, list(data.register)
    try:
        ways = open_travel(settings, data.folder).matrix([*bins, *settings.facilities], settings.depots)
    except UnavailableError as error:
        yield Finding("failure", "Travel", str(error))
        return
    yield from (Finding("warning", "Travel", warning) for warning in ways.warnings)
    half_a_shift_min = 60 * max(shift.hours for shift in settings.shifts) / 2
    home_min = zip(bins, ways.minutes.min(axis=1), strict=False)
    if far := [bin.id for bin, minutes in home_min if minutes > half_a_shift_min]:
        text = f"Too far from every depot for one shift: {some(far)}. Check their lat and lon."
        yield Finding("warning", "Travel", text)
    elif not ways.warnings:
        yield Finding("ok", "Travel", "Every bin is within reach of a depot.")
    yield from _learnt_times(data)


def _learnt_times(data: CityData) -> Iterator[Finding]:
    settings, now, roads = data.settings, data.clock.now(), open_travel(data.settings, data.folder)
    if (pace := StoredPace(data, roads).pace(now)).stops:
        slot, stated = data.calendar.slot_at(now), Durations(settings, roads, data.register)
        learnt = Durations(settings, roads, data.register, pace).during(slot.start, slot.end)
        work, stated_work = (fmean(map(times.work_min, data.register)) for times in (learnt, stated))
        driving = stated.speed_kmh / learnt.speed_kmh
        yield Finding(
            "ok",
            "Times",
            f"Learnt from {counted(pace.stops, 'stop')}: driving takes {driving:.0%} "
            f"of the stated time, and a bin {work:.1f} min for the stated {stated_work:.1f}. "
            f"Plans keep a margin of {learnt.margin:.0%}.",
        )
