"""The log on standard error: lines for people or JSON for machines, and in neither a secret."""

import json
import logging
import re
import sys
import threading
from asyncio import CancelledError
from collections.abc import Collection, Mapping
from datetime import UTC, datetime

PACKAGES = [f"roundsman{part}" for part in ("", "_dashboard", "_simulator", "_planner", "_ingest", "_stream")]
LONGEST_TEXT = 20_000
SHORTEST_SECRET = 8  # to blank out a shorter one would mangle ordinary words, and so give it away
HIDDEN = "***"
_PASSWORD_IN_URL = re.compile(r"(://[^\s/:@]{0,200}:)[^\s/]{1,500}@")

logger = logging.getLogger(__name__)


class TextLines(logging.Formatter):
    """Only a record's first line starts at the margin, so no text in a message can pass for another."""

    def __init__(self, secrets: Collection[str] = ()) -> None:
        super().__init__()
        self._secrets = sorted((text for text in secrets if len(text) >= SHORTEST_SECRET), key=len)[::-1]

    def format(self, record: logging.LogRecord) -> str:
        message, exception = self._parts(record)
        first = f"{self.formatTime(record)} {record.levelname} {message}"
        return "\n    ".join(map(printable, [first, *exception.splitlines()]))

    def _parts(self, record: logging.LogRecord) -> tuple[str, str]:
        try:
            message = record.getMessage()
        except (TypeError, ValueError):  # logging's own complaint would bypass the format
            message = str(record.msg)
        exception = self.formatException(record.exc_info) if record.exc_info and record.exc_info[0] else ""
        return self._hide(message.strip())[:LONGEST_TEXT], self._hide(exception)[-LONGEST_TEXT:]

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, HIDDEN)
        return _PASSWORD_IN_URL.sub(rf"\1{HIDDEN}@", text)


class Sentences(TextLines):
    def format(self, record: logging.LogRecord) -> str:
        message, exception = self._parts(record)
        return "\n    ".join(map(printable, [message, *exception.splitlines()]))


class JsonLines(TextLines):
    def __init__(self, secrets: Collection[str], labels: Mapping[str, str]) -> None:
        super().__init__(secrets)
        self._labels = labels

    def format(self, record: logging.LogRecord) -> str:
        message, exception = self._parts(record)
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time.replace("+00:00", "Z"), "level": record.levelname.lower(), **self._labels}
        line |= {"logger": record.name, "message": message}
        return json.dumps(line | ({"exception": exception} if exception else {}))


def log_for_a_command(verbose: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(TextLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    for package in PACKAGES:
        logging.getLogger(package).setLevel(logging.DEBUG if verbose else logging.INFO)


def log_for_the_demo() -> None:
    """Its links must not scroll away, so it says only what goes wrong, in plain sentences."""
    if not logger.isEnabledFor(logging.DEBUG):  # --verbose wins
        for handler in logging.getLogger().handlers:
            handler.setFormatter(Sentences())
        for package in PACKAGES:
            logging.getLogger(package).setLevel(logging.WARNING)
        # Ctrl-C cuts short a report that is being added up, which is nobody's fault.
        logging.getLogger("uvicorn.error").addFilter(lambda record: not _is_cancelled(record))


def _is_cancelled(record: logging.LogRecord) -> bool:
    return str(record.msg).startswith("Cancel ") or bool(
        record.exc_info and record.exc_info[0] is CancelledError
    )


def log_for_a_service(lines: logging.Formatter, level: str) -> None:
    """Also takes in warnings, and the exceptions that Python would print by itself."""
    root = logging.getLogger()
    for handler in root.handlers:
        handler.setFormatter(lines)
    if not logger.isEnabledFor(logging.DEBUG):  # --verbose wins
        for package in PACKAGES:
            logging.getLogger(package).setLevel(level.upper())
    # Below a warning, libraries log the addresses and payloads that they handle.
    root.setLevel(logging.ERROR if level == "error" else logging.WARNING)
    logging.captureWarnings(True)
    sys.excepthook = lambda _, error, __: logger.critical("The service failed", exc_info=error)
    threading.excepthook = lambda fault: logger.error("A thread failed", exc_info=fault.exc_value)
    sys.unraisablehook = lambda fault: logger.warning("Cleaning up failed", exc_info=fault.exc_value)


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
