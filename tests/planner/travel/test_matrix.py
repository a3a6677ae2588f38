from math import inf

import pytest

from roundsman_domain.fields import Place
from roundsman_domain.register import Bin
from roundsman_planner.travel import open_travel
from tests.support.cities import make_settings
from tests.support.files import refused, workbook, written
from tests.support.needs import public_data

PLACES = [Bin(id="yard"), Bin(id="7", lat=40.2, lon=-8.4), Bin(id="b2", lat=40.3, lon=-8.4)]
KM = [[0, 1.5, 2.125], [1.75, 0, 3], [2, 4, 0]]
CLEAN = ",yard,7,b2\nyard,0,1.5,2.125\n7,1.75,0,3\nb2,2,4,0\n"


def travel(tmp_path, text):
    written(tmp_path, text, "km.csv")
    return open_travel(make_settings(travel={"matrix": "km.csv", "detour": 1}), tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        ("Road km\r\n\r\n" + CLEAN.replace(",", ";").replace(".", ",")).encode("utf-16"),
        "from/to,B2,007,Yard,note\n7.0,3,-,1.75,x\nyard,2.125,1.5,,\nb2,0,4,2,\n",
        CLEAN.removeprefix(","),
        "metres,yard,7,b2\nyard,0,1500,2125\n7,1750,0,3 km\nb2,2000,4000,0\n",
        "from,to,km\nyard,7,1.5\nyard,b2,2.125\n7,yard,1.75\n7,b2,3\nb2,yard,2\nb2,7,4\n",
    ],
    ids=["clean", "european", "reordered and respelt", "no corner", "metres", "pairs"],
)
def test_a_matrix_however_it_was_saved(tmp_path, text):
    matrix = travel(tmp_path, text).matrix(PLACES)
    assert matrix.km.tolist() == KM
    assert matrix.minutes[0, 1] == 3


def test_a_workbook_with_its_ids_on_the_right(tmp_path):
    rows = [["yard", 7, "b2"], *([*row, place.id] for row, place in zip(KM, PLACES, strict=True))]
    content = workbook(tmp_path / "km.xlsx", Notes=[["By road"]], km=rows).read_bytes()
    assert travel(tmp_path, content).matrix(PLACES[:1], PLACES[::-1]).km.tolist() == [KM[0][::-1]]


def test_half_a_table_is_mirrored_and_inf_means_no_way(tmp_path):
    km = travel(tmp_path, ",yard,7,b2\nyard,0\n7,1,0\nb2,inf,3,0\n").matrix(PLACES).km
    assert km.tolist() == [[0, 1, inf], [1, 0, 3], [inf, 3, 0]]


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (CLEAN.replace("1.75", ""), ["row 3", "from '7' to 'yard'", "missing"]),
        (CLEAN.replace("1.75", "-1"), ["row 3", "'-1'"]),
        (CLEAN.replace("1.75", "1,75"), ["row 3", "more cells"]),
        (CLEAN + "7,1,0,1\n", ["row 5", "already"]),
        ("0,1.5,2.5\n1.5,0,3.5\n2.5,3.5,0\n", ["km.csv", "id"]),
        (CLEAN.replace("\nb2,2,4,0", ""), ["km.csv", "'b2'"]),
    ],
)
def test_a_fault_is_named(tmp_path, text, phrases):
    with refused(*phrases):
        travel(tmp_path, text).matrix(PLACES)


def test_a_truck_between_stops_goes_by_the_nearest_place_but_an_unlisted_bin_does_not(tmp_path):
    roads, truck = travel(tmp_path, CLEAN), Place(id="truck-1", lat=40.291, lon=-8.4)
    assert roads.matrix([truck], [*PLACES, truck]).km[0] == pytest.approx([3, 5, 1, 0], abs=0.01)
    with refused("'b3'"):
        roads.matrix([*PLACES, Bin(id="b3", lat=40.291, lon=-8.4)])


def test_an_edit_is_picked_up(tmp_path):
    roads = travel(tmp_path, CLEAN)
    written(tmp_path, CLEAN.replace("1.5", "11.5"), "km.csv")
    assert roads.matrix(PLACES).km[0, 1] == 11.5


def test_a_published_matrix_loads_as_it_is(tmp_path):
    roads = travel(tmp_path, public_data("ersuc/Distance_matrix_50bins.csv").read_bytes())
    assert roads.matrix([Bin(id="0"), Bin(id="bin1864")]).km.tolist() == [[0, 35.72], [34.59, 0]]
