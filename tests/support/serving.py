"""The explorer's own server, in a thread, on a free port of loopback."""

import threading
from contextlib import contextmanager

from bdhstore.web.server import Server
from bdhstore.web.visit import Limits


@contextmanager
def serving(store, other_hosts=(), **limits):
    with Server(store, "127.0.0.1", 0, limits=Limits(**limits), other_hosts=other_hosts) as server:
        thread = threading.Thread(target=server.run)
        thread.start()
        try:
            yield server.url
        finally:
            server.stop()
            thread.join()
