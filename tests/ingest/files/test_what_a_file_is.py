"""A file's kind, its ids and its fields are judged by its content too."""

import json
from contextlib import closing

import pytest

from roundsman.checkup import findings_of
from roundsman.opening import open_data
from roundsman_domain.register import Bin, Register
from roundsman_ingest.files.city.creating import CityOptions, create_city
from roundsman_ingest.files.city.updating import update_city
from roundsman_ingest.files.history.options import HistoryOptions
from roundsman_ingest.files.history.reading import history_of_table
from roundsman_ingest.files.kind import is_register
from roundsman_ingest.files.register.materials import known_material
from roundsman_ingest.files.register.published import RegisterOptions
from tests.support.cities import make_settings, roundsman, write_city
from tests.support.files import refused, said, table_in, written

PLACES = [(f"{48.1 + n / 100:.2f}", f"{11.5 + n / 100:.2f}") for n in range(40)]
CODES = ["71204", "71377", "71410", "71598"]
CITY = Register(Bin(id=code, lat=lat, lon=lon) for code, (lat, lon) in zip(CODES, PLACES, strict=False))


def listing(header, firsts, start=0):
    """`firsts` stand before each place."""
    rows = (f"{first},{lat},{lon}\n" for first, (lat, lon) in zip(firsts, PLACES[start:], strict=False))
    return f"{header},lat,lon\n{''.join(rows)}"


def counted_from(start, codes=CODES):
    return [f"{n},{code}" for n, code in enumerate(codes, start)]


def create(tmp_path, text):
    table = table_in(tmp_path, text)
    return [
        bin.id for bin in create_city(tmp_path / "city", table, RegisterOptions(), CityOptions())
    ], table.notes


def update(tmp_path, text, replace=False, **options):
    table = table_in(tmp_path, text)
    with closing(open_data(tmp_path / "city")) as data:
        bins = update_city(data, table, RegisterOptions(**options), replace=replace, dry_run=False)
    return {bin.id: f"{bin.lat:.2f}" for bin in bins}, table.notes


def events(tmp_path, text, city=CITY, **options):
    history = history_of_table(table_in(tmp_path, text), make_settings(), city, HistoryOptions(**options))
    return list(history.events()), history.notes


