"""A long file is packed and read in blocks, and gives what a short one would."""

import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from datetime import timedelta
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundsman_domain.errors import InputError
from roundsman_domain.events import parse_event
from roundsman_domain.register import Bin, Register
from roundsman_domain.tables import rows
from roundsman_domain.tables.writing import csv_text
from roundsman_ingest.files.city.storing import store_history
from roundsman_ingest.files.history import lots
from roundsman_ingest.files.history.options import HistoryOptions
from roundsman_ingest.files.history.reading import history_of_table
from roundsman_stream.record.importing import importing
from tests.support.cities import MONDAY, make_data, make_settings
from tests.support.files import table_in, workbook, written
from tests.support.needs import ROOT

CITY = Register([Bin(id="b1"), Bin(id="b2")])


def read(folder, text, **options):
    with patch.object(rows, "BLOCK", 4):
        table = table_in(folder, text)
    history = history_of_table(table, make_settings(), CITY, HistoryOptions(**options))
    return list(history.events()), history.notes


@given(
    st.lists(st.lists(st.text(max_size=2), min_size=1, max_size=9), max_size=14), st.sets(st.integers(0, 13))
)
def test_packed_rows_are_the_rows(listed, left_out):
    with patch.object(rows, "BLOCK", 4):
        packed = rows.Rows(enumerate(listed)).without({n for n in left_out if n < len(listed)})
    kept = {n: row for n, row in enumerate(listed) if n not in left_out}
    assert list(packed) == packed[:] == list(kept.values())
    assert list(packed.numbers) == list(kept)
    assert [cell for block in packed.column(2) for cell in block] == [
        "".join(row[2:3]) for row in kept.values()
    ]


CELLS = {
    "type": ["reading", "lift", "report", "access", "unload", "rubbish"],
    "bin": ["b1", "b2", "", "x" * 201],
    "fill": ["", "10%", "90%", "400%", "-5%"],
    "kg": ["", "5", "70", "-1"],
    "count": ["", "1", "2.5", "4"],
    "status": ["", "seen", "odd"],
    "vehicle": ["", "t1"],
    "facility": ["", "tip"],
}


@given(
    st.lists(
        st.fixed_dictionaries({name: st.sampled_from(cells) for name, cells in CELLS.items()}), max_size=40
    )
)
def test_trying_a_few_rows_finds_just_the_bad_ones(tmp_path, records):
    records = [dict.fromkeys(CELLS, "") | {"type": "reading", "bin": "b1", "fill": "5%"}, *records]
    lines, expected = [], []
    for minute, record in enumerate(records):
        time = MONDAY + timedelta(minutes=minute)
        lines.append(f"{time.isoformat()},{','.join(map(record.get, CELLS))}\n")
        fields = {name: cell for name, cell in record.items() if cell} | {"time": time}
        fields |= {"fill": float(record["fill"][:-1]) / 100} if record["fill"] else {}
        try:
            expected.append(parse_event(fields, ""))
        except InputError:
            continue
    chosen = {name: name for name in CELLS}
    assert (
        read(tmp_path, f"time,{','.join(CELLS)}\n{''.join(lines)}", skip_bad=True, columns=chosen)[0]
        == expected
    )


def test_a_late_row_settles_the_dates_and_numbers_of_earlier_blocks(tmp_path):
    lines = [f"b1;0{day}/02/2026 07:00;1.25{day}" for day in range(1, 10)]
    lines += ["bin;time;kg", "b2;2/13/2026 7:05 PM;80,5", "Total;;1"]
    events, _ = read(tmp_path, "bin;time;kg\n" + "\n".join(lines))
    assert [(e.time.month, e.time.day, e.time.hour, e.kg) for e in events[:3]] == [
        (1, 2, 7, 1251),
        (2, 2, 7, 1252),
        (2, 13, 19, 80.5),
    ]


def growth_mb(statement):
    """Of the peak memory of a new process, beyond its imports."""
    script = f"""
import pathlib, re
from tests.ingest.files.test_long_files import *
from roundsman_ingest.files.opening import FileOptions, open_table
peak = lambda: int(re.findall(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[0])
from roundsman_domain.text import decode
decode(b"a", "the guess loads its tables")
before = peak()
{statement}
print((peak() - before) / 1000)"""
    return float(
        subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, capture_output=True).stdout
    )


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_history_takes_under_200_bytes_a_row(tmp_path):
    lines = (
        f"b{n % 2 + 1},{MONDAY + timedelta(seconds=n):%Y-%m-%d %H:%M:%S},{n % 100}\n" for n in range(200_000)
    )
    path = written(tmp_path, "bin,time,fill %\n" + "".join(lines))
    table = f"open_table(pathlib.Path({str(path)!r}), FileOptions())"
    events = f"history_of_table({table}, make_settings(), CITY, HistoryOptions()).events()"
    assert growth_mb(f"assert sum(1 for _ in {events}) == 200_000") < 40


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_million_styles_cost_little_and_the_cells_are_read(tmp_path):
    plain, path = (
        workbook(tmp_path / "plain.xlsx", bins=[["id", "since"], ["a", MONDAY.date()]]),
        tmp_path / "b.xlsx",
    )
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name in source.namelist():
            book.writestr(
                name, source.read(name).replace(b"</cellXfs>", b"<xf/>" * 1_000_000 + b"</cellXfs>")
            )
    table = f"open_table(pathlib.Path({str(path)!r}), FileOptions())"
    assert growth_mb(f"assert {table}.column(1) == ['2026-03-02']") < 150


NUMBER = st.none() | st.sampled_from([0, 1e-7, 0.5, 3]) | st.floats(0, 3)
READINGS = st.dictionaries(
    st.tuples(st.sampled_from(["b1", "b2", 'é "x"']), st.sampled_from([0, 1, 1000, 10**6, 7 * 10**9])),
    st.tuples(
        NUMBER, st.sampled_from([None, 0, 700, 1500, 1501, 65_535]), NUMBER, st.sampled_from([None, "true"])
    ),
    min_size=1,
)


@settings(max_examples=25)
@given(READINGS)
def test_readings_stored_by_column_are_those_stored_one_by_one(tmp_path_factory, readings):
    lines = [
        [name, (MONDAY + timedelta(microseconds=at)).isoformat(), *("" if v is None else v for v in values)]
        for (name, at), values in ({("b1", -5): (1, None, None, None)} | readings).items()
    ]
    text = csv_text([["bin", "time", "fill", "distance_mm", "battery", "tilt"], *lines])
    stored = []
    for by_column in (True, False):
        folder = tmp_path_factory.mktemp("city")
        with closing(make_data(folder, [Bin(id="b1", empty_mm=1000), Bin(id="b2")])) as data:
            options = HistoryOptions(
                unit="fraction", no_echo_mm=99_999, columns={"distance_mm": "distance_mm"}
            )
            history = history_of_table(table_in(folder, text), data.settings, data.register, options)
            if not by_column:
                history.lots = lambda _, history=history: [(None, history.events())]
            with patch.object(lots, "LOT", 3), importing(data, "file", "me") as batch:
                store_history(history, data, batch, lambda _: None)
            with closing(sqlite3.connect(data.store.place)) as db:
                stored.append(
                    (
                        db.execute("SELECT * FROM events").fetchall(),
                        data.changes.since(0).earliest,
                        batch.counts["added"],
                    )
                )
    assert stored[0] == stored[1]
