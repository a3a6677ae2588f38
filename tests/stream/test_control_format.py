import importlib
import pkgutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from roundsman_domain.errors import NewerFormatError
from roundsman_stream import control
from roundsman_stream.control.opening import open_sqlite
from roundsman_stream.control.migrate import FORMAT
from roundsman_stream.control.schema import metadata


def test_the_migrations_build_the_schema_that_the_code_uses(tmp_path):
    for module in pkgutil.iter_modules(control.__path__):
        importlib.import_module(f"{control.__name__}.{module.name}")
    with closing(open_sqlite(tmp_path / "control.sqlite")) as database, database.reading() as db:
        context = MigrationContext.configure(db)
        assert compare_metadata(context, metadata) == []
        assert context.get_current_revision() == str(FORMAT)


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "control.sqlite"
    open_sqlite(path).close()
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("UPDATE alembic_version SET version_num = '99'")
        before = list(db.iterdump())
        with pytest.raises(NewerFormatError, match="format 99"):
            open_sqlite(path)
        assert list(db.iterdump()) == before


def test_services_may_create_it_at_the_same_moment(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        databases = list(pool.map(open_sqlite, [tmp_path / "control.sqlite"] * 4))
    for database in databases:
        with closing(database), database.reading() as db:
            assert db.exec_driver_sql("SELECT * FROM alembic_version").all() == [(str(FORMAT),)]
