import json
from contextlib import closing
from datetime import timedelta

import pytest

from roundsman.opening import follow_bins_file, open_data
from roundsman_domain.errors import ConflictError, InputError, UnavailableError
from roundsman_domain.events import Lift, Position
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.imports import parts
from roundsman_stream.record.importing import importing
from roundsman_stream.retention.expiry import expire_rows
from tests.stream.record.conftest import at
from tests.support.cities import roundsman


def test_a_second_import_with_300_kg_for_30_says_so_and_can_be_undone(town):
    assert "imports undo 1" in town.run("import", town.lifts(("b1", 1, 30), ("b2", 2, 50)))
    mended = town.lifts(("b1", 1, 300), ("b2", 2, 50))
    assert "1 would change" in town.run("import", mended, "--dry-run")
    assert "were kept" in town.run("import", mended, "--keep-stored")
    assert town.weights() == [("b1", 30), ("b2", 50)]
    said = town.run("import", mended)
    assert "1 were there already. 1 changed." in said and "kg 30 → 300" in said
    assert town.weights() == [("b1", 300), ("b2", 50)]
    assert "undo" not in town.run("import", mended)
    listed = json.loads(town.run("imports", "--json"))
    assert [(one["number"], one["added"], one["changed"]) for one in listed] == [(2, 0, 1), (1, 2, 0)]
    town.run("imports", "undo", 2)
    assert town.weights() == [("b1", 30), ("b2", 50)]


def test_what_a_later_import_also_brought_stays_until_that_is_undone_too(small_town):
    town = small_town
    town.run("import", town.lifts(("b1", 1, 10), ("b2", 2, 20), ("b3", 3, 30)))
    town.run("import", town.lifts(("b2", 2, 20), ("b3", 3, 33), ("b4", 4, 40)))
    assert "Removed 1 event. Kept 2 events" in town.run("imports", "undo", 1)
    assert town.weights() == [("b2", 20), ("b3", 33), ("b4", 40)]
    town.run("imports", "undo", 2)
    assert town.weights() == []
    with pytest.raises(ConflictError, match="already"):
        town.run("imports", "undo", 2)


def test_an_import_is_replaced_only_by_a_sound_file(small_town):
    town = small_town
    town.run("import", town.lifts(("b1", 1, 30), ("b2", 2, 50)))
    with pytest.raises(InputError):
        town.run(
            "import",
            town.table("bad.csv", ("bin", "time", "kg"), ("b1", "soon", 1)),
            "--as",
            "lifts",
            "--in-place-of",
            1,
        )
    right = town.lifts(("b1", 1, 300), ("b3", 2, 50))
    with pytest.raises(InputError, match="no number 7"):
        town.run("import", right, "--in-place-of", 7)
    assert "Would first undo" in town.run("import", right, "--in-place-of", 1, "--dry-run")
    assert town.weights() == [("b1", 30), ("b2", 50)]
    town.run("import", right, "--in-place-of", 1)
    assert town.weights() == [("b1", 300), ("b3", 50)]
    assert "replaced by 2" in town.run("imports")
    actions = [(entry.by, entry.action) for entry in Activity(town.data.control).latest(9)]
    assert actions == [
        ("Command line", action) for action in ("Imported a file", "Undid an import", "Imported a file")
    ]


def test_a_taken_id_is_named_and_its_event_survives_the_undo(town):
    town.data.write([Lift(id="7", bin="b1", time=at(-900), kg=5)])
    lines = [Lift(id="7", bin="b2", time=at(1), kg=6), Lift(id="8", bin="b2", time=at(9), kg=7)]
    (path := town.folder / "events.jsonl").write_text("".join(f"{lift.to_json()}\n" for lift in lines))
    assert "has the id of the lift of 'b1'" in town.run("import", path)
    town.run("imports", "undo", 1)
    assert town.weights() == [("b1", 5)]


def test_a_correction_by_hand_outlasts_a_second_import_and_goes_with_the_first(small_town):
    town = small_town
    town.run("import", sheet := town.lifts(("b1", 1, 30), ("b2", 2, 50)))
    town.run("corrections", "set", "lift", "b1", at(1).isoformat(), "bin=b3")
    town.run("corrections", "void", "lift", "b2", at(2).isoformat())
    assert "Left out 2 events that someone has corrected" in town.run("import", sheet)
    assert town.weights() == [("b3", 30)]
    assert "Undid 2 corrections" in town.run("imports", "undo", 1)
    assert town.weights() == []
    town.run("import", sheet)
    assert town.weights() == [("b1", 30), ("b2", 50)]


