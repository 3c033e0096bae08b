"""Opening a report in a real browser."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextmanager
def browsing():
    """Yield an empty Chromium tab."""
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        tab = browser.new_page(viewport={"width": 1280, "height": 800})
        tab.set_default_timeout(120_000)
        yield tab
        browser.close()


@contextmanager
def opened(path):
    """Yield a Chromium tab on a file; a script error, a dialog or a request fails the test."""
    problems, address = [], path.resolve().as_uri()

    def note_request(request):
        if not request.url.startswith((address, "data:", "blob:")):
            problems.append(request.url)

    with browsing() as tab:
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("console", lambda line: line.type == "error" and problems.append(line.text))
        tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        tab.on("request", note_request)
        tab.goto(address)
        yield tab
    assert not problems
