"""Decide which host names may reach the server, and which pages may open its socket.

Any web site can point a name of its own at 127.0.0.1 (DNS rebinding). Its pages then have the same
origin as a server on loopback, and only the Host header gives them away.
"""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from bokeh.server.util import match_host
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import RequestHandler

from quadrat.app.live.limits import is_loopback

_REFUSAL = (
    "Quadrat does not answer to this host name. "
    "Open it at localhost, or start it with --allow-origin and this name.\n"
)


class _UnknownHost(Matcher):
    """Matches a request whose Host is neither loopback nor among `hosts`.

    The port is ignored, because a tunnel or a proxy may change it.
    """

    def __init__(self, hosts: Sequence[str]) -> None:
        self._names = [host.partition(":")[0] for host in hosts]

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        name = request.host_name
        if is_loopback(name.strip("[]")):  # an IPv6 address comes in brackets
            return None
        if any(match_host(name, pattern) for pattern in self._names):
            return None
        return {}


class _RefusalHandler(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(_REFUSAL)


def refuse_unknown_hosts(hosts: Sequence[str]) -> Rule:
    """Return a rule that refuses any request for another host, whatever its path."""
    return Rule(_UnknownHost(hosts), _RefusalHandler)


def is_allowed_origin(origin: str, own_host: str, hosts: Sequence[str]) -> bool:
    """Return whether a page from `origin` may open a socket that it asks of `own_host`."""
    try:
        scheme, origin_host, *_ = urlsplit(origin.lower())
    except ValueError:
        return False
    if origin_host == own_host.lower():
        return True
    # A browser leaves out its scheme's usual port. A host with no port stands for either scheme.
    spellings = [_with_port(origin_host, 80)]
    if scheme == "https":
        spellings.append(_with_port(origin_host, 443))
    patterns = [host if host == "*" else _with_port(host, 80) for host in hosts]
    return any(match_host(spelling, pattern) for spelling in spellings for pattern in patterns)


def _with_port(host: str, default: int) -> str:
    return host if ":" in host else f"{host}:{default}"
