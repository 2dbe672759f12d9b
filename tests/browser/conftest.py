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
def visit(browser, server):
    """Yield a function that opens a page and returns its `Driver`.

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

    def open_page(query="", url=server, **options):
        options.setdefault("viewport", {"width": 1366, "height": 768})
        context = browser.new_context(**options)
        contexts.append(context)
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", check_console)
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", check_request)
        page.goto(url + query)
        page.wait_for_selector("#clock[data-time]")
        return Driver(page)

    yield open_page
    found = list(problems)
    for context in contexts:
        context.close()
    assert not found
