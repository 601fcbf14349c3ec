"""What each view shows, through its JSON twin and its files."""

import csv
import io
import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import bdhstore
from bdhstore import Context
from tests.support.shapes import ZOO
from tests.support.truth import Model
from tests.web.markup import Markup

FILES = [("a", None), ("a/b", "a"), ("a/b/c", "a/b"), ("a/d", "a"), ("e", None), ("e/f", "e")]


def table(reply):
    return list(csv.reader(io.StringIO(reply.text, newline="")))


def star(leaves):
    """A root with many children, of which the last is the largest."""
    pairs = [(f"n{n}", "root") for n in range(leaves)]
    return Context.from_tree([*pairs, ("kid", f"n{leaves - 1}")])


def exact(value):
    return {"value": value, "exact": True}


def test_a_concept_has_its_lists_sizes_and_stability(fill, serve, target):
    fill(Context.from_mapping(ZOO))
    site = serve(target)
    found = site.json("concept", attribute="mammal")
    assert (found["extent"]["items"], found["intent"]["items"]) == (
        ["dog", "cat"],
        ["animal", "mammal"],
    )
    assert (found["objects"], found["caps"]) == (exact(2), [])
    assert found["stability"] == {"at_least": 0.25, "at_most": 0.25}
    covers = {
        part: {node["own_attributes"]["items"][0] for node in found[part]["items"]}
        for part in ("upper_covers", "lower_covers")
    }
    assert covers == {"upper_covers": {"animal"}, "lower_covers": {"barks", "purrs"}}
    assert found["further_attributes"]["items"] == [
        {"name": name, "objects": exact(1)} for name in ("barks", "purrs")
    ]
    assert site.json("concept", object=["dog", "cat"])["id"] == found["id"]
    assert site.json("concept", id=found["id"], attribute="barks")["extent"]["items"] == ["dog"]
    assert site.json("concept", attribute=["barks", "fish"])["is_bottom"]

    # A small lattice is drawn whole.
    extents = {
        node["id"]: frozenset(site.json("concept", id=node["id"])["extent"]["items"])
        for node in found["diagram"]["nodes"]
    }
    drawn = {(extents[low], extents[high]) for low, high in found["diagram"]["covers"]}
    assert drawn == Model(ZOO).covers()
    assert table(site.get("concept.csv", attribute="mammal", part="extent")) == [
        *(["object"], ["dog"], ["cat"])
    ]
    assert table(site.get("concept.csv", attribute="mammal"))[1][1:3] == ["2", "mammal"]
    picture = ElementTree.fromstring(site.get("concept.svg").text)
    assert {"penguin", "flies", "5 objects"} <= set(picture.itertext())


def test_every_link_of_every_view_leads_to_a_page_with_a_twin(serve):
    with bdhstore.connect("two.db") as store:
        store.lattice("files", create=True).load(Context.from_tree(FILES[:3]))
        store.lattice("empty", create=True)
    site = serve("two.db")
    seen, queue = set(), ["lattices", "search?lattice=files&q=a"]
    for link in queue:
        reply = site.get(link)
        if "text/html" in reply.headers["Content-Type"]:
            page = Markup(reply.text)
            assert f"{link.partition('?')[0]}.json" in " ".join(page.values("href"))
            for each in page.values("href") + page.values("src"):
                # One link of each kind: the same parameters with other values add nothing.
                kind = tuple(part.partition("=")[0] for part in each.split("&")), "empty" in each
                if each[0] != "#" and kind not in seen and len(kind[0]) <= 4:
                    seen.add(kind)
                    queue.append(each)
    assert {link.partition("?")[0] for link in queue} >= {"tree.svg", "rules.csv", "static/page.js"}


def test_many_covers_show_the_largest_and_how_many_more(fill, serve, target):
    fill(star(130))
    site = serve(target)
    found, page = site.json("concept"), Markup(site.get("concept").text)
    covers = found["lower_covers"]
    assert (len(covers["items"]), covers["total"]) == (50, exact(130))
    assert covers["items"][0]["own_attributes"]["items"] == ["n129"]
    assert {"80 more ›", "120 more"} <= set(page.texts)  # noqa: RUF001

    (wider,) = page.values("href", **{"data-keep": f"more-down-{found['id']}"})
    assert "80 more" in Markup(site.get(wider).text).texts
    pages = [site.json("concept", lower_covers=at)["lower_covers"]["items"] for at in (50, 100)]
    assert len({node["id"] for each in [covers["items"], *pages] for node in each}) == 130


def test_a_fold_adds_a_concepts_covers_and_takes_them_away_again(fill, serve, target):
    key = fill(star(40)).introducer("attribute", "n39").id
    site, link, shown = serve(target), "concept", []
    for _ in range(3):
        page = Markup(site.get(link).text)
        shown.append(len(page.values("data-id")))
        (link,) = page.values("href", **{"data-keep": f"down-{key}"})
    assert shown == [11, 12, 11]


def test_a_card_below_a_path_shows_what_it_adds(fill, serve, target):
    fill(Context.from_tree([("usr/lib", "usr"), *((f"usr/lib/{n}", "usr/lib") for n in range(40))]))
    picture = ElementTree.fromstring(serve(target).get("concept.svg", attribute="usr/lib").text)
    assert {"usr", "usr/lib", "…/0"} <= {each.text for each in picture.findall(".//{*}text")}


