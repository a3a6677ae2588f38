"""Each bin's last known level, and its mean rise from then on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from scipy.special import ndtr

from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.travel.base import Floats
from roundsman_stream.table import table_of

DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class _Outlook:
    at: datetime
    bins: pd.DataFrame

    def table(self, hours: float = 0) -> pd.DataFrame:
        bins = self.bins
        days = bins["age"] + hours / 24
        fill = bins["level"] + bins["rate_per_day"] * days
        sd = np.hypot(0.03, 0.35 * bins["rate_per_day"] * np.sqrt(days))
        return bins[["last_emptied", "last_evidence", "evidence", "rate_per_day"]].assign(
            fill=fill,
            low=np.maximum(fill - 1.28 * sd, 0),
            high=fill + 1.28 * sd,
            overflow_risk=ndtr((fill - 1) / sd),
            kg=fill * bins["full_kg"],
            kg_sd=np.hypot(sd, 0.15 * fill) * bins["full_kg"],
        )

    def paths(self, hours: Sequence[float], samples: int, seed: int = 0, *, emptied: bool = False) -> Floats:
        rate, now = self.bins["rate_per_day"].to_numpy()[:, None], self.table()
        rng = np.random.default_rng(seed)
        days = np.diff(np.asarray(hours, dtype=float), prepend=0) / 24
        rises = rng.gamma(days * 8, rate / 8, (samples, len(rate), len(days))).cumsum(axis=2)
        start = rng.normal(now["fill"], (now["high"] - now["fill"]) / 1.28, (samples, len(rate)))
        return rises if emptied else rises + np.maximum(start, 0)[:, :, None]

    def curve(self, bin_id: str, hours: Sequence[float]) -> pd.DataFrame:
        one = _Outlook(self.at, self.bins.loc[[bin_id]])
        rows = pd.concat([one.table(ahead) for ahead in hours])[["fill", "low", "high", "overflow_risk"]]
        return rows.set_axis(pd.Timestamp(self.at) + pd.to_timedelta(list(hours), unit="h"))


class Forecaster:
    def __init__(self, settings: Settings, register: Register) -> None:
        self._register, self._table = register, table_of([])
        self._full_kg = [bin.volume_l / 1000 * settings.density_kg_m3(bin.material) for bin in register]

    def update(self, table: pd.DataFrame) -> None:
        self._table = pd.concat([self._table, table]).sort_values("time", ignore_index=True)

    def levels(self, at: datetime) -> pd.DataFrame:
        rows = self._table[(self._table["time"] <= at) & self._table["bin"].isin(self._register.ids)]
        level = rows["fill"].mask(rows["type"] == "lift", 0.0)
        far = rows[level.isna() & rows["distance_mm"].notna()]
        level[far.index] = np.array(
            [self._register[b].fill_from(mm) for b, mm in zip(far["bin"], far["distance_mm"], strict=True)],
            dtype=float,
        )
        rows = rows.assign(level=level).dropna(subset="level")
        rise = rows.groupby("bin")["level"].diff()
        return rows.assign(rise=rise, emptied=(rows["type"] == "lift") | (rise < -0.25))

    def outlook(self, at: datetime) -> Outlook:
        rows = self.levels(at)
        rows["days"] = rows.groupby("bin")["time"].diff() / DAY
        index = pd.Index(self._register.ids, name="id")
        sums = rows[~rows["emptied"]].groupby("bin")[["rise", "days"]].sum().reindex(index, fill_value=0)
        last = rows.groupby("bin").last().reindex(index)
        columns = {
            "level": last["level"].fillna(0.5),
            "age": ((at - last["time"]) / DAY).fillna(1),
            "rate_per_day": ((sums["rise"] + 0.15) / (sums["days"] + 1)).clip(lower=0.005),
            "last_emptied": rows[rows["emptied"]].groupby("bin")["time"].last().reindex(index),
            "last_evidence": last["time"],
            "evidence": last["type"].fillna("none"),
            "full_kg": self._full_kg,
        }
        return _Outlook(at, pd.DataFrame(columns))
