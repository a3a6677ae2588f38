"""A JSON document that says which format it has."""

from typing import Self

from pydantic import BaseModel

from roundsman_domain.errors import NewerFormatError


class _Header(BaseModel):
    format: int = 1


class Versioned(_Header):
    """Every field needs a default. A new format changes the default of `format`."""

    @classmethod
    def read(cls, stored: bytes | None, place: str) -> Self:
        found, known = _Header.model_validate_json(stored or b"{}").format, cls.model_fields["format"].default
        if found > known:
            raise NewerFormatError(place, found, known)
        return cls.model_validate_json(stored or b"{}")

    def to_json(self) -> bytes:
        return self.model_dump_json().encode()
