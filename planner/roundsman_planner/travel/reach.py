"""Places that the roads do not reach: what their distances become, and the warnings that name them."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from roundsman_domain.fields import Place
from roundsman_domain.register import Bin
from roundsman_domain.wording import quoted, some
from roundsman_planner.arrays import Floats

_NAMED = 20
_WALK_M = 150  # a crew should know beforehand


def mark_reach(
    km: Floats,
    origins: Sequence[Place],
    ends: Sequence[Place],
    from_road_m: Mapping[Place, float],
    limit_m: float,
    far_side: Sequence[Place] = (),
) -> list[str]:
    """A bin off the map waits, so its km become infinite. A depot, tip or truck must be reached somehow
    or nothing could be planned, so theirs become NaN, to be estimated."""
    off_map = [place for place, metres in from_road_m.items() if metres > limit_m]
    bins = [place for place in off_map if isinstance(place, Bin)]
    others = [place for place in off_map if not isinstance(place, Bin)]
    walks = [p for p, metres in from_road_m.items() if isinstance(p, Bin) and _WALK_M < metres <= limit_m]

    def set_km(places: Iterable[Place], value: float) -> None:
        among = set(places)
        km[[place in among for place in origins]] = km[:, [place in among for place in ends]] = value

    set_km(off_map, np.nan)
    cut_off = _cut_off(origins, ends, km)
    set_km(bins, np.inf)
    findings: dict[str, Sequence[Place]] = {
        f"No road within {limit_m:g} m, so reached in a straight line": others,
        f"No road within {limit_m:g} m, so out of reach": bins,
        f"Served from a road over {_WALK_M:g} m away": walks,
        "No way by road to or from": cut_off,
        "Cannot be reached on the truck's kerb side, as in a one-way street": far_side,
    }
    return [
        f"{what}: {some((quoted(p.id) for p in places), _NAMED)}."
        for what, places in findings.items()
        if places
    ]


def _cut_off(origins: Sequence[Place], ends: Sequence[Place], km: Floats) -> list[Place]:
    """Of two places with no way between them, the one with fewer ways is at fault; of equals, the bin."""
    blocked = np.isinf(km)
    if not blocked.any():
        return []
    blame = [
        blocked.mean(axis=axis) + [1e-9 * isinstance(place, Bin) for place in side]
        for axis, side in ((1, origins), (0, ends))
    ]
    by_origin = np.greater_equal.outer(blame[0], blame[1])
    rows = np.flatnonzero((blocked & by_origin).any(axis=1)).tolist()
    columns = np.flatnonzero((blocked & ~by_origin).any(axis=0)).tolist()
    return list(dict.fromkeys([origins[row] for row in rows] + [ends[column] for column in columns]))
