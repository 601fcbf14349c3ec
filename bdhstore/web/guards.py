"""Guard the pages against other sites that the same browser visits."""

import ipaddress
import re
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    # A reload must show the edits of other processes.
    "Cache-Control": "no-cache",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^\[\]:]+))(?::[0-9]+)?")
_REFUSAL = "This server does not answer to that host name. Start it with --allow-host NAME.\n"


class Guard:
    """A guard adds the security headers, and refuses a Host that is not in `hosts` or loopback.

    Another site can point its own name at this machine (DNS rebinding), and would then be allowed
    to read the pages. It cannot do that with a bare address, so `any_address` is safe.
    """

    def __init__(self, app: ASGIApp, hosts: Iterable[str], *, any_address: bool) -> None:
        self._app, self._any_address = app, any_address
        self._hosts = {"localhost", *(host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        allowed = self._allows(Headers(scope=scope).get("host", ""))
        app = self._app if allowed else PlainTextResponse(_REFUSAL, 400)
        await app(scope, receive, send_guarded)

    def _allows(self, header: str) -> bool:
        if (parts := _HOST.fullmatch(header.lower())) is None:
            return False
        if (host := parts[1] or parts[2]) in self._hosts:
            return True
        try:
            return ipaddress.ip_address(host).is_loopback or self._any_address
        except ValueError:
            return False
