"""Settings for the city's language and units."""

from typing import Annotated, Literal

from babel import Locale
from babel.numbers import is_currency
from pydantic import Field, field_validator

from roundsman_domain.catalogue_files import languages
from roundsman_domain.errors import suggestion
from roundsman_domain.fields import Model


class LocaleSettings(Model):
    language: str | None = None  # of what is printed, and for a browser that asks for none that there is
    region: Annotated[str | None, Field(max_length=3)] = None  # whose way of writing dates and numbers
    currency: Annotated[str | None, Field(max_length=3)] = None
    distance: Literal["km", "mi"] = "km"
    weight: Literal["kg", "lb"] = "kg"
    volume: Literal["l", "gal", "yd3"] = "l"

    @field_validator("language")
    @classmethod
    def _has_a_catalogue(cls, language: str | None) -> str | None:
        if language is not None and language not in languages():
            raise ValueError(f"there is no such language. {suggestion(language[:40], languages())}")
        return language

    @field_validator("region")
    @classmethod
    def _is_a_country(cls, region: str | None) -> str | None:
        if region is not None and region.upper() not in Locale("en").territories:
            raise ValueError('write a country\'s ISO code, as in "US"')
        return region and region.upper()

    @field_validator("currency")
    @classmethod
    def _is_a_currency(cls, currency: str | None) -> str | None:
        if currency is not None and not is_currency(currency.upper()):
            raise ValueError('write a currency\'s ISO code, as in "EUR"')
        return currency and currency.upper()
