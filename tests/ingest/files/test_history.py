import json
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from roundsman_domain.register import Bin, Register
from roundsman_domain.tables.grid import FileOptions
from roundsman_ingest.files.history.options import HistoryOptions
from roundsman_ingest.files.history.reading import history_of_table, read_events
from roundsman_ingest.files.kind import is_register
from roundsman_ingest.files.opening import open_table
from tests.support.cities import make_settings
from tests.support.files import refused, said, table_in, written
from tests.support.needs import public_data

BERLIN = ZoneInfo("Europe/Berlin")
SETTINGS = make_settings(timezone="Europe/Berlin")
REGISTER = Register([Bin(id="b1", sensor="24E124329C123456"), Bin(id="bin7", name="Markt", empty_mm=1000)])
WHEN = datetime(2026, 1, 31, 12, 5, tzinfo=UTC)


def loaded(tmp_path, text, name="file.csv", **options):
    history = history_of_table(table_in(tmp_path, text, name), SETTINGS, REGISTER, HistoryOptions(**options))
    return list(history.events()), history.notes


def column(header, *cells):
    return f"bin;time;{header}\n" + "".join(
        f"b1;{WHEN + timedelta(hours=n)};{cell}\n" for n, cell in enumerate(cells)
    )


@pytest.mark.parametrize(
    "cell",
    ["2026-01-31T12:05:00Z", "2026-01-31 17:35+05:30", "2026-01-31 13:05", "2026/01/31 13:05:00",
     "31.01.2026 13:05", "31/1/26 13h05",
     "1/31/2026 1:05 PM", "31. 1. 2026 13.05.00", "31 Jan 2026 13:05", "31-janv-26 13:05",
     "Sat, 31 Jan 2026 12:05:00 GMT", "January 31st, 2026 at 1:05 p.m.", "31 de enero de 2026 13:05",
     "2026-01-31 13:05 CET", "2026-01-31 07:05:00 -0500", "1769861100", "1769861100000", "20260131130500",
     "46053.5451388889", "2026-01-31T12:05:00.000000123Z"],
)  # fmt: skip
def test_a_time_in_any_spelling(tmp_path, cell):
    assert loaded(tmp_path, f"bin;time;fill\nb1;{cell};0.5\n")[0][0].time == WHEN


@pytest.mark.parametrize(
    "text",
    [
        "Behälter;Datum;Uhrzeit;Füllstand\nb1;31.01.2026;13:05;50\n",
        "Timestamp (UTC),DevEUI,Fill Level (%)\n2026-01-31 12:05,24-e1-24-32-9c-12-34-56,50\n",
        "id,asset,when (America/New_York),value\n99,B1,2026-01-31 07:05,50%\n",
        "time,b1,bin7\n2026-01-31 13:05,0.5,\n",
        '[{"container": "b1", "observedAt": "2026-01-31T12:05Z", "data": {"fillingLevel": 0.5}}]',
    ],
)
def test_other_layouts(tmp_path, text):
    [event] = loaded(tmp_path, text)[0]
    assert (event.type, event.bin, event.time, event.fill) == ("reading", "b1", WHEN, 0.5)


def test_day_and_month_are_settled_by_the_column_or_asked_for(tmp_path):
    text = "bin,time,fill\nb1,01/02/2026 13:00,0.5\n"
    with refused("row 2", "'01/02/2026 13:00'", "--dates day-first", "--dates month-first"):
        loaded(tmp_path, text)
    assert loaded(tmp_path, text, dates="month-first")[0][0].time.month == 1
    events, notes = loaded(tmp_path, f"{text}b1,13/02/2026 13:00,0.6\n")
    assert events[0].time.month == 2 and said(notes, "day-first")
    with refused("row 3", "row 4"):
        loaded(tmp_path, f"{text}b1,13/02/2026,0.6\nb1,02/14/2026,0.7\n")
    with refused("year-first"):
        loaded(tmp_path, "bin,time,fill\nb1,26-01-31,0.5\n")


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    dates = ["2026-10-01", "2026-11-01", "2026-12-01", "13/01/2026", "14/01/2026"]
    with refused("swapped day and month"):
        loaded(tmp_path, "bin,time,fill\n" + "".join(f"b1,{day},0.5\n" for day in dates))


