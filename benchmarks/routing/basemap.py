"""The street map of a generated city: what it takes to draw, and how large its tiles get."""

import random
import resource
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import osmium
import typer
from osmium.osm.mutable import Node, Way

from benchmarks.common import print_header, print_row, scratch
from roundsman_planner.travel.basemap.building import basemap_path, build_basemap
from roundsman_planner.travel.basemap.tiles import Basemap, streets_near

BLOCK = 0.001  # degrees


def write_grid(path: Path, side: int) -> int:
    """A way for each side of each block. Every tenth street is a main road."""
    rng, ways = random.Random(1), 0
    with osmium.SimpleWriter(path) as writer:
        for n in range(side * side):
            lon, lat = (BLOCK * (step + rng.uniform(-0.2, 0.2)) for step in divmod(n, side))
            writer.add_node(Node(id=n + 1, location=(11 + lon, 48 + lat)))
        for n in range(side * side):
            x, y = divmod(n, side)
            for street, along, step in ((x, y, 1), (y, x, side)):
                if along + 1 < side:
                    kind = "residential" if street % 10 else "secondary"
                    tags = {"highway": kind, "name": f"Street {step}-{street}"}
                    writer.add_way(Way(id=(ways := ways + 1), nodes=[n + 1, n + step + 1], tags=tags))
    return ways


def main(side: int = 300) -> None:
    with scratch() as folder:
        ways = write_grid(extract := folder / "grid.osm.pbf", side)
        began = time.process_time()
        build_basemap(extract, path := basemap_path(extract, folder))
        drawn, basemap = time.process_time(), Basemap(path)
        with closing(sqlite3.connect(path)) as db:
            tiles = db.execute("SELECT zoom_level, tile_column, tile_row FROM tiles").fetchall()
        largest = max(len(basemap.tile(z, x, 2**z - 1 - row) or b"") for z, x, row in tiles)
        served = time.process_time()
        streets_near(basemap, ((11.01, 48.01), (11.05, 48.02), (11.06, 48.08)))
        print_header(
            "Ways", "Drawing", "Memory", "File", "Largest tile", "Reading a tile", "A driver's streets"
        )
        print_row(
            f"{ways:,}",
            f"{drawn - began:.0f} s",
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB",
            f"{path.stat().st_size / 1e6:.1f} MB",
            f"{largest / 1000:.0f} kB",
            f"{1000 * (served - drawn) / len(tiles):.1f} ms",
            f"{time.process_time() - served:.1f} s",
        )


if __name__ == "__main__":
    typer.run(main)
