from contextlib import ExitStack

import pytest

from tests.dashboard.site import Site


@pytest.fixture
def open_site(tmp_path):
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(Site(tmp_path, **options))


@pytest.fixture
def site(open_site):
    return open_site()
