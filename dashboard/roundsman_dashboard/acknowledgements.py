"""Which route each driver has said that they have seen."""

import hashlib
import json

from roundsman_domain.plan import IssuedRoute
from roundsman_stream.control.documents import Documents
from roundsman_stream.versioned import Versioned


class _Seen(Versioned):
    plan: str = ""
    mark: str = ""


def mark(route: IssuedRoute) -> str:
    """Changes with a truck's stops and their order, and not with a new version that leaves them alone."""
    stops = [(stop.kind, stop.id) for stop in route.stops]
    return hashlib.sha256(json.dumps([route.id, stops]).encode()).hexdigest()[:16]


def acknowledge(documents: Documents, vehicle: str, plan_id: str, seen_mark: str) -> None:
    documents.put(f"route-seen/{vehicle}", _Seen(plan=plan_id, mark=seen_mark).to_json())


def has_seen(documents: Documents, route: IssuedRoute) -> bool | None:
    """None if the driver has not opened this shift's route at all, as when a truck has its own terminal."""
    seen = _Seen.read(documents.get(f"route-seen/{route.vehicle}"), "a driver's acknowledgement")
    return seen.mark == mark(route) if seen.plan == route.id else None
