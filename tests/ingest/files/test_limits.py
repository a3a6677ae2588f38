"""Each file is refused by a process that may not take more than a gigabyte."""

import gzip
import resource
import subprocess
import zipfile

import pytest

from roundsman_domain.tables.limits import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from tests.support.cities import command_line
from tests.support.files import workbook

MEMORY_BYTES = 2**30


def sparse(path):
    with path.open("wb") as file:
        file.truncate(50 * MAX_BYTES)


def with_sheet(xml):
    def write(path):
        plain = workbook(path.with_suffix(".xlsx"), bins=[["id"]])
        with (
            zipfile.ZipFile(plain) as source,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        ):
            for name in source.namelist():
                book.writestr(name, xml() if "worksheets" in name else source.read(name))

    return write


def text(make):
    return lambda path: path.write_text(make())


ENTITIES = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
FILES = {
    "large": (sparse, "100,000,000 bytes"),
    "gzip": (lambda path: path.write_bytes(gzip.compress(b"0" * 10_000_000, 1) * 300), "100,000,000 bytes"),
    "rows": (text(lambda: "id,lat,lon\n" + "a,1,2\n" * (MAX_ROWS + 1)), "2,000,000 rows"),
    "cells": (text(lambda: "id,lat,lon\n" + "," * (MAX_CELLS + 1)), "10,000,000 cells"),
    "columns": (text(lambda: "id,lat,lon" + ",x" * MAX_COLUMNS), "5,000 columns"),
    "cell": (text(lambda: "id,lat,lon\n" + "a" * 200_000), "131,072 characters"),
    "json depth": (text(lambda: "[" * 1_000_000), "64 levels"),
    "json just too deep": (text(lambda: '{"a":' * 65 + "1" + "}" * 65), "64 levels"),
    "json lists": (text(lambda: "[" + "[]," * 4_000_000 + "[]]"), "lists and objects"),
    "kml depth": (text(lambda: "<kml>" + "<Folder>" * 1_000_000), "64 levels"),
    "kml entities": (
        text(lambda: f'<?xml version="1.0"?><!DOCTYPE kml [{ENTITIES}]><kml>&e9;</kml>'),
        "DOCTYPE",
    ),
    "xlsx size": (with_sheet(lambda: b" " * (MAX_BYTES + 1)), "once unpacked"),
    "xlsx depth": (with_sheet(lambda: b"<a>" * 1_000_000), "64 levels"),
    "xlsx width": (with_sheet(lambda: b"<worksheet><row>" + b"<c/>" * 5_000_000), "columns"),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_past_a_limit_is_refused_under_a_memory_cap(tmp_path, kind):
    write, limit = FILES[kind]
    write(path := tmp_path / "file")
    result = subprocess.run(
        command_line("init", tmp_path / "city", "--bins", path),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES)),
    )
    path.unlink()
    assert result.returncode == 2, result.stderr
    assert limit in result.stderr
