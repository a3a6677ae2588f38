"""A what-if's changes to the bins, and where their waste then goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import sparse

from roundsman_domain.errors import InputError, explain, suggestion
from roundsman_domain.register import Bin, Register
from roundsman_planner.arrays import Floats
from roundsman_planner.travel.base import Travel
from roundsman_simulator.town.inflow import Inflow

EXAMPLE = 'Write it like "bins.b17.volume_l=2400", "bins.b17=none" or "bins.new1.beside=b17".'
_KEPT_BESIDE = {
    "lat",
    "lon",
    "name",
    "volume_l",
    "material",
    "service_min",
    "open",
    "district",
    "facility",
    "needs",
}


@dataclass(frozen=True)
class ChangedBins:
    register: Register
    origin: list[int]  # for each bin, the row of today's that it behaves like
    shares: sparse.csr_array  # the binfuls that it gets of one that reaches each of today's


@dataclass(frozen=True)
class SharedInflow:
    """Today's waste, in other bins. Each future is then the same with and without the change."""

    usual: Inflow
    shares: sparse.csr_array

    def during(self, hour: int) -> Floats:
        return np.asarray(self.shares @ self.usual.during(hour))


def with_changes(today: Register, changes: Sequence[tuple[str, Any]], place: str) -> Register:
    """Keys are `ID.field`, `*.field`, or an `ID` to remove. A bin `beside` another copies it and its site."""
    bins: dict[str, dict[str, Any]] = {}
    removed = set()
    for key, value in changes:
        name, _, field = (key, "", "") if key in today else key.rpartition(".")
        other = str(value)
        if field == "beside" and name not in today and other in today:
            site = {"site": today[other].site or other}
            bins[other] = bins.get(other, dict(today[other])) | site
            bins[name] = (
                today[other].model_dump(include=_KEPT_BESIDE) | site | {"id": name} | bins.get(name, {})
            )
        elif field in Bin.model_fields and field != "id" and name:
            for one in today.ids if name == "*" and name not in today else [name]:
                bins.setdefault(one, dict(today[one]) if one in today else {"id": one})[field] = value
        elif not field and value is None:
            removed.add(name)
        else:
            known = suggestion(field, [*Bin.model_fields, "beside"]) if name else suggestion(key, today.ids)
            raise InputError(place, f"bins.{key[:80]} cannot be set so", f"{known} {EXAMPLE}")
    try:
        changed = {name: Bin.model_validate(fields) for name, fields in bins.items()}
    except ValidationError as error:
        raise InputError(place, explain(error), EXAMPLE) from None
    for name in (name for name, bin in changed.items() if name not in today and not bin.located):
        mend = f"{suggestion(name, today.ids)} A new bin needs lat and lon, or `beside`."
        raise InputError(place, f"there is no bin {name[:60]!r}", mend)
    after = [bin for bin in ({bin.id: bin for bin in today} | changed).values() if bin.id not in removed]
    if lost := {bin.material for bin in today} ^ {bin.material for bin in after}:
        raise InputError(place, f"it leaves the waste or the bins of {min(lost)} without the other", EXAMPLE)
    return Register(after)


def changed_bins(today: Register, after: Register, travel: Travel, growth: float) -> ChangedBins:
    """A removed bin's waste goes to the nearest of its material. A new bin shares the nearest's."""
    old, new, row_of = list(today), list(after), {name: row for row, name in enumerate(today.ids)}

    def nearest(bin: Bin, others: list[Bin]) -> int:
        same = [row for row, other in enumerate(others) if other.material == bin.material]
        here = [row for row in same if bin.site and bin.site in (others[row].site, others[row].id)]
        return here[0] if here else same[int(travel.matrix([bin], [others[row] for row in same]).km.argmin())]

    origin = [row_of[bin.id] if bin.id in today else nearest(bin, old) for bin in new]
    litres = np.bincount(origin, [bin.volume_l for bin in new], len(old))
    cells = [(old[source].volume_l / litres[source], row, source) for row, source in enumerate(origin)]
    for source in np.flatnonzero(litres == 0).tolist():
        row = nearest(old[source], new)
        cells.append((old[source].volume_l / new[row].volume_l, row, source))
    shares, rows, sources = zip(*cells, strict=True)
    return ChangedBins(
        after, origin, growth * sparse.csr_array((shares, (rows, sources)), (len(new), len(old)))
    )
