"""The errors that users see. Each writes its own message."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from roundsman_domain.reasons import say


class RoundsmanError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(RoundsmanError, ValueError):
    """Something a user gave is wrong. The command line exits with status 2."""

    def __init__(self, place: str, problem: str, mend: str = "") -> None:
        super().__init__(place, problem, mend)
        self.place, self.problem, self.mend = place, problem, mend

    def __str__(self) -> str:
        return f"{self.place}: {self.problem.rstrip('.')}. {self.mend}".rstrip()


class UnavailableError(RoundsmanError):
    """A server or a disk cannot serve now. Keep the work and try again after `retry_s`."""

    def __init__(self, what: str, problem: str, retry_s: float = 1.0) -> None:
        super().__init__(what, problem, retry_s)
        self.what, self.problem, self.retry_s = what, problem, retry_s

    def __str__(self) -> str:
        return f"{self.what} is not available: {self.problem!s}"


class ConflictError(RoundsmanError):
    """Someone else changed the same thing first."""


class NewerFormatError(InputError):
    """Stored data comes from a later release."""

    def __init__(self, place: str, found: object, known: object) -> None:
        super().__init__(
            place,
            f"it is stored in format {found}, and this release reads up to format {known}",
            "Upgrade Roundsman; nothing was changed.",
        )


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(str(path), f"it cannot be read ({error.strerror})", "Check the path.")


def unwritable(path: Path, error: OSError, mend: str = "Check the path.") -> InputError:
    return InputError(str(path), f"it cannot be written ({error.strerror})", mend)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The mend for a name that is not among `known`."""
    names = sorted(known)
    if close := get_close_matches(word.lower(), names, n=1):
        return f"Did you mean {close[0]!r}?"
    if not names:
        return "None is defined."
    return f"Use one of: {', '.join(names[:25])}{', …' if len(names) > 25 else ''}."


# What pydantic says most often, so that the catalogues have it.
_COMPLAINTS = (
    "it should be greater than {0}",
    "it should be greater than or equal to {0}",
    "it should be less than or equal to {0}",
    "it should be a valid integer, got a number with a fractional part",
)


def complaint(detail: ErrorDetails) -> str:
    """One validation failure in plain words, without its place."""
    if detail["type"] == "missing":
        return "this is required; add it"
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    given = detail["input"]
    if isinstance(given, str | int | float):
        return say("{!s} (found {})", message, repr(given)[:60])
    return message


def explain(error: ValidationError) -> str:
    """The first failure of a validation, with the field that it concerns."""
    detail = error.errors(include_url=False)[0]
    field = ".".join(str(part)[:60] for part in detail["loc"])
    return f"{field}: {complaint(detail)}" if field else complaint(detail)
