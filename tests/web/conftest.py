"""A real server on a free port of loopback, and the system's Chromium."""

import http.client
import json
from contextlib import ExitStack, closing
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import pytest

import bdhstore
from tests.support.serving import serving
from tests.web.chromium import chromium_path


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str


class Site(NamedTuple):
    url: str

    def request(self, path, *, method="GET", host=None):
        headers = {} if host is None else {"Host": host}
        with closing(http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=60)) as client:
            client.request(method, f"/{path}", headers=headers)
            reply = client.getresponse()
            return Reply(reply.status, reply.headers, reply.read().decode())

    def get(self, path, status=200, **query):
        reply = self.request(f"{path}?{urlencode(query, doseq=True)}" if query else path)
        assert reply.status == status, reply.text
        return reply

    def json(self, view, /, status=200, **query):
        return json.loads(self.get(f"{view}.json", status, **query).text)


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(target, **options):
            store = stack.enter_context(bdhstore.connect(target))
            return Site(stack.enter_context(serving(store, **{"seconds": 60} | options)))

        yield start


@pytest.fixture(params=["bdh", "general"])
def encoding(request):
    return request.param


@pytest.fixture
def fill(store, encoding):
    """Stores a context, on each engine and in each encoding."""

    def load(context, name="default"):
        lattice = store.lattice(name, create=True, general=True)
        lattice.load(context)
        if encoding == "general":
            lattice.convert("general")
        return lattice

    return load


@pytest.fixture(scope="module")
def browser():
    """Where BDHSTORE_BROWSER is set, as in CI, a missing browser is a failure and not a skip."""
    if (path := chromium_path()) is None:
        pytest.skip("no Chromium on the PATH, so the explorer is not tested in a browser")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=path)) as launched,
    ):
        yield launched
