import uuid
from contextlib import ExitStack, closing

import pytest

from tests.support.servers import Influx, Kafka, Postgres


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    with Postgres(tmp_path_factory.mktemp("postgres")) as server:
        yield server


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    with Kafka(tmp_path_factory.mktemp("kafka")) as server:
        yield server


@pytest.fixture
def database():
    return f"city{uuid.uuid4().hex}"


@pytest.fixture
def stores(request):
    """`stores("influx", "postgres")` gives a `[store]` table that names a new, empty database on each."""

    def table(*servers):
        store = {}
        if "influx" in servers:
            store |= {"influx": request.getfixturevalue("influx").url, "database": f"city{uuid.uuid4().hex}"}
        if "postgres" in servers:
            store["control"] = request.getfixturevalue("postgres").new_database()
        return store

    return table


@pytest.fixture
def closed_later():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))
