"""Makes every picture in docs/images. Name some of the chapters to make only theirs."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.dashboard.browser.chromium import chromium
from tests.docs.screenshots.office import make_a_business_case, make_a_city, read_the_report
from tests.docs.screenshots.shift import work_a_shift
from tests.docs.screenshots.town import SETTINGS, Town

CHAPTERS = {
    "case": make_a_business_case,
    "shift": work_a_shift,
    "report": read_the_report,
    "first-run": make_a_city,
}


def main(names):
    if unknown := set(names) - set(CHAPTERS):
        sys.exit(f"There is no chapter {min(unknown)}. Choose from {', '.join(CHAPTERS)}.")
    # Studies run as commands, which must keep the town's time and reach none of the user's servers.
    for name in [name for name in os.environ if name.startswith("ROUNDSMAN_")]:
        del os.environ[name]
    os.environ.update(SETTINGS, ROUNDSMAN_CLOCK="simulated")
    with TemporaryDirectory() as folder, Town(Path(folder)) as town, chromium() as browser:
        for name in (name for name in CHAPTERS if name in names or not names):
            CHAPTERS[name](town, browser)


if __name__ == "__main__":
    main(sys.argv[1:])
