"""A headless Chromium that opens reports from disk, and fails a test on any console message or request."""

import shutil

import pytest

import qsr

_QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        arguments = ["--no-first-run", *(f"--disable-{feature}" for feature in _QUIET)]
        yield playwright.chromium.launch(executable_path=program, args=arguments)


@pytest.fixture(scope="session")
def tab(browser):
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def visit(tab):
    """Opens a file in a window of some width, and returns the page."""
    trouble = []
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(str(error)),
        "request": lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def opened(path, width=1200):
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(path.as_uri())
        return tab

    yield opened
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


@pytest.fixture
def report(tmp_path):
    """Writes a report, and returns its path."""

    def written(*arguments, **options):
        qsr.write_report(tmp_path / "report.html", *arguments, **options)
        return tmp_path / "report.html"

    return written
