"""Run by an installed bdhstore's Python: it upgrades each older format, imports and serves."""

import http.client
import json
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path
from urllib.parse import urlsplit

import bdhstore

CHECKOUT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("bdhstore")


def run(*words, stdin=""):
    subprocess.run([COMMAND, *words], input=stdin, text=True, check=True)


def fetch(address, path):
    with closing(http.client.HTTPConnection(address)) as client:
        client.request("GET", path)
        response = client.getresponse()
        assert response.status == 200, path
        return response.read().decode()


def main(revision):
    assert not Path(bdhstore.__file__).is_relative_to(CHECKOUT)
    with closing(sqlite3.connect("bdhstore.db")) as old:
        old.executescript(
            (CHECKOUT / f"tests/fixtures/{revision}.sqlite.sql").read_text(encoding="utf-8")
        )
    run("upgrade")
    expected = json.loads((CHECKOUT / f"tests/fixtures/{revision}.sqlite.json").read_bytes())
    with bdhstore.connect() as store:
        for name, answers in expected.items():
            lattice = store.lattice(name)
            found = [[each.id, [*each.extent], [*each.intent]] for each in lattice.concepts()]
            assert found == answers["concepts"] and not lattice.verify(), name
    run("import", "-", "--format", "baskets", "--general", stdin="a: p, q\nb: q, r\nc: r, p\n")

    serve = [COMMAND, "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = urlsplit(server.stdout.readline().strip()).netloc
            assert "zoo" in json.dumps(json.loads(fetch(address, "/lattices.json")))
            page = fetch(address, "/concept?lattice=default")
            assets = re.findall(r'"/?(static/[^"]+)"', page)
            assert assets and all(fetch(address, f"/{asset}") for asset in assets)
        finally:
            server.terminate()


if __name__ == "__main__":
    for older in "0001", "0002":
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            main(older)
