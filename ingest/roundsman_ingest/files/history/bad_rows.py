"""A few bad rows in a long history are named and left out. Many mean that the file was misread."""

from roundsman_domain.errors import InputError
from roundsman_domain.wording import counted

_ROWS_FOR_EACH_BAD_ONE = 100
_NAMED = 10


class BadRows:
    def __init__(self) -> None:
        self.count = 0
        self._first: list[InputError] = []

    def add(self, error: InputError) -> None:
        self.count += 1
        if len(self._first) < _NAMED:
            self._first.append(error)

    def verdict(self, rows: int, skip: bool) -> list[str]:
        """Notes on what is left out, unless it is too much."""
        if not self.count:
            return []
        if self.count * _ROWS_FOR_EACH_BAD_ONE > rows and not skip:
            raise self.refusal()
        more = f", the first {_NAMED} of them" if self.count > _NAMED else ""
        return [
            f"Left out {counted(self.count, 'bad row')}{more}:",
            *(f"  {e.place}: {e.problem}" for e in self._first),
        ]

    def refusal(self) -> InputError:
        first = self._first[0]
        mend = f"Nothing was imported; --skip-bad leaves out {counted(self.count, 'bad row')}."
        return InputError(first.place, first.problem, f"{first.mend} {mend}".strip())
