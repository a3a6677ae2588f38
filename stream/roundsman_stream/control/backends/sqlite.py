"""The control store in one file, for services on one host."""

from pathlib import Path

from sqlalchemy import URL, Connection, create_engine, event

from roundsman_domain.errors import UnavailableError
from roundsman_stream.control.database import started
from roundsman_stream.sqlite import BUSY_TIMEOUT_S, prepare


class Sqlite:
    def __init__(self, path: Path) -> None:
        self.place = str(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UnavailableError(str(path.parent), error.strerror or str(error)) from error
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": BUSY_TIMEOUT_S, "isolation_level": None},
            max_overflow=-1,
            hide_parameters=True,
        )
        event.listen(self._engine, "connect", lambda connection, _: prepare(connection))

    def begin(self, *, writes: bool) -> Connection:
        return started(self._engine, "BEGIN IMMEDIATE" if writes else "BEGIN")

    def close(self) -> None:
        self._engine.dispose()
