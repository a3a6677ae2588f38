"""Bins that stand together become a site, which is one stop for a truck."""

from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from math import cos, hypot, radians

from roundsman_domain.geo import KM_A_DEGREE, great_circle_km
from roundsman_domain.register import Bin, Register
from roundsman_domain.wording import counted

SITE_M = 8.0  # from a bin to the next. In The Hague, wider gaps mostly part two addresses
SAME_PLACE_M = 30  # within which a bin that has no id is known again
WIDEST_SITE_M = 100  # a truck does not serve more from one stop
_GAPS_ACROSS = 3  # or a row of bins would chain down a whole street
_NEIGHBOURS = 8


def with_sites(listed: Sequence[Bin], metres: float | None, notes: list[str]) -> list[Bin]:
    """For a new city. A register's own sites win over positions."""
    if any(bin.site for bin in listed):
        return list(listed)
    return _joined(listed, {bin.id for bin in listed}, SITE_M if metres is None else metres, notes)


def with_sites_kept(
    before: Sequence[Bin], after: Sequence[Bin], listed: Sequence[Bin], metres: float | None, notes: list[str]
) -> list[Bin]:
    """For a newer register. Unless a distance is stated, only new and moved bins look for a site."""
    if metres == 0 or any(bin.site for bin in listed):
        return list(after)
    if (
        metres is None
        and not any(bin.site for bin in before)
        and _joined(before, None, SITE_M, []) != list(before)
    ):
        notes.append(f"Some bins stand together, and have no sites. --site-metres {SITE_M:g} makes them.")
        return list(after)
    within_m, old, sites = metres or SITE_M, {bin.id: bin for bin in before}, Register(after).sites
    changed = {bin.id for bin in after if bin.id not in old or _apart_m(bin, old[bin.id]) > within_m}

    def has_left(bin: Bin) -> bool:
        others = (other for other in sites[str(bin.site)] if other is not bin)
        return all(_apart_m(bin, other) > _GAPS_ACROSS * within_m for other in others)

    bins = [
        bin.model_copy(update={"site": None}) if bin.site and bin.id in changed and has_left(bin) else bin
        for bin in after
    ]
    return _joined(bins, None if metres else changed, within_m, notes)


def width_m(points: Collection[tuple[float, float]]) -> float:
    """Across the box that holds these latitudes and longitudes."""
    if not points:
        return 0
    lats, lons = zip(*points, strict=True)
    return 1000 * great_circle_km(min(lats), min(lons), max(lats), max(lons))


def points_of(bins: Iterable[Bin]) -> list[tuple[float, float]]:
    return [(bin.lat, bin.lon) for bin in bins if bin.lat is not None and bin.lon is not None]


def _apart_m(one: Bin, other: Bin) -> float:
    return width_m(points_of((one, other)))


@dataclass(eq=False, slots=True)
class _Cluster:
    bins: list[Bin]
    box: tuple[float, float, float, float]  # south, west, north and east, in metres
    site: str | None


def _joined(
    bins: Sequence[Bin], seeking: Container[str] | None, metres: float, notes: list[str]
) -> list[Bin]:
    """Clusters with a bin that is `seeking`, or else all, get a site. No bin changes the one that it has."""
    if not metres:
        return list(bins)
    taken, found = {bin.site for bin in bins}, dict[str, str]()
    for cluster in _clusters(sorted((bin for bin in bins if bin.located), key=_in_order), metres):
        if len(cluster.bins) > 1 and (seeking is None or any(bin.id in seeking for bin in cluster.bins)):
            stem = f"site-{min(cluster.bins, key=_in_order).id[:180]}"
            names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
            taken.add(site := cluster.site or next(name for name in names if name not in taken))
            found |= {bin.id: site for bin in cluster.bins if bin.site is None}
    if found:
        notes.append(
            f"Sites: {counted(len(found), 'bin')} within {metres:g} m of another went to "
            f"{counted(len(set(found.values())), 'site')}, each one stop for a truck "
            "(--site-metres changes that, and 0 makes none)."
        )
    return [bin.model_copy(update={"site": found[bin.id]}) if bin.id in found else bin for bin in bins]


def _in_order(bin: Bin) -> tuple[int, str]:
    return len(bin.id), bin.id


def _clusters(bins: Sequence[Bin], metres: float) -> list[_Cluster]:
    """The closest pairs join first, so a long row breaks at its widest gaps."""
    squeeze, scale = cos(radians(bins[0].lat or 0)) if bins else 1, 1000 * KM_A_DEGREE
    points = [(lat * scale, lon * scale * squeeze) for lat, lon in points_of(bins)]
    home = {bin.id: _Cluster([bin], point * 2, bin.site) for bin, point in zip(bins, points, strict=True)}

    def join(first: Bin, second: Bin, widest_m: float) -> None:
        small, large = sorted((home[first.id], home[second.id]), key=lambda cluster: len(cluster.bins))
        if small is large or (small.site and large.site and small.site != large.site):
            return
        (south, west), (north, east) = (
            map(min, small.box[:2], large.box[:2]),
            map(max, small.box[2:], large.box[2:]),
        )
        if hypot(north - south, east - west) <= widest_m:
            large.box, large.site = (south, west, north, east), large.site or small.site
            large.bins += small.bins
            home.update((bin.id, large) for bin in small.bins)

    for first, *others in Register(bins).sites.values():
        for other in others:
            join(first, other, float("inf"))
    for one, another in _pairs(points, metres):
        join(bins[one], bins[another], _GAPS_ACROSS * metres)
    return list(dict.fromkeys(home.values()))


def _pairs(points: Sequence[tuple[float, float]], metres: float) -> list[tuple[int, int]]:
    """The closest first. Bins at one point count once, as a search among thousands of them is slow."""
    import numpy as np
    from scipy.spatial import KDTree

    if not points:
        return []
    spots, first, spot_of = np.unique(points, axis=0, return_index=True, return_inverse=True)
    gaps, near = map(np.asarray, KDTree(spots).query(spots, k=_NEIGHBOURS, distance_upper_bound=metres))
    rows, ranks = np.nonzero(np.isfinite(gaps) & (gaps > 0))
    order = np.argsort(gaps[rows, ranks].round(2), kind="stable")
    apart = zip(first[rows[order]].tolist(), first[near[rows, ranks][order]].tolist(), strict=True)
    return [*enumerate(first[spot_of.ravel()].tolist()), *apart]
