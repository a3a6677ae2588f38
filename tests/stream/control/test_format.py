from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from roundsman_domain.errors import NewerFormatError
from roundsman_stream.control.copying import all_tables, digests
from roundsman_stream.control.migrate import FORMAT
from roundsman_stream.control.schema import metadata


def test_the_migrations_build_the_schema_that_the_code_uses(data):
    assert all_tables()
    with data.control.reading() as db:
        context = MigrationContext.configure(db)
        assert compare_metadata(context, metadata) == []
        assert context.get_current_revision() == str(FORMAT)


def test_a_newer_format_is_refused_and_left_alone(data, connect):
    with data.control.writing() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    before = digests(data.control)
    with pytest.raises(NewerFormatError, match="format 99"):
        connect()
    assert digests(data.control) == before


def test_services_may_create_it_at_the_same_moment(connect):
    with ThreadPoolExecutor(4) as pool:
        opened = [pool.submit(connect) for _ in range(4)]
    for future in opened:
        with future.result().control.reading() as db:
            assert db.exec_driver_sql("SELECT * FROM alembic_version").all() == [(str(FORMAT),)]
