import pytest

from roundsman_domain.clock import ManualClock
from tests.support.busy_days import BINS
from tests.support.cities import MONDAY, make_data


@pytest.fixture(params=[(), ("influx", "postgres")], ids=["embedded", "servers"])
def connect(request, tmp_path, stores, closed_later):
    """Opens the same city once more, as another writer would. All share one clock."""
    store, clock = stores(*request.param), ManualClock(MONDAY)
    return lambda **keys: closed_later(make_data(tmp_path, BINS, clock, store=store | keys))
