"""What the forecast takes from a city's settings and register."""

import numpy as np
import pandas as pd

from roundsman_domain.calendar import Calendar
from roundsman_domain.errors import InputError
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.arrays import Indices
from roundsman_planner.forecast.beliefs import registered
from roundsman_planner.forecast.evidence import Evidence, evidence_of
from roundsman_planner.forecast.peers import Peers
from roundsman_planner.forecast.rhythm import Rhythm


class Roster:
    def __init__(self, settings: Settings, register: Register) -> None:
        self.ids = pd.Index(register.ids, name="id", dtype="str")
        self.blank = registered(settings, register)
        self.peers = Peers.of(register)
        self.rhythm = Rhythm(Calendar(settings))
        self.known_kg = np.array([bin.kg for bin in register], dtype=float)

    def row(self, bin_id: str) -> Indices:
        if bin_id not in self.ids:
            raise InputError("bin", f"{bin_id[:60]!r} is not in the register", "Check its id.")
        return self.ids.get_indexer(pd.Index([bin_id]))

    def evidence(self, table: pd.DataFrame) -> Evidence:
        return evidence_of(table, self.ids, self.blank)
