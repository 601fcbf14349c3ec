"""Listen on a port and serve the explorer there."""

import errno
import ipaddress
import os
import socket
from collections.abc import Iterable
from typing import Self

import uvicorn

from bdhstore import InvalidArgumentError, Store
from bdhstore.web.app import application
from bdhstore.web.guards import Guard
from bdhstore.web.visit import Limits

_SECONDS_TO_FINISH = 2


class Server:
    """A server serves the explorer for one store.

    It listens from the moment that it is made, so a browser may be sent to `url` at once.
    """

    def __init__(
        self, store: Store, host: str, port: int, *, limits: Limits, other_hosts: Iterable[str] = ()
    ) -> None:
        self._socket = _listen(host, port)
        bound, port = self._socket.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        self.is_private = address.is_loopback
        shown = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{port}/"
        hosts = [host, *other_hosts, *([] if self.is_private else [socket.gethostname()])]
        config = uvicorn.Config(
            Guard(application(store, limits), hosts, any_address=not self.is_private),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        self._uvicorn = uvicorn.Server(config)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def run(self) -> None:
        """Serve requests until a signal comes, or another thread calls `stop`."""
        self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # Unless the protocol is named, asyncio leaves Nagle's algorithm on, and each reply waits 40 ms.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":  # a restart may then take the port at once
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen()
    except (OSError, TypeError) as error:  # a TypeError is for a name that cannot be encoded
        listener.close()
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            cause = f"port {port} is in use; give another with --port, or --port 0 for any free one"
        else:
            cause = f"cannot listen on {host!r}, port {port}: {getattr(error, 'strerror', error)}"
        raise InvalidArgumentError(cause) from None
    return listener