def features(properties):
    points = ({"type": "Point", "coordinates": [float(lon), float(lat)]} for lat, lon in PLACES)
    listed = [
        {"type": "Feature", "id": n, "geometry": point, "properties": own}
        for n, (point, own) in enumerate(zip(points, properties, strict=False))
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


@pytest.mark.parametrize(
    "text",
    [
        listing(",PointID", counted_from(0)),
        listing('"",SN', counted_from(1)),
        listing("Unnamed: 0,Tag", counted_from(0)),
        listing("OBJECTID,Plakette", counted_from(1)),
        listing("No.,BoxID", counted_from(1)),
        listing("id,BoxID", counted_from(0)),
        listing(",BoxID", [f"{n},{code}" for n, code in zip((8, 2, 31, 5), CODES, strict=True)]),
        features({"Plate": int(code)} for code in CODES),
    ],
    ids=lambda text: text[:14],
)
def test_a_row_number_is_no_id(tmp_path, text):
    assert create(tmp_path, text)[0] == CODES


@pytest.mark.parametrize(
    ("header", "cells", "ids"),
    [
        ("id", "123", ["1", "2", "3"]),
        ("FID", "012", ["b1", "b2", "b3"]),
        ("ZIP", CODES[:3], ["b1", "b2", "b3"]),
        ("", CODES[:3], CODES[:3]),
    ],
)
def test_with_no_other_column(tmp_path, header, cells, ids):
    assert create(tmp_path, listing(header, cells))[0] == ids


@pytest.mark.parametrize("header", [",PointID", "OBJECTID,PointID"])
def test_a_city_whose_ids_were_row_numbers_keeps_them_when_the_rows_shift(tmp_path, header):
    create(tmp_path, listing("id", "0123"))
    expected = {str(n): lat for n, (lat, _) in enumerate(PLACES[:4])}
    assert update(tmp_path, listing(header, counted_from(0)))[0] == expected
    bins, notes = update(tmp_path, listing(header, counted_from(0, [*CODES[1:], "71600"]), start=1))
    assert bins == expected | {"71600": PLACES[4][0]}
    assert said(notes, "'71377' is '1'") and not said(notes, "Moved")


def test_the_column_with_the_citys_ids_wins_over_a_better_name(tmp_path):
    create(tmp_path, listing("id", CODES))
    bins, _ = update(tmp_path, listing("id,Plate", [f"x{n},{code}" for n, code in enumerate(CODES)], start=0))
    assert list(bins) == CODES


@pytest.mark.parametrize(
    ("text", "replace", "words"),
    [
        (listing("id", range(1, 20), start=1), False, "move 19 bins"),
        (listing("id", range(1, 6)), True, "remove 15 bins"),
        (
            listing("id", range(1, 21)) + listing("", range(21, 41)).partition("\n")[2],
            False,
            "just where one",
        ),
        (listing("id", range(101, 121), start=20), False, "add 20 bins"),
    ],
    ids=["moves", "removals", "copies", "another town"],
)
def test_an_import_that_would_remake_the_register_asks(tmp_path, text, replace, words):
    create(tmp_path, listing("id", range(1, 21)))
    before = (tmp_path / "city" / "bins.csv").read_text()
    with refused(words, "--yes"):
        update(tmp_path, text, replace)
    assert (tmp_path / "city" / "bins.csv").read_text() == before
    update(tmp_path, text, replace, confirmed=True)
    assert (tmp_path / "city" / "bins.csv").read_text() != before


def log(days, header="Plate"):
    rows = (
        f"{bin.id},{bin.lat},{bin.lon},2026-02-{day} 07:{n}0,AMBER\n"
        for day in days
        for n, bin in enumerate(CITY)
    )
    return f"{header},Lat,Long,Timestamp,Light\n{''.join(rows)}"


def test_a_log_with_positions_is_no_register(tmp_path):
    city = write_city(tmp_path / "city", list(CITY), depots=[{"id": "yard", "lat": 48.1, "lon": 11.5}])
    file = written(tmp_path, log([16, 17, 18]), "emptied.csv")
    assert "12 lifts for 4 bins" in roundsman("-C", city, "import", file).stdout
    with refused("--as lifts or --as bins"):
        is_register(table_in(tmp_path, log([16])), set(), CITY)


def test_a_city_made_from_a_log_has_each_bin_once(tmp_path):
    assert create(tmp_path, log([16, 17, 18], "SN"))[0] == CODES


def test_a_log_of_visits_is_not_a_column_for_each_bin(tmp_path):
    rows = (f"{n},{CODES[n % 4]},2026-02-1{n} 08:00,{n},0.5\n" for n in range(6))
    text, numbered = (
        f",PointID,VisitDate,# Glass,% Glass\n{''.join(rows)}",
        Register(Bin(id=n) for n in range(6)),
    )
    assert [event.bin for event in events(tmp_path, text, kind="lifts")[0]] == [*CODES, *CODES[:2]]
    with refused("no column seems to say which bin", "'PointID'"):
        events(tmp_path, text, numbered)


ANNOTATED = """#group,false,false,false,false,true,true
#datatype,string,long,dateTime:RFC3339,double,string,string
#default,_result,,,,,
,result,table,_time,_value,_field,tag
"""
MEASURED = [("07", "battery", 91), ("08", "battery", 90), ("07", "level", 20), ("08", "Level", 45)]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(
            f"{ANNOTATED},,0,2026-02-16T{hour}:00:00Z,{value},{name},71204\n"
            for hour, name, value in MEASURED
        ),
        *(
            f"{header}\n"
            + "".join(f"71204,2026-02-16T{h}:00Z,{name},{value}{more}\n" for h, name, value in MEASURED)
            for header, more in [
                ("container,time,parameter,value", ""),
                ("device,ts,type,value", ""),
                ("entityId,recvTime,attrName,attrValue,unit", ",%"),
            ]
        ),
    ],
    ids=lambda text: text[:10],
)
def test_a_long_table_is_read_by_field(tmp_path, text):
    read, notes = events(tmp_path, text)
    assert [(e.bin, e.time.hour, e.fill, e.battery) for e in read] == [
        ("71204", 7, 0.2, 91),
        ("71204", 8, 0.45, 90),
    ]
    assert not said(notes, "Passed over")


