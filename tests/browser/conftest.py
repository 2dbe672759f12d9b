from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import BROWSER, PATIENCE, QUIET, Driver, running_server

expect.set_options(timeout=PATIENCE)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give every browser test to one process, so that there is one server and one browser."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server")) as url:
        yield url


@pytest.fixture(scope="session")
def browser():
    # The flag spares the emulation of a GPU.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=[*QUIET, "--disable-gpu"])


@pytest.fixture
def open_page(browser):
    """Yield a function that opens an address, and returns the page.

    The test fails on any console error, or any request to another host.
    """
    problems = []
    contexts = []

    def check_console(message):
        if message.type == "error":
            problems.append(message.text)

    def check_request(request):
        if urlparse(request.url).hostname not in ("localhost", None):
            problems.append(request.url)

    def open_address(address, width=1366, height=768, **options):
        options.setdefault("viewport", {"width": width, "height": height})
        context = browser.new_context(**options)
        contexts.append(context)
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", check_console)
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", check_request)
        page.goto(address)
        return page

    yield open_address
    found = list(problems)
    for context in contexts:
        context.close()
    assert not found


@pytest.fixture
def visit(open_page, server):
    """Return a function that opens Quadrat's own page, and returns its `Driver`."""

    def open_quadrat(query="", url=server, **options):
        page = open_page(url + query, **options)
        page.wait_for_selector("#clock[data-time]")
        return Driver(page)

    return open_quadrat