def test_a_request_that_meets_a_cap_on_rows_says_so(fill, serve, target, encoding):
    fill(Context.from_tree([("root", "top"), *((f"n{n}", "root") for n in range(90))]))
    site = serve(target, rows=20, csv_rows=5)
    found = site.json("concept", attribute="root")
    assert found["extent"]["capped"] and found["lower_covers"]["total"] == exact(90)
    assert found["objects"] == exact(91) if encoding == "general" else not found["objects"]["exact"]
    assert " ".join(found["caps"]) in Markup(site.get("concept", attribute="root").text).texts
    assert all("cap on rows" in cap for cap in found["caps"]) and found["caps"]
    assert site.json("search", q="n")["caps"] and site.json("tree", node="root")["caps"]

    file = site.get("concept.csv", part="extent")
    assert len(table(file)) == 6 and "first 5 of 92" in file.headers["Bdhstore-Caps"]
    assert "extent-capped.csv" in file.headers["Content-Disposition"]


def test_a_request_that_meets_the_cap_on_time_says_so(fill, serve, target):
    fill(Context.from_mapping(ZOO))
    site = serve(target, seconds=1e-6)
    assert "cap of 1e-06 s" in site.json("concept", 503)["caps"][0]
    assert "--time-limit" in site.get("rules", 503).text


@pytest.mark.filterwarnings("ignore:the full basis")
@pytest.mark.slow
def test_a_search_for_implications_that_runs_out_of_time_keeps_its_page(serve, store, target):
    store.lattice(create=True).load(star(4000))  # eight million implications
    found = serve(target, seconds=3).json("implications", min_support=0, offset=10**9)
    assert "may be more implications" in found["caps"][0] and found["implications"]["capped"]


def test_the_tree_opens_along_the_breadcrumb_and_folds(fill, serve, target):
    fill(Context.from_tree(FILES))
    site = serve(target)

    def shown(**query):
        return [(row["name"], row["nodes"]["value"]) for row in site.json("tree", **query)["rows"]]

    found = site.json("tree", node="a/b/c")
    assert found["breadcrumb"] == ["a", "a/b", "a/b/c"]
    assert shown() == [("a", 4), ("e", 2)]
    assert shown(node="a/b") == [("a", 4), ("a/b", 2), ("a/b/c", 1), ("a/d", 1), ("e", 2)]
    flip = f"{found['rows'][0]['concept']},{found['rows'][-1]['concept']}"
    assert shown(node="a/b", flip=flip) == [("a", 4), ("e", 2), ("e/f", 1)]
    assert table(site.get("tree.csv", node="e"))[-1] == ["e/f", "e", "1", "1"]
    assert site.json("search", q="/f", view="tree")["matches"][0]["url"] == "tree?node=e/f"


def test_the_tree_is_bounded_in_width_and_in_depth(fill, serve, target):
    fill(star(130), "wide")
    fill(Context.from_tree((f"n{n + 1}", f"n{n}") for n in range(60)), "deep")
    site = serve(target)
    wide = site.json("tree", lattice="wide", node="n99")["rows"]
    assert [row["name"] for row in wide[2:-1]] == [f"n{n}" for n in range(50, 100)]
    assert (wide[1]["more"], wide[-1]["more"]) == (exact(50), exact(30))
    assert site.json("tree", lattice="wide", sort="size")["rows"][1]["name"] == "n129"
    assert len(table(site.get("tree.csv", lattice="wide"))) == 132
    file = serve(target, csv_rows=60).get("tree.csv", lattice="wide")
    assert "capped" in file.headers["Content-Disposition"]
    deep = site.json("tree", lattice="deep", node="n60")
    assert deep["breadcrumb"] == [row["name"] for row in deep["rows"]]
    assert (deep["breadcrumb"][0], deep["breadcrumb_is_cut"]) == ("n37", True) and deep["caps"]


def test_implications_and_rules_are_those_of_the_library(fill, serve, target):
    zoo, site = fill(Context.from_mapping(ZOO)), serve(target)

    def as_json(rules):
        return json.loads(json.dumps([rule.to_dict() for rule in rules]))

    found = site.json("implications", min_support=0)["implications"]
    assert found["items"] == as_json(zoo.implications(0)) and found["total"]["exact"]
    found = site.json("rules", min_confidence=0.3, sort="lift", offset=1)["rules"]
    assert found["items"] == as_json(zoo.rules(1, 0.3, sort="lift"))[1:] != []
    assert ["animal, barks", "mammal", "1"] in table(site.get("implications.csv"))
    assert "50.0%" in Markup(site.get("rules").text).texts
    assert site.json("rules", min_confidence=0.00001)["min_confidence"] == 0.00001
    assert "Tree" not in Markup(site.get("implications", min_support=0).text).texts
    assert "not a hierarchy" in site.json("tree", 400)["error"]


def test_an_edit_by_another_process_shows_on_reload(zoo, serve, target):
    site = serve(target)
    assert site.get("", 307).headers["Location"] == "concept?lattice=default"
    assert site.json("concept", attribute="fish")["extent"]["items"] == ["pike"]
    edit = "add", "object", "eel", "--twin-of", "pike", "--db", target
    subprocess.run([sys.executable, "-m", "bdhstore", *edit], check=True, capture_output=True)
    assert site.json("concept", attribute="fish")["extent"]["items"] == ["pike", "eel"]


def test_an_empty_database_says_what_to_run_until_it_has_a_lattice(serve, target, tmp_path):
    site = serve(target)
    assert "bdhstore import" in site.get("").text and not list(tmp_path.glob("*.db"))
    with bdhstore.connect(target) as store:
        store.lattice("shop", create=True).add_object("tea", ["hot"])
    assert site.json("lattices")["lattices"]["items"] == [
        {"name": "shop", "objects": 1, "attributes": 1, "concepts": 1}
    ]