def test_fields_that_say_nothing_are_asked_about_and_never_mixed(tmp_path):
    text = "bin,time,field,value\n71204,2026-02-16 07:00,ch1,91\n71204,2026-02-16 07:00,ch2,20\n"
    with refused("--column fill=", "'ch2'"):
        events(tmp_path, text)
    assert [event.fill for event in events(tmp_path, text, columns={"fill": "ch2"})[0]] == [0.2]
    other = ANNOTATED.replace("_field,tag", "tag,_field")
    with refused("row 9", "other columns"):
        events(tmp_path, f"{ANNOTATED},,0,2026-02-16T07:00:00Z,5,fill,71204\n{other},,1,x,5,71204,fill\n")


def test_a_row_from_an_unset_clock_is_a_bad_row(tmp_path):
    text = "bin,time,fill\n" + "".join(
        f"71204,{day},0.5\n" for day in ("1970-01-01", "2026-02-16", "2026-02-17")
    )
    with refused("row 2", "never set"):
        events(tmp_path, text)


@pytest.mark.parametrize(
    ("phrase", "material"),
    [
        ("Bottle bank (mixed colours)", "glass"),
        ("Bottle Banks", "glass"),
        ("Plastic bottle bank", "plastic"),
        ("Bottles/Cans", "packaging"),
        ("Emballages en verre", "glass"),
        ("Glass, packaging", "recyclables"),
        ("Trash can", "mixed"),
        ("Garbage cans", "mixed"),
        ("Non-recyclable waste", "mixed"),
        ("General waste (no glass, paper or food)", "mixed"),
        ("Dry mixed recycling", "recyclables"),
        ("Mixed waste 1100 l", "mixed"),
        ("Food packaging", "packaging"),
        ("Household", "mixed"),
        ("Municipal solid waste", "mixed"),
        ("Household batteries", None),
        ("Mixed batteries", None),
        ("Book recycling", None),
        ("Pet waste", None),
    ],
)
def test_a_material_is_read_from_the_whole_phrase(phrase, material):
    assert known_material(phrase) == material


@pytest.mark.parametrize("damaged", ["3.14159E+15", "3,14E+15", "3141592653589790", "05-Mar"])
def test_ids_that_a_spreadsheet_damaged_are_named(tmp_path, damaged):
    text = listing("id,sensor", ["a,24E1240000000001", f'b,"{damaged}"', f'"{damaged}",24e1240000000002'])
    notes = create(tmp_path, text)[1]
    warnings = [finding.text for finding in findings_of(tmp_path / "city") if finding.level == "warning"]
    for told in (notes, warnings):
        assert said(told, "these ids", damaged) and said(told, "sensors' ids", damaged)
    with refused("spreadsheet", damaged):
        events(tmp_path, f'bin,time,fill\n"{damaged}",2026-02-16,0.5\n')


def test_an_unfit_id_is_refused_for_a_new_bin_and_kept_for_an_old_one(tmp_path):
    ids, notes = create(tmp_path, listing("id", ["a", "..", "truck-1"]))
    assert ids == ["a"] and said(notes, "'..'", "web address") and said(notes, "a truck has")
    old = write_city(tmp_path / "old", [Bin(id="..", lat=40.2, lon=-8.45)])
    assert said([finding.text for finding in findings_of(old)], "other ids", "'..'")
    write_city(old, [Bin(id=name, lat=40.2, lon=-8.45) for name in ("..", "truck-2")])
    with refused("row 3", "a truck has"):
        open_data(old)


def test_a_status_beside_a_value_names_no_field(tmp_path):
    text = "bin,time,value,status\n71204,2026-02-16 07:00,20,ok\n71204,2026-02-16 08:00,95,full\n"
    assert [event.fill for event in events(tmp_path, text)[0]] == [0.2, 0.95]
