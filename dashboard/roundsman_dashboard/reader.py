"""Which language a request is answered in, and the words that the pages' scripts need."""

from contextlib import suppress
from typing import Annotated

from babel.core import negotiate_locale
from fastapi import APIRouter, Body, Request, Response

from roundsman_dashboard.access.keys import LINK_NAME, TOKEN_USER
from roundsman_dashboard.access.roles import PEOPLE
from roundsman_domain.catalogue_files import languages
from roundsman_domain.errors import InputError, UnavailableError, suggestion
from roundsman_domain.languages.catalogue import own_name
from roundsman_domain.languages.wording import Wording, wording_of
from roundsman_domain.settings.locale import LocaleSettings
from roundsman_domain.wording import quoted
from roundsman_stream.city_data import CityData
from roundsman_stream.control.logins import User
from roundsman_stream.versioned import Versioned

router = APIRouter()

COOKIE = "roundsman-language"
COOKIE_S = 400 * 86_400  # the most that browsers allow
MOST_SENTENCES = 100
_SHARED_NAMES = (LINK_NAME, TOKEN_USER.name)  # many people go by these, so only their browsers remember


class _Choice(Versioned):
    language: str | None = None


@router.post("/api/words", dependencies=[PEOPLE])
def translated(
    request: Request, sentences: Annotated[list[str], Body(max_length=MOST_SENTENCES)]
) -> list[str]:
    """Reasons, alerts and refusals, which the API has in English, as this reader has them."""
    words = wording_for(request)
    return [words.said(sentence).encode(errors="replace").decode() for sentence in sentences]


def wording_for(request: Request) -> Wording:
    """In the language of the address, or else the person's choice, the browser's or the city's."""
    wishes = [request.query_params.get("lang"), _chosen(request), request.cookies.get(COOKIE)]
    wanted = [*filter(None, wishes), *_accepted(request.headers.get("accept-language", ""))]
    known = {language.lower(): language for language in languages()}
    found = negotiate_locale([tag.lower().replace("-", "_") for tag in wanted], known, aliases={})
    return wording_of(_settings(request), known.get(found or ""))


def printed_for(request: Request) -> Wording:
    """Paper is read by others than who prints it, so the city's language comes before that person's."""
    settings = _settings(request)
    is_asked = request.query_params.get("lang") in languages()
    return wording_of(settings) if settings.language and not is_asked else wording_for(request)


def keep_language(data: CityData, user: User, response: Response, language: str | None) -> None:
    if language is not None and language not in languages():
        raise InputError("language", f"{quoted(language)} is unknown", suggestion(language, languages()))
    if user.name not in _SHARED_NAMES:
        data.documents.put(f"language/{user.name}", _Choice(language=language).to_json())
    response.set_cookie(COOKIE, language or "", max_age=COOKIE_S if language else 0, httponly=True)


def for_scripts(words: Wording, folder: str) -> dict[str, object]:
    """For `shared/words.js`. It comes inside the page, so a driver's phone keeps the two together."""
    catalogue = words.catalogue
    keys = (message.key for message in catalogue.messages_in(f"{folder}/", "shared/", "terms"))
    return {
        "language": words.language,
        "locale": words.tag,
        "languages": {language: own_name(language) for language in languages()},
        "isAsStored": words.is_as_stored,
        "currency": words.settings.currency,
        "units": words.units,
        "formOf": catalogue.form_of,
        "forms": {key: catalogue.forms[key] for key in keys if key in catalogue.forms},
    }


def _settings(request: Request) -> LocaleSettings:
    """The first run has no city yet."""
    context = getattr(request.app.state, "context", None)
    settings: LocaleSettings = context.settings.locale if context else LocaleSettings()
    return settings


def _chosen(request: Request) -> str | None:
    user = getattr(request.state, "user", None)
    if user and user.name not in _SHARED_NAMES:
        data: CityData = request.app.state.context.data
        with suppress(UnavailableError):  # the page must open all the same
            return data.documents.load(f"language/{user.name}", _Choice).language
    return None


def _accepted(header: str) -> list[str]:
    """The most wanted first."""
    weights = {}
    for wish in header[:500].split(","):
        tag, _, weight = wish.replace(" ", "").partition(";q=")
        with suppress(ValueError):
            weights[tag] = float(weight or 1)
    return sorted((tag for tag in weights if weights[tag] > 0), key=lambda tag: -weights[tag])
