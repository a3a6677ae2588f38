import numpy as np
import pytest

from roundsman_domain.errors import InputError
from roundsman_domain.geo import great_circle_km
from roundsman_domain.settings.load import load_settings
from roundsman_planner.travel import open_travel
from roundsman_planner.travel.straight import crow_km
from roundsman_simulator.examples import write_example


@pytest.mark.parametrize("name", ["town", "villages"])
def test_every_place_is_reached_along_streets(tmp_path, name):
    design = write_example(name, tmp_path)
    settings = load_settings(tmp_path, {})
    assert (len(design.bins), {bin.material for bin in design.bins}) == (300, {"mixed", "paper"})
    places = [*settings.depots, *settings.facilities, *design.bins]
    travel = open_travel(settings, tmp_path)
    km = travel.matrix(places).km
    assert np.isfinite(km).all()
    assert (km >= crow_km(places, places) - 1e-6).all()
    [line] = travel.legs([places[0], places[-1]])
    drawn_km = sum(great_circle_km(*line[n][::-1], *line[n + 1][::-1]) for n in range(len(line) - 1))
    assert drawn_km == pytest.approx(km[0, -1])


def test_an_example_overwrites_nothing(tmp_path):
    (tmp_path / "bins.csv").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        write_example("town", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
