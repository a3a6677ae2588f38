"""The bytes of a file, unpacked if need be."""

import gzip
import io
import stat
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Literal

from roundsman_domain.errors import InputError, unreadable
from roundsman_domain.tables.limits import MAX_BYTES, at_most
from roundsman_domain.wording import quoted, some

ZIP = b"PK\x03\x04"
SHAPEFILE = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError)  # the last: a password
Kind = Literal["text", "xlsx", "sheets", "layers"]

_MAX_MEMBERS = 10_000
_TABLES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".geojson", ".kml", ".xlsx", ".xls", ".ods", ".gpkg")
_XLS, _SQLITE = b"\xd0\xcf\x11\xe0", b"SQLite format"
_OTHER_FORMATS = {
    b"%PDF": ("a PDF", "Ask its publisher for the table behind it."),
    _SQLITE: ("a database, and no GeoPackage", "Export it as one, for example from QGIS."),
    SHAPEFILE: ("only one part of a Shapefile", "Bring its .shp, .shx, .dbf, .prj and .cpg together."),
    b"PAR1": ("a Parquet file", "Save it as CSV."),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "Download the file itself."),
}


def read_start(path: Path, count: int) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(str(path), "it is a folder or a pipe", "Name a file.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise unreadable(path, error) from None


def check_size(path: Path, limit_bytes: int) -> None:
    with suppress(OSError):  # reading it will say what is wrong
        at_most(path.stat().st_size, limit_bytes, "bytes", str(path))


def parts_of(path: Path) -> list[Path]:
    """The file itself, and the others of its name if together they are a Shapefile."""
    if path.suffix.lower() not in SHAPEFILE_PARTS:
        return [path]
    names = (path.with_suffix(case(suffix)) for suffix in SHAPEFILE_PARTS for case in (str.upper, str.lower))
    parts = {name.suffix.lower(): name for name in names if name.is_file()} | {path.suffix.lower(): path}
    return list(parts.values()) if ".shp" in parts else [path]


def load(path: Path) -> bytes:
    """A loose Shapefile comes as a zipped one."""
    check_size(path, MAX_BYTES)
    if len(parts := parts_of(path)) == 1:
        return read_start(path, MAX_BYTES + 1)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for part in parts:
            check_size(part, MAX_BYTES)
            archive.writestr(part.name, read_start(part, MAX_BYTES + 1))
            at_most(packed.tell(), MAX_BYTES, "bytes", str(path))
    return packed.getvalue()


def unpacked(raw: bytes, source: str) -> tuple[bytes, Kind]:
    at_most(len(raw), MAX_BYTES, "bytes", source)
    try:
        if raw.startswith(b"\x1f\x8b"):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
            at_most(len(raw), MAX_BYTES, "bytes", source)
        if (kind := _kind(raw, source)) is None:
            kind = _kind(raw := _only_table(open_zip(raw, source), source), source)
    except DAMAGE:
        raise InputError(source, "it is damaged or locked", "Download or save it again.") from None
    if kind is None:
        raise InputError(source, "it is an archive within an archive", "Unpack it.")
    return raw, kind


def open_zip(raw: bytes, source: str) -> zipfile.ZipFile:
    """No member unpacks to more than its stated size, so the stated sizes bound the work."""
    at_most(raw.count(b"PK\x01\x02"), _MAX_MEMBERS, "files inside", source)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    at_most(sum(member.file_size for member in archive.infolist()), MAX_BYTES, "bytes once unpacked", source)
    return archive


def members_of(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not name.startswith("__MACOSX")]


def _kind(raw: bytes, source: str) -> Kind | None:
    """None for an archive around some other file."""
    if raw.startswith(ZIP):
        names = members_of(open_zip(raw, source))
        if "xl/workbook.xml" in names:
            return "xlsx"
        if "content.xml" in names:
            return "sheets"
        if "xl/workbook.bin" in names:
            raise InputError(source, "it is a binary workbook", "Save it as xlsx or CSV.")
        endings = [name.lower() for name in names if not name.lower().endswith(".txt")]  # that is a read-me
        has_one_table = sum(name.endswith(_TABLES) for name in endings) == 1
        return "layers" if not has_one_table and any(name.endswith(".shp") for name in endings) else None
    if raw.startswith(_SQLITE) and raw[68:70] == b"GP":
        return "layers"
    for start, (kind, mend) in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise InputError(source, f"it is {kind!s}", mend)
    return "sheets" if raw.startswith(_XLS) else "text"


def _only_table(archive: zipfile.ZipFile, source: str) -> bytes:
    tables = [name for name in members_of(archive) if name.lower().endswith(_TABLES)]
    if len(tables) != 1:
        problem = f"it should hold one table, and holds {some(map(quoted, tables)) or 'none'}"
        raise InputError(source, problem, "Unpack it and name the file that you mean.")
    with archive.open(tables[0]) as member:
        return member.read(MAX_BYTES + 1)
