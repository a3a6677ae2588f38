"""`roundsman export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli.common import city_data, parse_time, writing

command = typer.Typer(help="Write out events, routes or the city's map layers.", no_args_is_help=True)

Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        "-o",
        metavar="PATH",
        help="A folder, a file, or - for standard output. Default: exports/ in the city.",
    ),
]


@command.command()
def events(
    context: typer.Context,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="The earliest time, in ISO 8601.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="The latest time.")] = None,
    bin: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this bin. May be repeated.")
    ] = None,
) -> None:
    """Stored events in order of time, as JSON Lines on standard output. `import` reads them back."""
    with city_data(context) as data:
        zone = data.calendar.zone
        start = parse_time(since, zone, "--since") if since else None
        end = parse_time(until, zone, "--until") if until else None
        for event in data.store.read(start, end, subjects=bin or None):
            sys.stdout.buffer.write(f"{event.to_json()}\n".encode())  # UTF-8, whatever the locale
        sys.stdout.buffer.flush()


@command.command()
def plan(
    context: typer.Context,
    format: Annotated[
        str, typer.Option(metavar="F", help="csv, xlsx, gpx, geojson, gpkg, or html for printable sheets.")
    ] = "html",
    out: Out = None,
    vehicle: Annotated[str | None, typer.Option(metavar="ID", help="Only this truck's route.")] = None,
    per_truck: Annotated[bool, typer.Option("--per-truck", help="A file for each truck.")] = False,
    plan_id: Annotated[
        str | None, typer.Option("--plan", metavar="ID", help="Default: the one published last.")
    ] = None,
    local: Annotated[bool, typer.Option("--local", help="Tables in the city's language and units.")] = False,
) -> None:
    """The routes of the published plan as files. Prints their paths."""
    from roundsman_domain.errors import InputError
    from roundsman_planner.dispatch.current_plans import CurrentPlans
    from roundsman_planner.export import format_named, render
    from roundsman_planner.travel import open_travel
    from roundsman_planner.travel.lines import RouteLines

    suffix = format_named(format)
    if per_truck and _is_file(out):
        raise InputError("--out", "with --per-truck there are several files", "Name a folder.")
    with city_data(context) as data:
        stored = data.plans.latest(plan_id)
        if stored is None:
            problem = f"no plan {plan_id!r} has been published" if plan_id else "no plan has been published"
            raise InputError(str(data.folder), problem, "Run `roundsman plan --publish` first.")
        with_progress = (one for one in CurrentPlans(data).plans() if one.id == stored.id)
        plan = next(with_progress, stored)
        lines = RouteLines(plan, open_travel(data.settings, data.folder), data.calendar, data.register)
        every_truck = [route.vehicle for route in plan.routes]
        for truck in every_truck if per_truck and every_truck and not vehicle else [vehicle]:
            export = render(plan, suffix, lines, data.settings, truck, local=local)
            _write(export.content, export.name, out, data.folder)


@command.command()
def gis(
    context: typer.Context,
    layer: Annotated[
        str, typer.Argument(help="bins, sites, rounds, round_stops, routes, stops or all.")
    ] = "all",
    format: Annotated[
        str | None, typer.Option(metavar="F", help="gpkg or geojson. Default: as --out ends, or gpkg.")
    ] = None,
    out: Out = None,
) -> None:
    """Bins, sites, rounds and the published routes for a GIS. Prints the file's path."""
    from roundsman_planner.dispatch.current_plans import CurrentPlans
    from roundsman_planner.export.gis import CityLayers
    from roundsman_planner.forecast.stored import StoredForecast
    from roundsman_planner.travel import open_travel

    suffix = format or (out.suffix[1:] if out and _is_file(out) else "") or "gpkg"
    with city_data(context) as data:
        roads, forecast = open_travel(data.settings, data.folder), StoredForecast(data)
        layers = CityLayers(data, roads, lambda: forecast.outlook(data.clock.now()), CurrentPlans(data).plans)
        export = layers.export(layer, suffix.lower())
        _write(export.content, export.name, out, data.folder)


def _is_file(out: Path | None) -> bool:
    return out is not None and (str(out) == "-" or (bool(out.suffix) and not out.is_dir()))


def _write(content: bytes, name: str, out: Path | None, city: Path) -> None:
    path = out if out and _is_file(out) else (out or city / "exports") / name
    if str(path) == "-":
        sys.stdout.buffer.write(content)
        return
    with writing(path, "Close it in other programs, or name another place with --out."):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    print(path)
