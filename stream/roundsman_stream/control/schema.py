"""What the control store's tables have in common. Each table stands in the module that uses it."""

from datetime import datetime

from sqlalchemy import BigInteger, Dialect, MetaData, TypeDecorator

from roundsman_stream.micros import from_micros, to_micros

LONGEST_KEY = 500  # characters; PostgreSQL indexes no more than 2,700 bytes

metadata = MetaData()


class UtcTime(TypeDecorator[datetime]):
    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else to_micros(value)

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else from_micros(value)


def bounded(number: int) -> int:
    """A number from a user, brought within the 64 bits beyond which the databases raise an error."""
    return max(-(2**63), min(number, 2**63 - 1))
