"""Reads `roundsman.toml`, lets the environment override it, and explains what is wrong."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from roundsman_domain.errors import InputError, complaint, suggestion
from roundsman_domain.settings import Settings
from roundsman_domain.settings.environment import FROM_FILE, KeyPath, override
from roundsman_domain.text import read_text

SETTINGS_FILE = "roundsman.toml"
MAX_BYTES = 2_000_000

# What a web page or a word processor puts in place of spaces and quotes.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "“": '"', "”": '"', "„": '"'})


def load_settings(folder: Path, environment: Mapping[str, str]) -> Settings:
    path = folder / SETTINGS_FILE
    if not path.is_file():
        raise InputError(
            str(path),
            "there is no city here",
            "Select one with `roundsman -C DIR`, or make one with `roundsman init` or `roundsman example`.",
        )
    try:
        data = _parse(read_text(path, MAX_BYTES))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            str(path), str(error), "Mend that line; text and times need double quotes."
        ) from None
    except RecursionError:
        raise InputError(str(path), "it is nested too deeply", "Check that it is the right file.") from None
    overridden = override(data, environment)
    try:
        return Settings.model_validate(data)
    except ValidationError as error:
        raise _explained(error, path, overridden) from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(_TYPOGRAPHY))


def _explained(error: ValidationError, file: Path, overridden: dict[KeyPath, str]) -> InputError:
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    detail = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    path = detail["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    place = f"{file}, {key}" if key else str(file)
    for keys, variable in overridden.items():
        if path and (keys[: len(path)] == path or path[: len(keys)] == keys):
            place = variable
    if detail["type"] == "extra_forbidden":
        return InputError(place, f"unknown key {path[-1]!r}", _mend_for(path))
    if detail["type"] == "tuple_type" and isinstance(detail["input"], dict):
        return InputError(place, "this is a list of tables", f"Write [[{key}]], with double brackets.")
    if detail["type"] == "tuple_type":
        return InputError(place, "this is a list", 'Write it in brackets, as in ["a", "b"].')
    if place.endswith(FROM_FILE):
        detail["input"] = None  # it may be a secret
    return InputError(place, complaint(detail))


def _mend_for(path: KeyPath) -> str:
    """A key that is right, but under the wrong heading, is told where it belongs."""
    key = str(path[-1])
    if key in Settings.model_fields:
        return "It belongs at the top, above the first [heading]."
    tables = [
        name for name in Settings.model_fields if keys_at([name]) != keys_at([]) and key in keys_at([name])
    ]
    return f"It belongs under [{tables[0]}]." if len(tables) == 1 else suggestion(key, keys_at(path[:-1]))


def keys_at(path: Sequence[str | int]) -> list[str]:
    model: type[BaseModel] = Settings
    for part in path:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if part in fields:
            model = _model_in(fields[str(part)].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
