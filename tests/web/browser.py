"""Headless Chromium, and a tab that collects its console errors."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from support.command import PATIENCE_S

WEB = Path(__file__).parents[2] / "backend" / "web"
CHROMIUM = os.environ.get("GAITCAST_CHROMIUM") or shutil.which("chromium")
# Without these, Chromium calls home at every start.
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--no-proxy-server", "--enable-unsafe-swiftshader"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE 198.51.100.1",
]
# Software WebGL takes a core for a few frames a second. Unless a test looks at pixels, all but the drawing is run.
SKIP_DRAWING = """
for (const name of ["clear", "drawArrays", "drawElements"]) {
  const real = WebGL2RenderingContext.prototype[name];
  WebGL2RenderingContext.prototype[name] = function (...values) { if (window.draws) real.apply(this, values); };
}
"""


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS) as browser:
        yield browser


class Tab:
    def __init__(self, browser: Browser, url: str, *scripts: str, size=(360, 400), **options) -> None:
        """`scripts` run before the page's own."""
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self.context.set_default_timeout(PATIENCE_S * 1000)
        self.page = page = self.context.new_page()
        self.errors: list[str] = []
        self.requests: list[str] = []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        for script in scripts:
            page.add_init_script(script)
        page.goto(url)

    def until(self, expression: str):
        """Its first true value. Playwright's own waiting needs `eval`, which the page's policy forbids."""
        deadline = time.monotonic() + PATIENCE_S
        while not (value := self.page.evaluate(expression)):
            assert time.monotonic() < deadline, f"gave up waiting for {expression}; the console has {self.errors}"
            self.page.wait_for_timeout(100)
        return value

    def shows(self, selector: str, text: str) -> None:
        self.page.locator(selector, has_text=text).first.wait_for()

    def button(self, name: str):
        return self.page.get_by_role("button", name=name, exact=True)
