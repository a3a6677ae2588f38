"""The part of the settings that can be changed on the dashboard, and how those changes meet the file's."""

from typing import Any

from pydantic import ValidationError

from roundsman_domain.errors import InputError, complaint, suggestion
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import keys_at

LISTS = ("depots", "facilities", "vehicles", "shifts")
SECTIONS = (*LISTS, "holidays", "materials", "costs")
PLANNER_KEYS = {"policy", "overflow_share", "overflow_share_by_material", "overflow_share_by_district"}
Setup = dict[str, Any]  # by section, as in roundsman.toml, except that each list is a table by id
_ABSENT = object()


def setup_of(settings: Settings) -> Setup:
    """Only what was given, so that a default can change."""
    given = settings.model_dump(
        mode="json", include=set(SECTIONS), by_alias=True, exclude_unset=True, exclude_none=True
    )
    setup = {
        name: {one.pop("id"): one for one in given.get(name, ())} if name in LISTS else given.get(name, {})
        for name in SECTIONS
    }
    planner = settings.planner.model_dump(include=PLANNER_KEYS, exclude_defaults=True)
    return setup | ({"planner": planner} if planner else {})


def with_setup(settings: Settings, setup: Setup) -> Settings:
    setup, planner = dict(setup), settings.planner.model_dump(exclude=PLANNER_KEYS, exclude_unset=True)
    if not isinstance(chosen := setup.pop("planner", {}), dict) or set(chosen) - PLANNER_KEYS:
        problem = "of 'planner', only the policy and the shares of overflow can be changed here"
        raise InputError("set-up", problem, "Use roundsman.toml.")
    for name, section in setup.items():
        if name not in SECTIONS:
            raise InputError("set-up", f"{name[:60]!r} cannot be changed here", suggestion(name, SECTIONS))
        if not isinstance(section, dict) or (
            name in LISTS and not all(isinstance(one, dict) for one in section.values())
        ):
            raise InputError(
                name, "it should be a table", 'Write it like {"vehicles": {"truck": {"count": 3}}}.'
            )
    lists = {name: [one | {"id": key} for key, one in setup.get(name, {}).items()] for name in LISTS}
    try:
        return settings.changed(**{name: {} for name in SECTIONS} | setup | lists, planner=planner | chosen)
    except ValidationError as error:
        detail = min(
            error.errors(), key=lambda detail: (detail["type"] != "extra_forbidden", -len(detail["loc"]))
        )
        path = list(detail["loc"])
        mend = suggestion(str(path[-1]), keys_at(path[:-1])) if detail["type"] == "extra_forbidden" else ""
        if len(path) > 1 and path[0] in LISTS:
            path[1] = lists[str(path[0])][int(path[1])]["id"]
        problem = "there must be at least one" if detail["type"] == "too_short" else complaint(detail)
        raise InputError(", ".join(str(part)[:60] for part in path) or "set-up", problem, mend) from None


def patched(node: Any, patch: Any) -> Any:
    """A JSON merge patch (RFC 7386): tables merge, and null removes a key."""
    if not isinstance(patch, dict):
        return patch
    node = node if isinstance(node, dict) else {}
    merged = node | {key: patched(node.get(key), value) for key, value in patch.items()}
    return {key: value for key, value in merged.items() if value is not None}


def following(in_file: Any, was_in_file: Any, edited: Any) -> Any:
    """A change on the dashboard stands until the file changes the same field."""
    if in_file == was_in_file:
        return edited
    if edited == was_in_file or not (isinstance(in_file, dict) and isinstance(edited, dict)):
        return in_file
    sides = (in_file, was_in_file if isinstance(was_in_file, dict) else {}, edited)
    merged = {key: following(*(side.get(key, _ABSENT) for side in sides)) for key in in_file | edited}
    return {key: value for key, value in merged.items() if value is not _ABSENT}
