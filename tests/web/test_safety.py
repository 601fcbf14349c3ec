"""The guards around the pages, and names that must stay text."""

import csv
import io
import re
import signal
import socket
import subprocess
import sys
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest
from starlette.responses import PlainTextResponse

from bdhstore import Context
from bdhstore.web.guards import Guard
from tests.support.databases import dump, execute, is_postgresql
from tests.web.conftest import Site
from tests.web.markup import Markup

NAMES = [
    "<script>x()</script>",
    "\"><img src=x>'",
    "a&id=1#c?d %41+",
    "../..",
    "=1+1",
    "{{ 7*7 }}]]>",
    "two\nlines\x1b\u202e",
]
VIEWS = "concept", "tree", "implications", "rules", "search"


def test_names_stay_text_in_html_svg_urls_and_csv(fill, serve, target):
    lattice = "".join(NAMES)
    fill(Context.from_tree(zip(NAMES[1:], NAMES, strict=False)), lattice)
    site = serve(target)
    query = {"lattice": lattice, "node": NAMES[-1], "q": NAMES[0], "containing": NAMES[1]}
    pages = [site.get(view, **query, attribute=NAMES[:2]) for view in VIEWS]
    pages += site.get("lattices"), site.get("concept", 404, lattice=lattice, object=lattice)
    for reply in pages:
        page = Markup(reply.text)
        assert all(source.startswith("static/") for source in page.values("src"))
        assert all("src" in its for tag, its in page.elements if tag == "script")
        assert not re.search("[\x1b\u202e]", "".join(page.texts))
        for link in map(urlsplit, page.values("href")):
            values = parse_qs(link.query)
            assert not link.netloc and values.get("lattice", [lattice]) == [lattice]
            assert {
                name for key in ("object", "attribute", "node") for name in values.get(key, [])
            } <= {*NAMES}
    shown = {*NAMES[:-1], r"two\nlines\x1b\u202e"}
    assert shown <= set(Markup(pages[0].text).texts) & set(Markup(pages[1].text).texts)

    for view in "concept", "tree":
        picture = ElementTree.fromstring(site.get(f"{view}.svg", **query).text)
        tags = {element.tag.partition("}")[2] for element in picture.iter()}
        assert tags <= {"svg", "g", "title", "rect", "path", "text", "tspan"}
        assert all(name in "".join(picture.itertext()) for name in shown)

    assert sorted(site.json("concept", lattice=lattice)["extent"]["items"]) == sorted(NAMES)
    files = [site.get(f"{view}.csv", **query) for view in VIEWS]
    files.append(site.get("concept.csv", lattice=lattice, part="extent"))
    for file in files:
        cells = [cell for row in csv.reader(io.StringIO(file.text, newline="")) for cell in row]
        assert not [cell for cell in cells if cell.startswith("=")]
    assert sorted(cell.removeprefix("'") for cell in cells[1:]) == sorted(NAMES)


def test_a_foreign_host_is_refused_and_every_reply_has_the_policy(fill, serve, target):
    fill(Context.from_mapping({"secret": ["kept"]}))
    site = serve(target, other_hosts=["Lattices.example"])
    for host in "localhost:1", "LOCALHOST", "127.0.0.1", "[::1]:80", "lattices.example:443":
        assert "secret" in site.request("concept", host=host).text
    replies = [site.get(path) for path in ("concept", "concept.svg", "static/page.css")]
    replies.append(site.get("nothing", 404))
    for host in (
        "other.example",
        "localhost.other.example",
        "localhost@other.example",
        "192.0.2.1",
        "",
    ):
        for path in "concept.json", "static/page.css":
            replies.append(reply := site.request(path, host=host))
            assert reply.status == 400 and "secret" not in reply.text
    for reply in replies:
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and reply.headers["X-Content-Type-Options"] == "nosniff"


def test_a_server_for_others_takes_any_address_as_its_host_but_still_no_foreign_name():
    def status(host):
        sent = []

        async def send(message):
            sent.append(message)

        guard = Guard(PlainTextResponse("page"), ["ours"], any_address=True)
        scope = {"type": "http", "headers": [(b"host", host.encode())]}
        with pytest.raises(StopIteration):  # it never waits, so it needs no event loop
            guard(scope, None, send).send(None)
        return sent[0]["status"]

    assert [status(host) for host in ("192.0.2.1:80", "ours", "other.example")] == [200, 200, 400]


def test_nothing_writes_and_no_reply_names_the_database(zoo, serve, target, caplog):
    site, before = serve(target), dump(target)
    for method in "POST", "PUT", "DELETE":
        assert site.request("concept", method=method).status == 405
    replies = [site.get(view) for view in ("lattices", "concept", "concept.json", "rules")]
    replies += (site.get(path, 404) for path in ("sql?q=select+1", "concept?lattice=none"))
    assert dump(target) == before

    execute(target, f"DROP TABLE bdh_covers {'CASCADE' * is_postgresql(target)}")
    replies += (site.get(path, 503) for path in ("concept", "concept.json", "concept.csv"))
    assert "bdh_covers" in caplog.text
    parts = [
        part for part in re.split(r"[/?=@]|%3D", str(target)) if re.search(r"\d.*\D|\D\d", part)
    ]
    assert parts and not [p for reply in replies for p in parts if len(p) > 6 and p in reply.text]


def test_a_wrong_address_gets_its_cause(zoo, serve, target):
    site = serve(target)
    for path, status, cause in [
        ("concept?id=x", 400, "id must be a whole number"),
        ("concept?id=999", 404, "no concept 999"),
        (f"concept?id={'9' * 30}", 400, "whole number"),
        ("concept?attribute=mamal", 404, "near matches"),
        ("concept?object=%00", 400, "NUL"),
        ("concept?down=1,-2", 400, "down must be"),
        ("concept.csv?part=all", 400, "one of diagram"),
        ("concept.pdf", 404, "no such page"),
        ("rules?min_confidence=nan", 400, "from 0 to 1"),
        (f"search?q={'x' * 3000}", 400, "the limit is"),
        (f"concept?extent={'9' * 18}&lower_covers={'9' * 18}", 200, "Back"),
        (f"rules?min_support={'9' * 18}&offset={'9' * 18}", 200, "None meets"),
        ("search?q=%ff", 200, "No object or attribute"),
    ]:
        assert cause in site.get(path, status).text


@pytest.mark.slow
def test_the_command_prints_its_address_first_and_stops_on_ctrl_c():
    command = [sys.executable, "-m", "bdhstore", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            url = run.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", url)
            assert "No lattices yet" in Site(url).get("").text
        finally:
            run.send_signal(signal.SIGINT)
        assert run.communicate(timeout=60) == ("", "Press Ctrl-C to stop.\n")
    assert run.returncode == 0


def test_a_busy_port_gets_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} is in use" in cli("serve", "--port", port, status=1).err


@pytest.mark.parametrize("package", ["starlette", "uvicorn", "jinja2"])
def test_a_missing_extra_is_named(package, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    assert "[web]" in cli("serve", "--port", 0, status=1).err
