"""A few bad rows in a long history are named and left out. Many mean that the file was misread."""

from collections.abc import Iterable

from roundsman_domain.errors import InputError
from roundsman_domain.wording import counted

_ROWS_FOR_EACH_BAD_ONE = 100
NAMED = 10


class BadRows:
    def __init__(self, first: Iterable[InputError] = (), count: int = 0) -> None:
        self.count, self._first = count, list(first)

    def add(self, error: InputError) -> None:
        self.count += 1
        if len(self._first) < NAMED:
            self._first.append(error)

    def verdict(self, rows: int, skip: bool) -> list[str]:
        """Notes on what is left out, unless it is too much."""
        if not self.count:
            return []
        if self.count * _ROWS_FOR_EACH_BAD_ONE > rows and not skip:
            raise self.refusal()
        more = f", the first {NAMED} of them" if self.count > NAMED else ""
        return [
            f"Left out {counted(self.count, 'bad row')}{more}:",
            *(f"  {e.place}: {e.problem}" for e in self._first),
        ]

    def refusal(self) -> InputError:
        first = self._first[0]
        mend = f"Nothing was imported; --skip-bad leaves out {counted(self.count, 'bad row')}."
        return InputError(first.place, first.problem, f"{first.mend} {mend}".strip())
