"""Run by an installed bdhstore's Python: it upgrades a 0.1.0 database, imports and serves."""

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


def main():
    assert not Path(bdhstore.__file__).is_relative_to(CHECKOUT)
    with closing(sqlite3.connect("bdhstore.db")) as old:
        old.executescript((CHECKOUT / "tests/fixtures/0001.sqlite.sql").read_text(encoding="utf-8"))
    run("upgrade")
    run("verify", "--lattice", "zoo")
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
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        main()
