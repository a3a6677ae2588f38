"""Changes to a city's settings and bins, written as `name: key=value; key=value`."""

import json
import tomllib
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from roundsman_domain.errors import InputError, explain, suggestion
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import keys_at
from roundsman_simulator.compare.changed_bins import with_changes

AS_IT_IS = "as it is"
BINS = "bins."
MAX_CHARACTERS = 2_000
LISTS = ("depots", "facilities", "vehicles", "shifts")
SECTIONS = (
    *LISTS,
    "holidays",
    "materials",
    "costs",
    "travel",
    "planner",
    "routing",
    "dispatch",
    "simulation",
    "supply",
    "restock",
)
EXAMPLE = 'Write it like "a truck fewer: vehicles.truck.count=2".'


@dataclass(frozen=True)
class WhatIf:
    name: str = AS_IT_IS
    changes: tuple[tuple[str, Any], ...] = ()  # dotted key and value; None removes the key

    @classmethod
    def parse(cls, text: str) -> "WhatIf":
        if len(text) > MAX_CHARACTERS:
            raise InputError("--what-if", f"it is longer than {MAX_CHARACTERS:,} characters", EXAMPLE)
        name, colon, rest = text.partition(":")
        if not colon or "=" in name:
            name, rest = text, text
        parts = [part.partition("=") for part in rest.split(";") if part.strip()]
        if not parts or not all(key.strip() and value.strip() for key, _, value in parts):
            raise InputError("--what-if", f"{text[:80]!r} is not a list of key=value", EXAMPLE)
        return cls(name.strip(), tuple((key.strip(), value_of(value.strip())) for key, _, value in parts))

    def register_from(self, today: Register) -> Register:
        changes = [(key.removeprefix(BINS), value) for key, value in self.changes if key.startswith(BINS)]
        return with_changes(today, changes, f"--what-if {self.name[:80]!r}") if changes else today

    def applied_to(self, settings: Settings) -> Settings:
        place = f"--what-if {self.name[:80]!r}"
        sections: dict[str, Any] = {}
        for key, value in (change for change in self.changes if not change[0].startswith(BINS)):
            path = key.split(".")
            if path[0] not in SECTIONS:
                raise InputError(place, f"{path[0]!r} cannot be changed here", suggestion(path[0], SECTIONS))
            sections = settings.model_dump(include={path[0]}, by_alias=True, exclude_unset=True) | sections
            if path[0] in LISTS:
                sections[path[0]] = list(sections.get(path[0], ()))
            if len(path) == 1:
                raise InputError(place, f"{key!r} needs a key after it", EXAMPLE)
            _set(sections, path, value, place)
        try:
            return settings.changed(**sections)
        except ValidationError as error:
            raise InputError(place, explain(error), _mend(settings, error)) from None

    def as_toml(self) -> str:
        """What to write in roundsman.toml to make the changes last."""
        tables: dict[str, list[str]] = {}
        for dotted, value in self.changes:
            section, *path = dotted.split(".")
            if section in LISTS:
                header = f"[[{section}]]\nid = {json.dumps(path.pop(0), ensure_ascii=False)}"
            else:
                header, path = f"[{'.'.join([section, *path[:-1]])}]", path[-1:]
            key = ".".join(path)
            written = json.dumps(value, ensure_ascii=False, default=str)
            line = f"# remove {key or 'this entry'}" if value is None else f"{key} = {written}"
            tables.setdefault(header, []).append(line)
        return "\n\n".join("\n".join([header, *lines]) for header, lines in tables.items())


def value_of(text: str) -> Any:
    """As TOML reads it, or else as text."""
    if text == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text


def _set(node: Any, path: list[str], value: Any, place: str) -> None:
    """Entries of a list are found by their id; a new id adds one."""
    key, *rest = path
    if isinstance(node, list) and all(isinstance(entry, dict) and "id" in entry for entry in node):
        entry = next((entry for entry in node if entry["id"] == key), None)
        if rest:
            if entry is None:
                node.append(entry := {"id": key})
            _set(entry, rest, value, place)
        elif entry is not None and value is None:
            node.remove(entry)
        else:
            mend = EXAMPLE if entry else suggestion(key, [entry["id"] for entry in node])
            raise InputError(place, f"{key!r} needs a key after it, or must exist to be removed", mend)
    elif not isinstance(node, dict):
        raise InputError(place, f"there is no key {key!r} inside a plain value", EXAMPLE)
    elif rest:
        _set(node.setdefault(key, {}), rest, value, place)
    elif value is None:
        node.pop(key, None)
    else:
        node[key] = value


def _mend(settings: Settings, error: ValidationError) -> str:
    detail = error.errors()[0]
    if detail["type"] == "extra_forbidden":
        return suggestion(str(detail["loc"][-1]), keys_at(detail["loc"][:-1]))
    if detail["type"] == "missing" and (section := str(detail["loc"][0])) in LISTS:
        known = ", ".join(entry.id for entry in getattr(settings, section))
        return f"A new id adds an entry, which needs all its keys. The ids so far are: {known}."
    return "Use the keys and values of roundsman.toml."
