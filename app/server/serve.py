"""Start and stop the Panel server."""

import asyncio
import gc
import os
import re
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from panel.io.server import get_server
from tornado.ioloop import IOLoop

from quadrat import assets
from quadrat.app.live.limits import Limits, is_loopback
from quadrat.app.live.services import Services
from quadrat.app.live.warm_up import warm_up
from quadrat.app.server.sessions import PageSocket, SessionManager
from quadrat.app.ui.lessons import all_lessons
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import parse_integer

_EVERYWHERE = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Listener:
    """Where the server listens, and by which names visitors may reach it."""

    port: int
    address: str
    prefix: str
    origins: tuple[str, ...]

    @classmethod
    def checked(cls, port: object, address: str, prefix: str, origins: Sequence[str]) -> "Listener":
        prefix = prefix.strip("/")
        if not re.fullmatch(r"([\w~-][\w.~-]*(/|$))*", prefix, re.ASCII):
            raise InputError(f"prefix={shorten(prefix)} is not a plain path, such as /quadrat")
        hosts = tuple(re.sub(r"^https?://|/$", "", each) for each in origins)
        for host in hosts:
            if not re.fullmatch(r"[\w.*-]+(:\d{1,5})?", host, re.ASCII):
                raise InputError(f"allow-origin={shorten(host)} is not a host or host:port")
        return cls(
            parse_integer("port", port, (0, 65535)), address, f"/{prefix}" if prefix else "", hosts
        )

    def hosts(self, port: int) -> list[str]:
        """The first is the one to open in a browser here."""
        own = [socket.gethostname()] if self.address in _EVERYWHERE else [self.address]
        names = ["localhost", "127.0.0.1"]
        names = names + own if self.address in (*_EVERYWHERE, "127.0.0.1") else own + names
        return [*(f"{name}:{port}" for name in names if ":" not in name), *self.origins]


def _claim_port(listener: Listener) -> int:
    """Fail in plain words if the port cannot be had, and turn port 0 into a free one."""
    try:
        family = socket.AF_INET6 if ":" in listener.address else socket.AF_INET
        with socket.create_server((listener.address, listener.port), family=family) as trial:
            return int(trial.getsockname()[1])
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).split(" (while")[0].lower()
        raise InputError(
            f"cannot listen on {shorten(listener.address)} port {listener.port}: {cause}; "
            "try another --port or --address"
        ) from None


def _password_options() -> dict[str, Any]:
    """From the environment, because other users of a machine can read a command's arguments."""
    if not (password := os.environ.get("QUADRAT_PASSWORD")):
        return {}
    return {
        "basic_auth": {"visitor": password},
        "cookie_secret": os.environ.get("QUADRAT_COOKIE_SECRET") or secrets.token_hex(32),
        "basic_login_template": str(assets.FOLDER / "web" / "login.html"),
    }


def start_server(listener: Listener, services: Services) -> tuple[Any, str]:
    """Listen on the running event loop. Returns the server and its address."""
    port, password = _claim_port(listener), _password_options()
    hosts = listener.hosts(port)
    sessions = SessionManager(
        services, hosts, locked=bool(password), public=not is_loopback(listener.address)
    )
    server = get_server(
        {"/": lambda: sessions.page()},
        port=port,
        address=listener.address,
        websocket_origin=hosts,
        prefix=listener.prefix,
        loop=IOLoop.current(),
        title="Quadrat",
        location=False,
        liveness=True,
        static_dirs={"web": str(assets.FOLDER / "web")},
        extra_patterns=[("/stream", PageSocket, {"manager": sessions})],
        # Panel's own session only renders the page.
        unused_session_lifetime_milliseconds=2000,
        check_unused_sessions_milliseconds=2000,
        websocket_max_message_size=1500 * services.limits.upload_kb + 500_000,
        # Room for an overlong link to arrive, so that it can be refused in words.
        http_server_kwargs={"max_header_size": 2_000_000},
        **password,
    )
    server.start()
    IOLoop.current().add_callback(sessions.count_watchers)
    return server, f"http://{hosts[0]}{listener.prefix}/"


def _prepare(services: Services) -> None:
    warm_up(pause=2.0)
    all_lessons(services.lessons)
    # What is loaded stays for good. Searching it for garbage would stop every frame for 0.2 s.
    gc.freeze()


async def _run(listener: Listener, services: Services, open_browser: bool) -> None:
    server, url = start_server(listener, services)
    stopping, wake = asyncio.Event(), asyncio.get_running_loop().call_soon_threadsafe
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: wake(stopping.set))
    print(f"Quadrat is running at {url} (Ctrl-C stops it)", file=sys.stderr, flush=True)
    threading.Thread(target=_prepare, args=(services,), name="warm-up", daemon=True).start()
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    await stopping.wait()
    server.unlisten()
    # The server keeps nothing. Unwinding would only cancel each open socket with a traceback.
    sys.stderr.flush()
    os._exit(0)


def serve(listener: Listener, limits: Limits, lessons: Path | None, open_browser: bool) -> None:
    if lessons:
        all_lessons(lessons)  # a teacher hears of a mistake now, and not from the class
    # The event loop must not wait the default 5 ms each time a background thread holds the GIL.
    sys.setswitchinterval(0.0005)
    asyncio.run(_run(listener, Services.start(limits, lessons, apart=True), open_browser))
