from contextlib import ExitStack

import pytest

from gaitcast.live.web.routes import STATIC
from web.browser import CHROMIUM, SKIP_DRAWING, Tab, chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no chromium on the path: run 'make web-setup', or set GAITCAST_CHROMIUM")
    assert (STATIC / "index.html").is_file(), "the page is not built: run 'make page'"
    with chromium() as running:
        yield running


@pytest.fixture
def open_tab(browser, start_server):  # after `start_server`, so that tabs close before their servers
    """Each tab must end with a clean console, and must have asked nothing of any other server."""
    tabs = []
    with ExitStack() as stack:

        def opener(server, *scripts, path="/", **options):
            tabs.append(
                (tab := Tab(browser, server.http_url + path, SKIP_DRAWING, *scripts, **options), server.http_url)
            )
            stack.callback(tab.context.close)
            return tab

        yield opener
    for tab, origin in tabs:
        assert tab.errors == []
        assert [url for url in tab.requests if not url.startswith((f"{origin}/", "blob:", "data:"))] == []
