import csv
import re
import tomllib
from contextlib import closing

import pytest

from roundsman.opening import follow_bins_file, open_data
from roundsman_domain.events import Reading
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import load_settings
from roundsman_ingest.files.city.creating import CityOptions, create_city
from roundsman_ingest.files.city.starter import sample_settings
from roundsman_ingest.files.city.updating import update_city
from roundsman_ingest.files.register.published import RegisterOptions
from roundsman_planner.forecast.stored import StoredForecast
from tests.support.cities import MONDAY, roundsman
from tests.support.files import refused, said, table_in


@pytest.fixture
def city(tmp_path):
    return tmp_path / "city"


def create(city, text, **options):
    table = table_in(city.parent, text)
    return create_city(city, table, RegisterOptions(), CityOptions(**options)), table.notes


def update(city, text, replace=False, dry_run=False):
    table = table_in(city.parent, text)
    with closing(open_data(city)) as data:
        update_city(data, table, RegisterOptions(), replace=replace, dry_run=dry_run)
        follow_bins_file(data)
        return {bin.id: bin for bin in data.register}, table.notes


def test_a_new_city_has_its_zone_a_depot_among_the_bins_and_its_name_as_text(city):
    name = 'A "town"\\ \n[mqtt]'
    bins, notes = create(city, "lat,lon\n60.17,24.94\n60.18,24.95\n60.30,24.96\n", name=name)
    settings = load_settings(city, {})
    assert [bin.id for bin in bins] == ["b1", "b2", "b3"]
    assert (settings.name, settings.timezone) == ('A "town"\\ [mqtt]', "Europe/Helsinki")
    assert (settings.depots[0].lat, settings.depots[0].lon) == (60.18, 24.95)
    assert said(notes, "Assumed 1,100 l") and said(notes, "Assumed a depot")


def test_every_commented_setting_in_the_sample_is_real():
    sample = sample_settings()
    everything = tomllib.loads(re.sub(r"(?m)^# ", "", sample))
    assert everything != tomllib.loads(sample)
    assert Settings.model_validate(everything).facilities
    assert all(line.startswith(("## ", "# ")) for line in sample.splitlines() if line.startswith("#"))


def test_rows_left_out_can_be_mended_and_brought_in(city):
    _, notes = create(city, "Code;Lat;Lon\na;40,41;-3,70\nb;;-3,71\n")
    assert said(notes, "LEFT OUT: 1 row") and said(notes, "row 3 ('b')")
    [row] = csv.DictReader((city / "left-out.csv").read_text().splitlines())
    assert (row["Code"], row["why left out"]) == ("b", "row 3: one of its coordinates is missing")
    bins, _ = update(city, (city / "left-out.csv").read_text().replace(",b,,", ",b,40.42,"))
    assert (bins["b"].lat, bins["b"].lon) == (40.42, -3.71)


def test_nothing_is_written_when_the_file_is_refused(city):
    with refused("--axes"):
        create(city, "id,lat,lon\na,-3.7,40.4\n")
    assert not city.exists()


def test_an_update_keeps_what_the_user_added_and_says_what_changed(city):
    create(city, "id,lat,lon\na,40.41,-3.70\nb,40.42,-3.70\n")
    edited = "id,lat,lon,sensor,Owner\na,40.41,-3.7,s1,Parks\nb,40.42,-3.7,,-5\n"
    (city / "bins.csv").write_text(edited)
    newer = "ID;Latitud;Longitud;Residuo\nc;40,43;-3,70;Papel\nA;40,411;-3,70;Vidrio\n"
    assert list(update(city, newer, dry_run=True)[0]) == ["a", "b"]
    bins, notes = update(city, newer)
    assert [(b.id, b.lat, b.material, b.sensor) for b in bins.values()] == [
        ("a", 40.411, "glass", "s1"), ("b", 40.42, "mixed", None), ("c", 40.43, "paper", None),
    ]  # fmt: skip
    assert (
        said(notes, "Moved", "'a' by 111 m")
        and said(notes, "Added", "'c'")
        and said(notes, "'b'", "--replace")
    )
    assert [row["Owner"] for row in csv.DictReader((city / "bins.csv").read_text().splitlines())] == [
        "Parks",
        "-5",
        "",
    ]
    update(city, newer)
    assert [copy.read_text() for copy in (city / "data" / "earlier").iterdir()] == [edited]


