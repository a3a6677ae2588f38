"""Which column plays which part."""

from collections.abc import Collection, Iterable, Mapping

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.tables.cells import folded
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted, some
from roundsman_ingest.files.vocabulary import mentions, rank

_SHORT_ROLES = {"volume": "volume_l", "distance": "distance_mm", "latitude": "lat", "longitude": "lon"}


def parse_choices(pairs: Iterable[str]) -> dict[str, str]:
    """`--column id=GID` as a mapping. Nothing after the sign means that no column plays the part."""
    choices = {}
    for pair in pairs:
        role, sign, header = pair.partition("=")
        if not sign:
            raise InputError("--column", f"{quoted(pair)} has no = in it", "Write it like --column id=GID.")
        role = role.strip().lower()
        choices[_SHORT_ROLES.get(role, role)] = header.strip()
    return choices


class Columns:
    def __init__(self, table: Table, roles: Collection[str], choices: Mapping[str, str]) -> None:
        self.table = table
        self.used: dict[str, int] = {}
        for role in choices:
            if role not in roles:
                raise InputError("--column", f"nothing is called {quoted(role)}", suggestion(role, roles))
        self.chosen = {role: [self._find(header)] if header else [] for role, header in choices.items()}

    def _find(self, wanted: str) -> int:
        headers = self.table.headers
        for same in (str, folded):
            if found := [n for n, header in enumerate(headers) if same(header) == same(wanted)]:
                return found[0]
        if wanted.isdecimal() and 1 <= float(wanted) <= len(headers):
            return int(wanted) - 1
        raise InputError(self.table.source, f"it has no column {quoted(wanted)}", self.listing())

    def free(self) -> list[int]:
        taken = {*self.used.values(), *(n for chosen in self.chosen.values() for n in chosen)}
        return [n for n in range(len(self.table.headers)) if n not in taken]

    def named(self, role: str) -> list[int]:
        """The user's choice, or else the free columns with a name for the role, the surest first."""
        if role in self.chosen:
            return self.chosen[role]
        ranks = {n: found for n in self.free() if (found := rank(self.table.headers[n], role)) is not None}
        return sorted(ranks, key=ranks.__getitem__)

    def mentioning(self, role: str) -> list[int]:
        """Those named for the role, then those with a word for it."""
        named = self.named(role)
        if role in self.chosen:
            return named
        return named + [n for n in self.free() if n not in named and mentions(self.table.headers[n], role)]

    def use(self, role: str, candidates: Iterable[int]) -> int | None:
        for column in candidates:
            self.used[role] = column
            return column
        return None

    def listing(self) -> str:
        return f"Its columns are {some(map(quoted, self.table.headers), 20)}."

    def account(self) -> list[str]:
        """What each column was taken for, and which were not."""
        table = self.table
        lines = [f"Columns: {', '.join(f'{role} = {table.name(n)}' for role, n in self.used.items())}."]
        if unused := [table.name(n) for n in self.free() if table.sample(n)]:
            lines.append(f"Not used: {some(unused, 12)} (--column picks others).")
        return lines
