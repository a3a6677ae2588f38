import pytest

from roundsman_stream.city_data import CityData
from tests.support.cities import make_bins, make_settings


@pytest.fixture(params=["sqlite", "postgres"])
def connect(request, tmp_path, stores, closed_later):
    """Opens the same city once more, with connections of its own, as another process would."""
    settings = make_settings(store=stores(request.param))
    return lambda: closed_later(CityData(tmp_path, settings))


@pytest.fixture
def data(connect):
    data = connect()
    data.bins.follow_file(make_bins(3))
    return data