def test_an_import_or_an_undo_that_was_cut_short_can_be_undone(small_town, monkeypatch):
    town, data = small_town, small_town.data
    with pytest.raises(KeyboardInterrupt), importing(data, "long.csv", "ana") as batch:
        batch.add([Lift(bin="b1", time=at(1))])
        batch.add([Lift(bin="b2", time=at(2))])
        with pytest.raises(ConflictError, match="still running"):
            town.run("imports", "undo", 1)
        raise KeyboardInterrupt
    assert data.imports.get(1).state == "unfinished"
    with monkeypatch.context() as patch, pytest.raises(UnavailableError):

        def fail(*_):
            raise UnavailableError("The disk", "it is full")

        patch.setattr(type(data.imports), "remove_part", fail)
        town.run("imports", "undo", 1)
    assert (data.imports.get(1).state, town.weights()) == ("partly undone", [("b1", None)])
    town.run("imports", "undo", 1)
    assert (data.imports.get(1).state, town.weights()) == ("undone", [])


def test_a_stop_that_a_running_planner_inferred_goes_with_its_positions(small_town):
    data = small_town.data
    with importing(data, "track.csv", "ana") as batch:
        batch.add([Position(vehicle="truck-1", time=at(hours), lat=40, lon=-8) for hours in (1, 9)])
    data.write([Position(vehicle="truck-1", time=at(5), lat=40, lon=-8)])
    data.write(
        [Lift(bin=bin, time=at(h), vehicle="truck-1", source="inferred") for bin, h in (("b1", 1), ("b2", 5))]
    )
    small_town.run("imports", "undo", 1)
    assert small_town.weights() == [("b2", None)]


def test_undoing_a_register_keeps_what_was_changed_since(small_town):
    town, data = small_town, small_town.data
    data.bins.put(data.register["b2"].model_copy(update={"material": "paper"}))
    rows = [(name, data.register[name].lat, data.register[name].lon, "glass") for name in ("b1", "b2")]
    town.run(
        "import", town.table("new.csv", ("id", "lat", "lon", "material"), *rows, ("b9", 40.2, -8.4, "glass"))
    )
    (path := town.folder / "bins.csv").write_text(path.read_text().replace("s4", "s44"))
    follow_bins_file(data)
    assert "Put 3 bins back" in town.run("imports", "undo", 1)
    assert [(bin.material, bin.sensor) for bin in data.register] == [
        ("mixed", "s1"), ("paper", "s2"), ("mixed", "s3"), ("mixed", "s44"),
    ]  # fmt: skip
    assert (
        data.register.described("b1", data.imports.get(1).undone_at - timedelta(milliseconds=1))[1] == "mixed"
    )


def test_a_restored_city_can_undo_its_imports_and_keeps_no_voided_past(town, tmp_path):
    town.run("import", town.lifts(("b1", 1, 30), ("b2", 2, 50)))  # which leaves a checkpoint
    town.run("corrections", "void", "lift", "b1", at(1).isoformat())
    town.run("backup", backup := tmp_path / "backup.zip")
    roundsman("-C", (copy := tmp_path / "copy"), "restore", backup, "--embedded")
    town.folder = copy
    bins = {bin["id"]: bin["last_emptied"] for bin in json.loads(town.run("bins", "--json"))}
    assert bins["b1"] is None and bins["b2"]
    with closing(open_data(copy)) as data:
        assert Activity(data.control).latest(1)[0].action == "Restored a backup"
        town.run("corrections", "undo", 1)
        assert len(list(data.store.read())) == 2
        town.run("imports", "undo", 1)
        assert data.store.span() is None


def test_a_batch_keeps_a_few_bytes_of_each_row_until_its_events_expire(small_town):
    data = small_town.data
    with importing(data, "year.csv", "ana") as batch:
        batch.add([Lift(bin=f"b{n % 500}", time=at(n / 7), kg=n) for n in range(5000)])
    assert sum(len(row.body) for row in data.control.read(parts.select())) < 3 * 5000
    expire_rows(data, data.clock.now() + timedelta(days=1))
    assert not data.control.read(parts.select()) and not data.imports.latest(9)


def test_a_history_by_sensor_goes_to_the_bins_that_the_sensor_was_on(small_town):
    town = small_town
    town.run("rejects", "assign", "s1", "b2", "--replace", "--since", at(5).isoformat())
    rows = [(sensor, at(hours).isoformat(), "50%") for sensor in ("s1", "s2") for hours in (1, 9)]
    assert "Not in the register: 1 bin ('s2')" in town.run(
        "import", town.table("log.csv", ("sensor", "time", "fill"), *rows)
    )
    assert [(one.bin, one.time) for one in town.data.store.read()] == [
        ("b1", at(1)),
        ("b2", at(1)),
        ("b2", at(9)),
        ("s2", at(9)),
    ]
