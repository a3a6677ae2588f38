import tomllib

import pytest

from roundsman_domain.errors import InputError
from roundsman_simulator.compare.what_if import WhatIf
from tests.support.cities import make_settings

SHIFT = {"id": "day", "start": "06:00", "hours": 7, "break": {"minutes": 30, "between": "10:00-11:00"}}


def changed(text):
    return WhatIf.parse(text).applied_to(
        make_settings(shifts=[SHIFT], materials={"glass": {"service_min": 4}})
    )


def test_a_truck_fewer():
    assert WhatIf.parse("a truck fewer: vehicles.truck.count=1").name == "a truck fewer"
    assert [truck.id for truck in changed("vehicles.truck.count = 1").trucks] == ["truck-1"]


def test_a_new_tip_in_place_of_the_old():
    settings = changed(
        "facilities.tip=none; facilities.east.lat=40.2; facilities.east.lon=-8.3; "
        'facilities.east.open="07:00-15:00"'
    )
    assert [(tip.id, str(tip.open)) for tip in settings.facilities] == [("east", "07:00-15:00")]


def test_what_is_not_named_stays_as_it_was():
    settings = changed(
        'shifts.day.start=05:30; shifts.day.days=["mon", "thu"]; materials.paper.service_min=1'
    )
    [shift] = settings.shifts
    assert (shift.start, shift.days, shift.break_.minutes) == ("05:30", ("mon", "thu"), 30)
    assert (settings.density_kg_m3("glass"), settings.materials["glass"].service_min) == (300, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fewer trucks", "not a list of key=value"),
        ("vehicle.truck.count=1", "Did you mean 'vehicles'"),
        ("vehicles.lorry.count=1", "ids so far are: truck"),
        ("vehicles.truk=none", "Did you mean 'truck'"),
        ("vehicles.truck.cont=1", "Did you mean 'count'"),
        ("simulation.sensor_share=3", "less than or equal to 1"),
        ("shifts.day.hours.long=3", "inside a plain value"),
        ("vehicles=none", "vehicles"),
        ("vehicles=[{a=1}]; vehicles.truck.count=1", "vehicles"),
        ("store.influx=elsewhere", "cannot be changed"),
        ("costs.per_km=" + "[" * 900, "per_km"),
        ("costs.per_km=1;" * 200, "longer than"),
    ],
)
def test_a_wrong_change_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        changed(text)


def test_changes_are_written_back_as_the_settings_file_has_them():
    what_if = WhatIf.parse(
        "planner.risk.weight=2; vehicles.truck.count=3; vehicles.truck.capacity_l=none;"
        "shifts.day.break.minutes=20"
    )
    assert tomllib.loads(what_if.as_toml()) == {
        "planner": {"risk": {"weight": 2}},
        "vehicles": [{"id": "truck", "count": 3}],
        "shifts": [{"id": "day", "break": {"minutes": 20}}],
    }
    assert "# remove capacity_l" in what_if.as_toml()
