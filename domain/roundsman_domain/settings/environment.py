"""Variables such as ROUNDSMAN_VEHICLES__0__COUNT override the settings file."""

import json
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from roundsman_domain.errors import InputError
from roundsman_domain.settings import Settings
from roundsman_domain.text import read_text

PREFIX = "ROUNDSMAN_"
FROM_FILE = "__FILE"  # the variable names a file that holds the value, as Docker and systemd pass secrets
MAX_FILE_BYTES = 100_000

KeyPath = tuple[str | int, ...]


def override(data: dict[str, Any], environment: Mapping[str, str]) -> dict[KeyPath, str]:
    """Changes `data`, and says which variable set which key."""
    overridden: dict[KeyPath, str] = {}
    for name, text in sorted(environment.items()):
        keys = name.removeprefix(PREFIX).removesuffix(FROM_FILE).lower().split("__")
        # A variable that resembles no setting belongs to something else, such as a deployment script.
        meant_for_us = len(keys) > 1 or get_close_matches(keys[0], Settings.model_fields, cutoff=0.8)
        if name.startswith(PREFIX) and meant_for_us and text:
            value = _text_of_file(name, environment) if name.endswith(FROM_FILE) else _value(text)
            overridden[_set(data, keys, value, name)] = name
    return overridden


def _set(node: Any, keys: list[str], value: object, variable: str) -> KeyPath:
    path: list[Any] = []
    try:
        for key in keys:
            if path:
                node = node[path[-1]] if isinstance(node, list) else node.setdefault(path[-1], {})
            path.append(int(key) if isinstance(node, list) else key)
        node[path[-1]] = value
    except (ValueError, IndexError, TypeError, AttributeError):
        mend = "Lists count from 0, as in ROUNDSMAN_VEHICLES__0__COUNT."
        raise InputError(variable, "it names no setting", mend) from None
    return tuple(path)


def _value(text: str) -> object:
    try:
        return json.loads(text) if text.startswith(("[", "{")) else text
    except (ValueError, RecursionError):
        return text


def _text_of_file(variable: str, environment: Mapping[str, str]) -> str:
    """No error repeats the path, where someone may have put the secret itself."""
    if environment.get(plain := variable.removesuffix(FROM_FILE)):
        raise InputError(variable, f"{plain} is set as well", "Keep one of them.")
    try:
        text = read_text(Path(environment[variable]), MAX_FILE_BYTES).rstrip("\n")
    except InputError as error:
        raise InputError(variable, f"it names a file, but {error.problem}", error.mend) from None
    if not text:
        raise InputError(variable, "it names an empty file", "Put the value in it, or unset the variable.")
    return text
