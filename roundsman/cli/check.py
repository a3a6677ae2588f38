from typing import TYPE_CHECKING

import typer

from roundsman.cli.common import AsJson, city_data, print_json, print_table

if TYPE_CHECKING:
    from collections.abc import Iterator

    from roundsman_stream.city_data import CityData


def command(context: typer.Context, as_json: AsJson = False) -> None:
    """Check the settings, the register and whether each server answers. Exits with 1 if one does not."""
    from roundsman_ingest.diagnose import diagnose

    with city_data(context) as data:
        findings = [*_city_findings(data), *((f.level, f.subject, f.text) for f in diagnose(data))]
    if as_json:
        print_json([dict(zip(("level", "subject", "text"), finding, strict=True)) for finding in findings])
    else:
        print_table(["", "What", "Finding"], findings)
    if any(level == "failure" for level, _, _ in findings):
        raise typer.Exit(1)


def _city_findings(data: "CityData") -> "Iterator[tuple[str, str, str]]":
    from collections import Counter

    from roundsman_domain.errors import UnavailableError
    from roundsman_planner.policies import check_policy
    from roundsman_planner.travel import open_travel

    settings, bins = data.settings, list(data.register)
    check_policy(settings.planner.policy, "roundsman.toml, planner.policy")
    slot = data.calendar.slot_at(data.clock.now())
    start = slot.start.astimezone(data.calendar.zone)
    yield (
        "ok",
        "settings",
        f"{settings.name}: {len(settings.trucks)} trucks; shift {slot.shift.id} on {start:%a %H:%M}",
    )
    materials = Counter(bin.material for bin in bins)
    counts = ", ".join(f"{count:,} {material}" for material, count in materials.most_common())
    yield "ok", "register", f"{len(bins):,} bins: {counts}"
    for material in materials:
        trucks = [truck for truck in settings.trucks if truck.carries(material)]
        if not trucks:
            yield "warning", "fleet", f"No truck carries {material}. Add it to a vehicle's materials."
        elif not any(tip.accepts(material) for tip in settings.tips_of(trucks[0])):
            yield "warning", "facilities", f"No facility takes {material}. Add it to one's materials."
    try:
        ways = open_travel(settings, data.folder).matrix([*bins, *settings.facilities], settings.depots)
    except UnavailableError as error:
        yield "failure", "travel", str(error)
        return
    yield from (("warning", "travel", warning) for warning in ways.warnings)
    hours = max(shift.hours for shift in settings.shifts)
    far = [
        bin.id for bin, minutes in zip(bins, ways.minutes.min(axis=1), strict=False) if minutes > hours * 30
    ]
    if far:
        text = f"{len(far):,} bins are too far from every depot for one shift, such as {', '.join(far[:5])}"
        yield "warning", "travel", f"{text}. Check their lat and lon."
    elif not ways.warnings:
        yield "ok", "travel", "Every bin is within reach of a depot"
