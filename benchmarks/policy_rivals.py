"""The settings at which each rival was tried, and those that did best."""


def _settings(table: str, keys: str, *values: tuple[float, ...]) -> list[str]:
    return [
        "; ".join(f"planner.{table}.{key}={value}" for key, value in zip(keys.split(), row, strict=True))
        for row in values
    ]


SEARCHED = {
    "fixed": _settings("fixed", "fill", (0.5,), (0.6,), (0.7,), (0.8,), (0.9,)),
    "threshold": _settings(
        "threshold", "fill next_fill", (0.9, 0.7), (0.9, 0.8), (0.9, 0.9), (0.7, 0.8), (0.7, 1.0), (0.55, 0.9)
    ),
    "must-may": _settings(
        "must_may",
        "must_risk may_fill may_detour_km",
        *((0.1, 0.6, 1), (0.3, 0.6, 1), (0.6, 0.6, 1), (0.3, 0.45, 1), (0.6, 0.45, 2), (0.3, 0.7, 2)),
    ),
    "risk": _settings("risk", "weight", (0.4,), (0.6,), (0.9,), (1.3,), (2,), (3,)),
}

TUNED: dict[str, dict[str, str]] = {}
