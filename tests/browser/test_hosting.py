import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import psutil
import pytest
from playwright.sync_api import expect

import quadrat
from tests.browser.driver import Driver, running_server

CONFIGURATION = Path(__file__).parent.parent.parent / "docs" / "nginx.conf"
REMEMBER_SOCKET = """window.WebSocket = class extends WebSocket {
  constructor(address) {
    super(address);
    window.lastSocket = this;
  }
}"""


def log_in(page):
    page.get_by_label("Password").fill("open sesame")
    page.keyboard.press("Enter")
    page.wait_for_selector("#clock[data-time]")


@contextmanager
def nginx(folder, port, upstreams):
    """Run nginx with the configuration in the docs, on this test's ports."""
    site = CONFIGURATION.read_text().replace("listen 8080", f"listen 127.0.0.1:{port}")
    for usual, url in zip((5006, 5007), upstreams, strict=True):
        site = site.replace(f":{usual};", f":{urlparse(url).port};")
    purposes = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
    paths = "".join(f"{purpose}_temp_path {folder};" for purpose in purposes)
    main = f"daemon off; pid {folder}/pid; events {{}} http {{ access_log off; {paths} {site} }}"
    (folder / "nginx.conf").write_text(main)
    command = ["nginx", "-e", folder / "errors", "-c", folder / "nginx.conf"]
    with subprocess.Popen(command) as process:
        try:
            while socket.socket().connect_ex(("127.0.0.1", port)):
                assert process.poll() is None
                time.sleep(0.05)
            yield process
        finally:
            process.terminate()


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not installed")
def test_two_processes_behind_nginx_ask_for_the_password_and_resume_a_dropped_run(
    browser, tmp_path
):
    with socket.create_server(("127.0.0.1", 0)) as trial:
        port = trial.getsockname()[1]
    flags = "--prefix", "quadrat", "--allow-origin", f"localhost:{port}", "--max-visitors", "1"
    secrets = {"QUADRAT_PASSWORD": "open sesame", "QUADRAT_COOKIE_SECRET": "shared by both"}
    with (
        running_server(tmp_path, *flags, **secrets) as first,
        running_server(tmp_path, *flags, **secrets) as second,
        nginx(tmp_path, port, [first, second]) as proxy,
        browser.new_context() as context,
    ):
        page = context.new_page()
        # It has no final slash, and is too long for a cookie.
        url = f"http://localhost:{port}/quadrat?size=40&r=2{'+' * 20_000}"
        sockets = []
        page.on("websocket", lambda opened: sockets.append(opened.url))
        page.goto(url)
        page.get_by_label("Password").fill("guess")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("That is not the password.")
        log_in(page)
        expect(page).to_have_url(re.compile(r"/quadrat/\?model=automaton&r=2&"))
        app = Driver(page).wait("time > 3").press("Pause").type("Growth rate r", "3")
        expect(page).to_have_url(re.compile("r=3&"))
        paused = app.reading()[0]

        waiting = context.new_page()
        waiting.goto(url)
        expect(waiting.get_by_role("heading")).to_have_text("The room is full")
        waiting.close()

        nginx_worker = psutil.Process(proxy.pid).children()[0]
        nginx_worker.kill()  # cuts every connection; nginx starts another
        while len(sockets) < 2:
            page.wait_for_timeout(100)
        expect(app.notices).to_be_empty()
        now, observed = app.press("Play").wait(f"time > {paused + 2}").reading()
        world = quadrat.Simulation("automaton", r=2, size=40).advance(paused)
        assert observed == world.set(r=3).advance(now).observe()

        # Even the page's own key opens no socket for someone who has not logged in.
        context.clear_cookies()
        outcome = page.evaluate(
            """(url) => new Promise((resolve) => {
              const socket = new WebSocket(url);
              socket.onopen = () => resolve("answered");
              socket.onclose = () => resolve("refused");
            })""",
            sockets[0],
        )
        assert outcome == "refused"


def test_a_page_says_so_when_it_is_logged_out(browser, tmp_path):
    with (
        running_server(tmp_path, QUADRAT_PASSWORD="open sesame") as url,
        browser.new_context() as context,
    ):
        page = context.new_page()
        page.add_init_script(REMEMBER_SOCKET)
        page.goto(f"{url}login?next=/%3Fr%3D2%26size%3D8")  # Panel's own address for the form
        log_in(page)
        expect(page).to_have_url(re.compile("r=2&"))
        # To the page this is a restart with a new secret: the socket drops, and the cookie is void.
        context.add_cookies([{"name": "user", "value": "void", "url": url}])
        page.evaluate("lastSocket.close()")
        expect(page.locator("#notices")).to_contain_text("You are logged out")
        page.reload()
        log_in(page)
        expect(page).to_have_url(re.compile("r=2&"))
