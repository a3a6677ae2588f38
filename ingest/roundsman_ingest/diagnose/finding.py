"""One line of `roundsman check`."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "warning", "failure"]
    subject: str
    text: str
