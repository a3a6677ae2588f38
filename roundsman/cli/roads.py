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
    height_m: Annotated[float, typer.Option(min=1, max=6, help="Avoid lower bridges.")] = 3.5,
    width_m: Annotated[float, typer.Option(min=1, max=4, help="Avoid narrower streets.")] = 2.5,
    length_m: Annotated[float, typer.Option(min=1, max=30, help="Avoid lower length limits.")] = 10,
    weight_t: Annotated[float, typer.Option(min=1, max=80, help="Laden. Avoid lower weight limits.")] = 26,
    axle_load_t: Annotated[
        float | None,
        typer.Option(
            min=0.5, max=20, help="Avoid lower axle limits. Default: 2/3 of the weight, up to 11.5."
        ),
    ] = None,
    pedestrian_zones: Annotated[bool, typer.Option(help="Enter them for a stop, at a crawl.")] = True,
    build_only: Annotated[bool, typer.Option("--build-only", help="Build the graph and exit.")] = False,
    install: Annotated[bool, typer.Option("--install", help="Fetch OSRM's programs with pip first.")] = False,
    use: Annotated[
        bool, typer.Option("--use", help="Build, make the city use these roads, and exit. `up` serves them.")
    ] = False,
) -> None:
    """Build a refuse truck's road graph and the street map from a map extract, and serve the graph."""
    from roundsman.own_roads import use_roads
    from roundsman_domain.errors import InputError, UnavailableError
    from roundsman_planner.travel import ROADS_FOLDER
    from roundsman_planner.travel.basemap.building import basemap_path, build_basemap
    from roundsman_planner.travel.roads import engine as osrm
    from roundsman_planner.travel.roads.graph import TruckProfile, build, graph_path
    from roundsman_planner.travel.roads.server import serving

    if install and osrm.find_engine() is None:
        with progress("Installing OSRM"):
            osrm.install()
    engine = osrm.find_engine()
    if engine is None:
        raise InputError("roads", "OSRM is not installed", "Run `roundsman roads --install` once.")
    if extract is None:
        if use or not install:
            raise InputError(
                "roads", "no map is named", "Give an OpenStreetMap extract, as in `roads city.osm.pbf`."
            )
        print(f"OSRM is installed in {engine.home}.")
        return
    axle_load_t = axle_load_t or round(min(weight_t * 2 / 3, 11.5), 2)
    truck = TruckProfile(height_m, width_m, length_m, weight_t, axle_load_t, pedestrian_zones)
    graph = graph_path(engine, extract, truck, context.obj / ROADS_FOLDER)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that OSRM's programs are stopped too
    if not graph.exists():
        with progress("Building the road graph"):
            build(engine, extract, truck, graph)
    if not (basemap := basemap_path(extract, graph.parent)).exists():
        try:
            with progress("Drawing the street map"):
                build_basemap(extract, basemap)
        except InputError as error:
            note(f"{error} The road graph is not affected.")
    size = f"{height_m:g} m high, {width_m:g} m wide and {length_m:g} m long"
    note(f"The road graph is in {graph}. It is for a truck of {weight_t:g} t, {size}.")
    if use:
        print(*use_roads(context.obj, f"http://{host}:{port}"), sep="\n")
    elif not build_only:
        with suppress(KeyboardInterrupt), serving(engine, graph, host, port) as server:
            setting = f'osrm = "http://{host}:{port}"'
            print(f"Serving roads until Ctrl-C. In roundsman.toml, under [travel], set {setting}", flush=True)
            raise UnavailableError("osrm-routed", f"it stopped with status {server.process.wait()}")
