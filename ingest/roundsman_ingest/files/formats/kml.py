"""The placemarks of a KML file."""

import html
import re
from xml.parsers import expat

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import GEOMETRY, Grid
from roundsman_domain.tables.limits import MAX_CELLS, MAX_DEPTH, at_most, too_deep
from roundsman_ingest.files.formats.records import Record, grid_of, wkt

_TABLE_ROW = re.compile(r"<t[dh][^<>]*+>([^<]*+)</t[dh]>\s*+<td[^<>]*+>([^<]*+)</td>", re.IGNORECASE)
_TAG = re.compile(r"<[^<>]*+>")


def read_kml(text: str, source: str) -> Grid:
    at_most(text.count("<"), MAX_CELLS, "tags", source)
    reader = _KmlReader(source)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text.append
    parser.StartDoctypeDeclHandler = reader.refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(source, f"it is not valid KML ({error})", "Mend it, or export it again.") from None
    if not reader.placemarks:
        mend = "If it only links to a map, export the map's own data as KML."
        raise InputError(source, "it holds no placemarks", mend)
    return grid_of(enumerate(reader.placemarks, 1), source, "placemark")


class _KmlReader:
    def __init__(self, source: str) -> None:
        self.placemarks: list[Record] = []
        self.text: list[str] = []
        self._source = source
        self._open: list[tuple[str, str]] = []  # each tag with its name
        self._record: Record | None = None
        self._shapes: dict[bool, list[tuple[str, str]]] = {}  # by whether they are points

    def refuse_doctype(self, *_: object) -> None:
        """Entities can make a small file swell without limit, and KML has no use for them."""
        raise InputError(self._source, "it has a DOCTYPE, which KML does not use", "Remove that part.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if len(self._open) >= MAX_DEPTH:
            raise too_deep(self._source)
        self._open.append((tag, attributes.get("name", "")))
        self.text.clear()
        if tag == "Placemark":
            self._record, self._shapes = {}, {}
            if "id" in attributes:
                self._record["feature id"] = attributes["id"]
            if folders := [name for tag, name in self._open if tag == "Folder" and name]:
                self._record["folder"] = folders[-1]

    def end(self, _: str) -> None:
        (tag, name), text = self._open.pop(), "".join(self.text)
        parent, parent_name = self._open[-1] if self._open else ("", "")
        self.text.clear()
        if self._record is None:
            if (parent, tag) == ("Folder", "name"):
                self._open[-1] = parent, text
        elif tag == "Placemark":
            self.placemarks.append(
                self._record | {GEOMETRY: wkt(self._shapes.get(True) or self._shapes.get(False, []))}
            )
            self._record = None
        elif tag == "coordinates":
            tuples = (part.split(",") for part in ",".join(part.strip() for part in text.split(",")).split())
            self._shapes.setdefault(parent == "Point", []).extend((t[0], t[1]) for t in tuples if len(t) > 1)
        elif tag == "SimpleData" or (parent, tag) == ("Data", "value"):
            self._record[name or parent_name] = text
        elif parent == "Placemark" and tag in ("name", "address", "description"):
            self._record |= _described(text) if tag == "description" else {tag: text}


def _described(text: str) -> Record:
    """ArcGIS exports a feature's attributes as a table in its description."""
    fields = {html.unescape(key): html.unescape(value) for key, value in _TABLE_ROW.findall(text)}
    return fields or {"description": html.unescape(_TAG.sub(" ", text))}
