"""`roundsman roads`."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli.common import note
from roundsman.cli.progress import progress


def command(
    context: typer.Context,
    extract: Annotated[
        Path | None, typer.Argument(metavar="FILE.osm.pbf", help="An OpenStreetMap extract.")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535)] = 5000,
    host: Annotated[str, typer.Option(help="OSRM has no login, so keep it off open networks.")] = "127.0.0.1",
    height_m: Annotated[float | None, typer.Option(min=1, max=6, help="Avoid lower bridges.")] = None,
    width_m: Annotated[float | None, typer.Option(min=1, max=4, help="Avoid narrower streets.")] = None,
    weight_t: Annotated[float | None, typer.Option(min=1, max=80, help="Avoid lower weight limits.")] = None,
    build_only: Annotated[bool, typer.Option("--build-only", help="Build the graph and exit.")] = False,
    install: Annotated[bool, typer.Option("--install", help="Fetch OSRM's programs with pip first.")] = False,
) -> None:
    """Build a road graph from a map extract, and serve it until stopped."""
    from roundsman_domain.errors import InputError, UnavailableError
    from roundsman_planner.travel import ROADS_FOLDER, roads

    if install and roads.find_engine() is None:
        with progress("Installing OSRM"):
            roads.install()
    engine = roads.find_engine()
    if engine is None:
        raise InputError("roads", "OSRM is not installed", "Run `roundsman roads --install` once.")
    if extract is None:
        if not install:
            raise InputError(
                "roads", "no map is named", "Give an OpenStreetMap extract, as in `roads city.osm.pbf`."
            )
        print(f"OSRM is installed in {engine.home}.")
        return
    sizes = {
        "vehicle_height": height_m,
        "vehicle_width": width_m,
        "vehicle_weight": weight_t and weight_t * 1000,
    }
    vehicle = {name: size for name, size in sizes.items() if size}
    graph = roads.graph_path(engine, extract, vehicle, context.obj / ROADS_FOLDER)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that OSRM's programs are stopped too
    if not graph.exists():
        with progress("Building the road graph"):
            roads.build(engine, extract, vehicle, graph)
    note(f"The road graph is in {graph}.")
    if not build_only:
        with suppress(KeyboardInterrupt), roads.serving(engine, graph, host, port) as server:
            setting = f'osrm = "http://{host}:{port}"'
            print(f"Serving roads until Ctrl-C. In roundsman.toml, under [travel], set {setting}", flush=True)
            raise UnavailableError("osrm-routed", f"it stopped with status {server.wait()}")