@pytest.mark.parametrize(
    "day", [datetime(2025, 10, 25, 22, tzinfo=UTC), datetime(2025, 3, 29, 22, tzinfo=UTC)]
)
@pytest.mark.parametrize("order", ["rising", "falling", "shuffled", "doubled"])
def test_local_times_cross_a_clock_change(tmp_path, day, order):
    truth = [(day + timedelta(minutes=30 * n), 10 + n) for n in range(14)]
    rows = [f"b1,{time.astimezone(BERLIN):%Y-%m-%d %H:%M},{fill}\n" for time, fill in truth]
    rows = {
        "rising": rows,
        "falling": rows[::-1],
        "shuffled": random.Random(1).sample(rows, 14),
        "doubled": rows * 2,
    }[order]
    events, _ = loaded(tmp_path, "bin,time,fill %\n" + "".join(rows))
    assert [(event.time, round(event.fill * 100)) for event in events] == truth


def test_times_in_the_skipped_hour_are_not_local(tmp_path):
    text = "bin,time,fill\n" + "".join(f"b1,2025-03-30 02:{n}0,0.5\n" for n in range(6))
    events, notes = loaded(tmp_path, text)
    assert events[0].time.hour == 2 and said(notes, "read as UTC", "--timezone")
    events, notes = loaded(tmp_path, text, timezone="Europe/Berlin")
    assert events[0].time.hour == 1 and said(notes, "Moved 6 times")


@pytest.mark.parametrize(
    ("header", "cells"),
    [("fill", ["0.01", "0,8"]), ("Level", ["1", "80"]), ("Level", ["1%", "80 %"]),
     ("fill", ["1", "80", "90"]), ("Remplissage (%)", ["1", "80"])],
)  # fmt: skip
def test_percent_or_fraction(tmp_path, header, cells):
    assert [event.fill for event in loaded(tmp_path, column(header, *cells))[0]][:2] == [0.01, 0.8]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("level", [1, 2, 4]),
        ("level", [900, 1200]),
        ("fill (%)", [0.2, 0.9]),
        ("distance", [40, 120]),
        ("level (cm)", [40]),
    ],
)
def test_a_level_that_could_mean_several_things_is_asked_about(tmp_path, header, cells):
    with refused(header, "--unit"):
        loaded(tmp_path, column(header, *cells))


def test_one_slip_does_not_rescale_a_column(tmp_path):
    with refused("row 5", "0.62", "--skip-bad"):
        loaded(tmp_path, column("fill", 0.4, 0.5, 0.55, 62))


def test_distances_become_millimetres(tmp_path):
    for text, unit in [
        (column("Abstand (cm)", 85), None),
        (column("distance", "0,85 m"), None),
        (column("level", 85), "cm"),
    ]:
        assert loaded(tmp_path, text, unit=unit)[0][0].distance_mm == 850


def test_a_sensors_maximum_is_no_emptying(tmp_path):
    text = column("distance_mm", *range(400, 1000, 20), 2500, 2500, 2500)
    events, notes = loaded(tmp_path, text)
    assert [event.fault for event in events[-4:]] == [None, "no echo", "no echo", "no echo"]
    assert said(notes, "2500", "--no-echo")
    assert not any(event.fault for event in loaded(tmp_path, text, no_echo_mm=9000)[0])


def test_collection_logs(tmp_path):
    [lift] = loaded(tmp_path, "Nr;Leerung am;Netto (t);Fahrzeug\n7;31.01.2026 13:05;0,082;LKW 2\n")[0]
    assert (lift.type, lift.bin, lift.time, lift.kg, lift.vehicle) == ("lift", "bin7", WHEN, 82, "LKW 2")
    [lift] = loaded(tmp_path, "site,date,distance_mm\nmarkt,2026-01-31,250\n", kind="lifts")[0]
    assert (lift.bin, lift.fill) == ("bin7", 0.75)
    with refused("--as readings or --as lifts"):
        loaded(tmp_path, "bin,time,fill,kg\nb1,2026-01-31,0.5,80\n")
    with refused("--column fill=", "'Stand'"):
        loaded(tmp_path, column("Stand", 50))


