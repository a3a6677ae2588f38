import json
import logging
import subprocess
import sys

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from roundsman.logs import JsonLines, TextLines
from roundsman.serving import secrets_in
from tests.support.cities import make_settings

LABELS = {"service": "ingest", "worker": "w", "city": "Évora"}


def record(text):
    try:
        raise ValueError(text)
    except ValueError:
        return logging.LogRecord("roundsman", logging.ERROR, "", 1, "Bin %s.", (text,), sys.exc_info())


@given(st.text(st.characters(categories=["Cc", "Cf", "Cs", "Zl", "Zp", "Po", "Ll"])))
@example('\n2026-03-02 06:00:00,000 INFO forged\r\x1b[2J"}\n{"level": "info"}\u2028')
def test_no_text_forges_a_line(text):
    [line] = JsonLines((), LABELS).format(record(text)).splitlines()
    fields = json.loads(line)
    assert (fields | LABELS, fields["level"], fields["message"]) == (fields, "error", f"Bin {text}.")
    assert "ValueError" in fields["exception"]
    first, *rest = TextLines().format(record(text)).splitlines()
    assert all(line.startswith("    ") for line in rest)
    assert "".join([first, *rest]).isprintable()


@pytest.mark.parametrize("as_json", [False, True])
def test_no_secret_of_the_settings_is_logged(as_json):
    source = {"name": "n", "url": "mqtt://me:hunter2%40url@host", "password": "hunter2-source"}
    secrets = set(
        secrets_in(
            make_settings(
                mqtt={"url": "mqtt://broker.example", "share_group": "hunter2-group", "sources": [source]},
                store={"control": "postgresql://me@db/city?password=hunter2-query", "token": "hunter2-store"},
                dashboard={"token": "hunter2-dashboard"},
                monitoring={"token": "hunter2-metrics"},
                alerts={"webhook": "https://hooks.example/hunter2"},
            )
        )
    )
    kinds = ("-source", "%40url", "@url", "-group", "-query", "-store", "-dashboard", "-metrics")
    text = " ".join(f"hunter2{kind}" for kind in kinds)
    text += " https://hooks.example/hunter2 http://other:hunter2@host mqtt://broker.example"
    line = (JsonLines(secrets, LABELS) if as_json else TextLines(secrets)).format(record(text))
    assert ("hunter2" in line, "mqtt://broker.example" in line) == (False, True)


NOISE = """
import logging, threading, warnings
from roundsman import logs

logs.log_for_a_command(False)
logs.log_for_a_service(logs.JsonLines((), {}), "warning")
logging.getLogger("roundsman_ingest").info("too slight")
logging.getLogger("uvicorn.error").warning("%d", "no number")
warnings.warn("old")
(thread := threading.Thread(target=lambda: 1 / 0)).start()
thread.join()
raise KeyError("last")
"""


def test_libraries_warnings_and_uncaught_exceptions_are_lines_too():
    errors = subprocess.run([sys.executable, "-c", NOISE], capture_output=True, text=True).stderr
    lines = [json.loads(line) for line in errors.splitlines()]
    assert [line["level"] for line in lines] == ["warning", "warning", "error", "critical"]
    assert "KeyError: 'last'" in lines[-1]["exception"]
