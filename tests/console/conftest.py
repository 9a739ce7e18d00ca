import shutil
import signal
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.desk import PASSWORD, USERS
from tests.support.running import MULEWATCH, Up

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
# Left alone, Chromium calls home as it starts.
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 60_000


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if not path:
        pytest.skip("Chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def up(browser, tmp_path_factory):
    """One `mulewatch up` for all these tests, so each names accounts of its own."""
    with Up(tmp_path_factory.mktemp("console")) as running:
        for name, role in USERS.items():
            command = [*MULEWATCH, "user", "add", name, "--role", role]
            subprocess.run(command, input=PASSWORD, text=True, cwd=running.folder, check=True, timeout=60)
        yield running
        running.end(signal.SIGINT)


@pytest.fixture
def page(browser, up):
    """A visitor with no session. The test fails if a script throws, breaks the security policy or leaves the site."""
    origin = f"http://127.0.0.1:{up.port}"
    faults = []
    with browser.new_context(base_url=origin, viewport={"width": 1440, "height": 900}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda thrown: faults.append(thrown.error.stack))
        context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        context.on("request", lambda request: request.url.startswith(f"{origin}/") or faults.append(request.url))
        yield context.new_page()
    assert faults == []