def test_a_few_bad_rows_are_named_and_many_stop_the_import(tmp_path):
    good = column("fill", *[0.5] * 200)
    events, notes = loaded(tmp_path, f"{good}b1;soon;0.5\nb1;2027-01-01;\n")
    assert len(events) == 200
    assert said(notes, "row 202", "'soon'") and said(notes, "without a value: 203")
    with refused("row 202", "Nothing was imported"):
        loaded(tmp_path, good + "b1;soon;0.5\n" * 3)
    assert len(loaded(tmp_path, good + "b1;soon;0.5\n" * 3, skip_bad=True)[0]) == 200


def test_repeats_count_once_and_a_contradiction_is_named(tmp_path):
    events, notes = loaded(
        tmp_path, "bin,time,fill\n" + "".join(f"b1,{WHEN},{fill}\n" for fill in (0.5, 0.5, 0.9))
    )
    assert [event.fill for event in events] == [0.5]
    assert said(notes, "2 rows") and said(notes, "1 had another value")


def test_unknown_bins_are_kept_unless_all_are_unknown(tmp_path):
    stranger = f"bin,time,fill\nx9,{WHEN},0.5\n"
    with refused("'x9'", "'b1'", "--keep-unknown"):
        loaded(tmp_path, stranger)
    events, notes = loaded(tmp_path, f"{stranger}b1,{WHEN},0.5\n")
    assert len(events) == 2 and said(notes, "Not in the register", "'x9'")


def test_a_bad_line_of_events_is_named(tmp_path):
    line = json.dumps({"type": "reading", "bin": "b1", "time": WHEN.isoformat(), "fill": 0.5})
    with refused("line 3", "not valid JSON"):
        read_events(written(tmp_path, f"{line}\n\n{line[:-5]}\n"), SETTINGS, REGISTER)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,lat,lon,installed\na,40.1,-8.1,2020-01-31\n", True),
        ("id,sensor,empty_mm,full_mm\na,s1,1200,200\n", True),
        ("id,lat,lon,installed,weight\na,40.1,-8.1,2020-01-31,65\n", True),
        ("time,lat,lon,kg\n2020-01-31,40.1,-8.1,65\n", False),
        ("id,lat,lon,last emptied\na,40.1,-8.1,2020-01-31\n", True),
        ("id,lat,lon,time,fill\na,40.1,-8.1,2020-01-31,0.5\n", False),
        ("id,date\na,2020-01-31\n", False),
        ("id,fill\na,0.5\n", False),
    ],
)
def test_registers_are_told_from_histories(tmp_path, text, expected):
    assert is_register(table_in(tmp_path, text), set()) is expected


ERSUC_WEEKS = datetime(2019, 4, 15, tzinfo=UTC), datetime(2019, 7, 28, tzinfo=UTC)


@pytest.mark.parametrize(
    ("name", "options", "count", "bins", "example"),
    [
        ("prague/readings.csv", {}, 152_827, 20, ("reading", "1354", "2024-04-07T02:35:54Z", 0.16)),
        ("st-gallen/distances.csv", {}, 13_820, 42, ("reading", "104243", "2021-09-07T22:00:00Z", None)),
        (
            "berkeley/collections_2025.csv",
            {"timezone": "America/Los_Angeles"},
            18_097,
            225,
            ("lift", "1503616", "2024-01-03T12:21:00Z", 0.6),
        ),
        ("edinburgh/raw_bin_data.xlsx", {}, 10_000, 334, ("lift", "325048", "2016-08-09T14:46:34Z", 0.78)),
        (
            "ersuc/Filling_level.csv",
            {"kind": "lifts", "between": ERSUC_WEEKS},
            2681,
            121,
            ("lift", "1859", "2019-07-28T00:00:00Z", 0.125),
        ),
    ],
)
def test_published_histories(name, options, count, bins, example):
    table = open_table(public_data(name), FileOptions())
    assert not is_register(table, set())
    history = history_of_table(table, SETTINGS, REGISTER, HistoryOptions(keep_unknown=True, **options))
    kind, bin, time, fill = example
    assert (dict(history.types), len(history.bins)) == ({kind: count}, bins)
    [event] = (
        event for event in history.events() if event.bin == bin and event.time == datetime.fromisoformat(time)
    )
    assert event.fill == fill
    assert getattr(event, "kg", None) is None  # Edinburgh's "weight" is worked out from the volume
