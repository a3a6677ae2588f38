"""The settings at which each rival is tried, and those that did best."""

KEYS = {
    "fixed": ("fill",),
    "threshold": ("fill", "next_fill"),
    "must-may": ("must_risk", "may_fill", "may_detour_km"),
    "risk": ("weight",),
}
_TRIED: dict[str, list[tuple[float, ...]]] = {
    "fixed": [(0.6,), (0.7,), (0.8,)],
    "threshold": [(0.75, 0.7), (0.75, 0.8), (0.9, 0.9)],
    "must-may": [
        *((0.1, 0.6, 1), (0.1, 0.45, 1), (0.2, 0.6, 2), (0.2, 0.45, 1)),
        *((0.3, 0.45, 2), (0.3, 0.3, 2), (0.5, 0.3, 2)),
    ],
    "risk": [(0.5,), (1,), (1.5,), (3,)],
}
_BEST: dict[str, dict[str, tuple[float, ...]]] = {
    "town": {"fixed": (0.6,), "threshold": (0.9, 0.8), "must-may": (0.1, 0.6, 1), "risk": (1.5,)},
    "villages": {"fixed": (0.8,), "threshold": (0.75, 0.8), "must-may": (0.1, 0.45, 1), "risk": (1,)},
    "prague": {"fixed": (0.7,), "threshold": (0.75, 0.7), "must-may": (0.3, 0.3, 2), "risk": (5,)},
}


def _written(policy: str, values: tuple[float, ...]) -> str:
    table = policy.replace("-", "_")
    return "; ".join(
        f"planner.{table}.{key}={value}" for key, value in zip(KEYS[policy], values, strict=True)
    )


SEARCHED = {policy: [_written(policy, values) for values in tried] for policy, tried in _TRIED.items()}
TUNED = {
    city: {policy: _written(policy, values) for policy, values in own.items()} for city, own in _BEST.items()
}
