"""The waste nodes of OpenStreetMap, from an extract or from a query's JSON."""

from collections.abc import Iterator
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import GEOMETRY, Grid
from roundsman_domain.tables.limits import MAX_ROWS, at_most
from roundsman_domain.tables.source import check_size
from roundsman_domain.wording import counted
from roundsman_ingest.files.formats.records import Record, grid_of, wkt

MAX_EXTRACT_BYTES = 1_000_000_000
AMENITY = "amenity"

_LITRES = {"waste_basket": "60", "waste_disposal": "1100", "recycling": "2500"}  # the map rarely says


def extract_format(path: Path, start: bytes) -> str | None:
    if b"OSMHeader" in start[:20]:
        return "pbf"
    if start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and b"<osm" in start:
        return "osm"
    return next((end for end in ("osm.bz2", "osm.gz") if path.name.lower().endswith(f".{end}")), None)


def read_extract(path: Path, file_format: str) -> Grid:
    check_size(path, MAX_EXTRACT_BYTES)
    source, notes = str(path), list[str]()
    try:
        records = only_bins(list(_waste_objects(path, file_format)), notes)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(source, f"it is not a sound extract ({error})", "Download it again.") from None
    if not records:
        raise InputError(source, "no waste baskets or containers are mapped in it", "Use a register.")
    grid = grid_of(records, source, "map object")
    grid.notes += notes
    return grid


def _waste_objects(path: Path, file_format: str) -> Iterator[tuple[int, Record]]:
    import osmium

    objects = osmium.FileProcessor(
        osmium.io.File(str(path.resolve()), file_format), osmium.osm.NODE | osmium.osm.WAY
    )
    waste = osmium.filter.TagFilter(*((AMENITY, kind) for kind in _LITRES))
    for count, found in enumerate(objects.with_filter(waste), 1):
        at_most(count, MAX_ROWS, "bins", str(path))
        record = dict(found.tags) | {"id": f"{found.type_str()}{found.id}"}
        if isinstance(found, osmium.osm.Node) and found.location.valid():
            record[GEOMETRY] = wkt([(f"{found.location.lon:.7f}", f"{found.location.lat:.7f}")])
        yield found.id, record


def only_bins(records: list[tuple[int, Record]], notes: list[str]) -> list[tuple[int, Record]]:
    """Turns tags into a register's columns. Records with no waste tags at all are not from the map."""
    waste = [(number, tags) for number, tags in records if tags.get(AMENITY) in _LITRES]
    if not waste:
        return records
    bins = [(number, _bin(tags)) for number, tags in waste if tags.get("recycling_type") != "centre"]
    notes.append(
        "OpenStreetMap gives no sizes: baskets got 60 l, waste containers 1,100 l, recycling 2,500 l."
    )
    if len(bins) < len(records):
        notes.append(
            f"Passed over {counted(len(records) - len(bins), 'object')}: recycling centres, or no bins."
        )
    return bins


def _bin(tags: Record) -> Record:
    kind = tags[AMENITY]
    taken = [
        key.removeprefix("recycling:")
        for key, value in tags.items()
        if key.startswith("recycling:") and value == "yes"
    ]
    street = f"{tags.get('addr:street', '')} {tags.get('addr:housenumber', '')}".strip()
    return {
        "id": tags.get("id") or tags.get("@id") or tags.get("feature id", ""),
        "name": tags.get("name") or street or kind.replace("_", " ").capitalize(),
        "material": (", ".join(taken) or "recyclables") if kind == "recycling" else "mixed",
        "volume_l": _LITRES[kind],
    } | {key: tags[key] for key in (GEOMETRY, "lat", "lon") if key in tags}
