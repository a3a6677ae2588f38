"""`roundsman sectors`."""

from collections import Counter
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.common import BY, AsJson, city_data, note, print_json, print_table, write_files
from roundsman_domain.languages.wording import wording_of
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_planner.studies.sectors.summary import Summary

UNSERVED_SHOWN = 20


def command(
    context: typer.Context,
    new: Annotated[
        float | None, typer.Option(metavar="KG", help="Site new facilities that each take this much a day.")
    ] = None,
    material: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this material. Repeatable.")
    ] = None,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="optimal or clustering; with --new, optimal, farthest or nearest."),
    ] = "optimal",
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the map and the table. Default: the city's exports."),
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Make the planner use these sectors.")] = False,
    clear: Annotated[bool, typer.Option("--clear", help="Only remove the sectors in use.")] = False,
    as_json: AsJson = False,
) -> None:
    """Assign each bin to a facility within its daily limit, or site new facilities."""
    from roundsman_domain.errors import InputError
    from roundsman_planner.forecast.stored import StoredForecast
    from roundsman_planner.studies.sectors import applying
    from roundsman_planner.studies.sectors.design import design
    from roundsman_planner.studies.sectors.files import files_of
    from roundsman_planner.studies.sectors.network import sites_of
    from roundsman_planner.studies.sectors.summary import summary_of
    from roundsman_planner.travel import open_travel

    if new is not None and not (isfinite(new) and 0.001 <= new <= 1e9):
        raise InputError("--new", f"{new:g} is no size of a facility", "Give kilograms a day, such as 2000.")
    if clear and (apply or material or new is not None):
        raise InputError("--clear", "it removes all sectors and designs none", "Give it alone.")
    with city_data(context) as data:
        if clear:
            cleared = applying.clear(data)
            if cleared:
                data.put_on_record(BY, "Removed the sectors", counted(cleared, "bin"))
            print_json({"cleared": cleared}) if as_json else print(f"{cleared:,} bins lost their sector.")
            return
        materials = [name.strip().lower() for name in material or ()]
        travel = open_travel(data.settings, data.folder)
        outlook = StoredForecast(data).outlook(data.clock.now())
        sites = sites_of(data.settings, travel, data.register, outlook, materials)
        network, *rivals = design(sites, method, new)
        summary = summary_of(network, rivals)
        write_files(
            out or data.folder / "exports", files_of(network, summary, wording_of(data.settings.locale))
        )
        if apply:
            applying.apply(data, network)
            data.put_on_record(
                BY, "Applied sectors", ", ".join(materials) or "all materials", f"method {method}"
            )
            restart = " The new facilities are in roundsman.toml: restart running services." * network.is_new
            note(f"The planner uses these sectors from its next plan.{restart}")
    for warning in summary.warnings:
        note(f"Warning: {warning}")
    print_json(summary.model_dump(mode="json")) if as_json else _show(summary)


def _show(summary: "Summary") -> None:
    print_table(
        ("Facility", "Position", "Materials", "Sites", "kg a day", "Limit", "Cost"),
        (
            (
                sector.facility,
                None if sector.lat is None else f"{sector.lat:.5f}, {sector.lon:.5f}",
                ", ".join(sector.materials),
                len(sector.bins),
                f"{sector.kg:,.0f}",
                None if sector.limit_kg is None else f"{sector.limit_kg:,.0f}",
                f"{sector.cost:,.2f}",
            )
            for sector in summary.sectors
        ),
    )
    parts = ", ".join(f"{part} {cost:,.2f}" for part, cost in summary.costs.items())
    print(
        f"\nSectors: {len(summary.sectors)}, for {summary.kg:,.0f} kg. "
        f"Cost a day: {summary.cost:,.2f} ({parts})."
    )
    for rival in summary.rivals:
        print(f"By method {rival.method}: {rival.cost:,.2f}, with {rival.unserved:,} sites unserved.")
    if len(summary.unserved) > UNSERVED_SHOWN:
        print("\nCannot be served (sectors.csv names them):")
        print_table(("Reason", "Sites"), Counter(site.reason for site in summary.unserved).most_common())
    elif summary.unserved:
        print("\nCannot be served:")
        print_table(
            ("Site", "kg a day", "Reason"), ((s.id, f"{s.kg:,.1f}", s.reason) for s in summary.unserved)
        )