def test_bins_without_ids_are_known_again_by_place_and_never_inherit_a_history(city):
    create(city, "lat,lon,waste\n40.41,-3.7,glass\n40.41,-3.7,paper\n40.42,-3.7,glass\n")
    with closing(open_data(city)) as data:
        data.write([Reading(bin="b3", time=MONDAY, fill=0.5)])
    resurveyed = "lat,lon,waste\n40.41005,-3.7,paper\n40.41005,-3.7,glass\n"
    bins, _ = update(city, resurveyed, replace=True)
    assert {name: bin.material for name, bin in bins.items()} == {"b1": "glass", "b2": "paper"}
    assert list(update(city, f"{resurveyed}40.45,-3.7,glass\n")[0]) == ["b1", "b2", "b4"]


def test_repeated_ids_stay_with_their_places(city):
    bins, notes = create(city, "id,lat,lon\n30,40.41,-3.7\n30,40.42,-3.7\n30-2,40.43,-3.7\n")
    before = {bin.id: bin.lat for bin in bins}
    assert before == {"30": 40.41, "30-3": 40.42, "30-2": 40.43} and said(notes, "'30-3'")
    bins, _ = update(city, "id,lat,lon\n30-2,40.43,-3.7\n30,40.42,-3.7\n30,40.41,-3.7\n")
    assert {name: bin.lat for name, bin in bins.items()} == before
    bins, _ = update(city, "id,lat,lon\n30,40.42,-3.7\n")
    assert {name: bin.lat for name, bin in bins.items()} == before


def test_a_list_of_sensors_updates_bins_without_repeating_their_places(city):
    create(city, "id,lat,lon,sensor\na,40.41,-3.7,s1\nb,40.42,-3.7,\n")
    bins, notes = update(city, "id,sensor,empty_mm\nb,s1,1200\nz,s2,900\n")
    assert [(bin.sensor, bin.empty_mm, bin.lat) for bin in bins.values()] == [
        (None, None, 40.41),
        ("s1", 1200, 40.42),
    ]
    assert said(notes, "'a'", "taken off") and said(notes, "('z')", "no coordinates")


def test_replace_does_not_remove_a_bin_over_a_bad_row(city):
    create(city, "id,lat,lon\na,40.41,-3.7\nb,40.42,-3.7\n")
    with refused("row 3", "--replace"):
        update(city, "id,lat,lon\na,40.41,-3.7\nb,4o.42,-3.7\n", replace=True)


def test_an_update_keeps_who_may_read_the_bins_file(city):
    create(city, "id,lat,lon\na,40.41,-3.7\n")
    (city / "bins.csv").chmod(0o640)
    update(city, "id,lat,lon\nb,40.42,-3.7\n")
    assert (city / "bins.csv").stat().st_mode & 0o777 == 0o640


def test_after_an_import_the_forecast_need_not_read_the_history_again(city, monkeypatch):
    create(city, "id,lat,lon\na,40.41,-3.7\n")
    rows = "".join(f"a,2024-03-{day:02} 06:00,{3 * day}%\n" for day in range(1, 29))
    (city / "levels.csv").write_text(f"bin,time,fill\n{rows}")
    roundsman("-C", city, "import", city / "levels.csv")
    with closing(open_data(city)) as data:
        read, table = [], data.store.table
        monkeypatch.setattr(data.store, "table", lambda *a, **k: read.append(table(*a, **k)) or read[-1])
        assert StoredForecast(data).outlook(data.clock.now()).table(0).loc["a", "evidence"] == "reading"
    assert sum(map(len, read)) < 28
