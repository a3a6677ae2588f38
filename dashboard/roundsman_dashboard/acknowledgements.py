"""Which route each driver has said that they have seen."""

import hashlib
import json

from roundsman_domain.plan import IssuedRoute
from roundsman_stream.control.documents import Documents

FORMAT = 1


def mark(route: IssuedRoute) -> str:
    """Changes with a truck's stops and their order, and not with a new version that leaves them alone."""
    stops = [(stop.kind, stop.id) for stop in route.stops]
    return hashlib.sha256(json.dumps([route.id, stops]).encode()).hexdigest()[:16]


def acknowledge(documents: Documents, vehicle: str, plan_id: str, seen_mark: str) -> None:
    body = {"format": FORMAT, "plan": plan_id, "mark": seen_mark}
    documents.put(f"route-seen/{vehicle}", json.dumps(body).encode())


def has_seen(documents: Documents, route: IssuedRoute) -> bool | None:
    """None if the driver has not opened this shift's route at all, as when a truck has its own terminal."""
    seen = json.loads(documents.get(f"route-seen/{route.vehicle}") or "{}")
    if seen.get("format") != FORMAT or seen["plan"] != route.id:
        return None
    return bool(seen["mark"] == mark(route))
