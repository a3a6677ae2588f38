"""The system's Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.needs import missing

PATIENCE_MS = 60_000
FLAGS = ["--enable-unsafe-swiftshader", "--disable-background-networking"]


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or missing("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=FLAGS) as browser,
    ):
        yield browser
