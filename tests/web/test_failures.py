"""A page that cannot be shown says why, and leads on."""

import mimetypes
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin

import pytest

import bdhstore
from bdhstore import Context
from tests.support.databases import execute
from tests.support.shapes import ZOO
from tests.web.conftest import Site
from tests.web.markup import Markup


def onward(site, path, **query):
    """The text of a page of failure, and the JSON of the first place to which it leads."""
    text = site.get(path, 404, **query).text
    link = Markup(text.partition('class="onward"')[2]).values("href")[0]
    view, _, query = link.partition("?")
    return " ".join(Markup(text).texts), site.get(f"{view}.json?{query}").text


def test_a_link_to_what_is_gone_says_what_happened_and_leads_on(fill, serve, target):
    zoo, site = fill(Context.from_mapping(ZOO)), serve(target)
    mammal, barks = (zoo.introducer("attribute", name).id for name in ("mammal", "barks"))
    zoo.rename_attribute("bird", "avian")
    zoo.rename_attribute("avian", "50%_bird")
    with zoo.transaction(message="Rehomed"):
        ((lost, kept),) = zoo.remove_object("cat").merged
    assert {lost, kept} == {mammal, barks}

    text, found = onward(site, "concept", attribute=["bird", "flies"])
    assert "the old name went in commit 2" in text and '"ticked": ["50%_bird", "flies"]' in found
    text, found = onward(site, "concept", object="cat")
    assert "was removed in commit 4" in text and "Rehomed" in text and '"is_top": true' in found
    text, found = onward(site, "concept", id=lost)
    assert "was merged into another in commit 4" in text and f'"id": {kept}, "is_top"' in found
    assert site.json("associations", 404, then="avian")["fate"]["successor"] == "50%_bird"
    text, found = onward(site, "concept", attribute="mam")
    assert "has no attribute 'mam'" in text and '"name": "mammal"' in found


def test_a_page_of_failure_keeps_the_search_box_and_the_form_and_has_no_dead_link(serve):
    with bdhstore.connect("one.db") as store:
        store.lattice("zoo", create=True).load(Context.from_mapping(ZOO))
    site = serve("one.db")
    assert site.get("rules/?sort=lift", 307).headers["Location"] == "../rules?sort=lift"
    wrong = Markup(site.get("rules", 400, min_confidence="high", min_support="2").text)
    assert {"high", "2"} <= set(wrong.values("value"))
    for path in "rules/a/b", "nothing", "concept?lattice=none", "concept?object=yeti", "tree":
        page = Markup(site.request(path).text)
        assert page.values("name", type="search") == ["q"]
        for link in {*page.values("href"), *page.values("src"), *page.values("action")} - {"#main"}:
            site.get(urljoin(f"http://site/{path}", link).removeprefix("http://site/"))

    for view, key in ("rules", "offset"), ("search", "matches"), ("history", "commits"):
        text = site.get(view, **{key: 500}, q="a", min_confidence=0).text
        assert "past the end" in text and "None meets" not in text and "No object or" not in text


def test_a_file_that_is_made_again_is_served_as_it_now_is(serve):
    site = serve("again.db")
    for name in "tea", "milk":
        with bdhstore.connect("again.db") as store:
            store.lattice(create=True).add_object(name, ["drink"])
        assert site.json("concept")["extent"]["items"] == [name]
        Path("again.db").unlink()
        assert "No lattices yet" in site.get("").text


def test_scripts_have_their_type_whatever_the_system_says(serve, monkeypatch):
    mimetypes.guess_type("page.js")  # which loads the system's types
    monkeypatch.setitem(mimetypes._db.types_map[True], ".js", "text/plain")
    assert mimetypes.guess_type("page.js")[0] == "text/plain"
    assert "text/javascript" in serve("none.db").get("static/page.js").headers["Content-Type"]


@pytest.mark.slow
def test_an_error_of_the_database_reaches_standard_error_in_a_file(cli):
    cli("add", "object", "tea", "hot")
    command = [sys.executable, "-m", "bdhstore", "serve", "--port", "0", "--no-browser"]
    with (
        Path("log").open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as server,
    ):
        try:
            site = Site(server.stdout.readline().strip())
            execute("bdhstore.db", "DROP TABLE bdh_covers")
            assert "standard error says why" in site.get("concept", 503).text
        finally:
            server.terminate()
    assert "error: database bdhstore.db" in Path("log").read_text()
