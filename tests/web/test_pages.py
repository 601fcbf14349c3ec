"""What a page says in words: headings, cards, rows and forms."""

import re
from html import unescape
from xml.etree import ElementTree

import pytest

import bdhstore
from bdhstore import Context
from tests.support.shapes import ZOO
from tests.web.markup import Markup
from tests.web.test_views import star, table

# Every subset of the letters is a concept, and none below the first level has a name of its own.
LETTERS = "abcdef"
CUBE = {f"not {each}": sorted(set(LETTERS) - {each}) for each in LETTERS}


@pytest.fixture
def site_of(serve):
    def start(context, **limits):
        with bdhstore.connect("pages.db") as store:
            store.lattice(create=True, general=True).load(context)
        return serve("pages.db", **limits)

    return start


def heading(reply):
    return unescape(re.search("<h1>(.*?)</h1>", reply.text)[1].replace("<wbr>", ""))


def cards(site, link):
    picture = ElementTree.fromstring(site.get(link.replace("concept", "concept.svg", 1)).text)
    groups = (each for each in picture.findall(".//{*}g") if each.get("data-id"))
    return {int(g.get("data-id")): [text.text for text in g.findall("{*}text")] for g in groups}


def link_of(reply, key):
    return Markup(reply.text).values("href", **{"data-keep": key})[0]


def test_a_card_says_what_it_lacks_as_well_as_what_it_adds(site_of):
    site = site_of(Context.from_mapping(CUBE))
    above, beside = (site.json("concept", attribute=list(each))["id"] for each in ("ab", "abd"))
    link = link_of(site.get("concept", attribute=list("abc")), f"down-{above}")
    assert cards(site, link)[beside] == ["+ d", "\N{MINUS SIGN} c", "3 objects"]


def test_the_heading_has_what_was_chosen_and_a_card_keeps_the_ticks(site_of):
    site = site_of(Context.from_mapping(CUBE))

    def clicked(reply, letters):
        return site.get(link_of(reply, f"node-{site.json('concept', attribute=[*letters])['id']}"))

    def ticks(reply):
        return [
            key[5:] for key in Markup(reply.text).values("data-keep", **{"aria-checked": "true"})
        ]

    start = site.get("concept", attribute=list("cab"))
    assert heading(lower := clicked(start, "abcf")) == "a, b, f and 1 more"
    assert ticks(lower) == list("cabf") and ticks(clicked(lower, "acf")) == list("caf")
    assert ticks(site.get(link_of(lower, "tick-c"))) == list("abf")
    by_id = site.get("concept", id=site.json("concept", attribute=list("abc"))["id"])
    assert heading(clicked(by_id, "abcf")) == "f, b, c and 1 more"
    assert heading(site.get("concept", object="not a")) == "not a"
    both = site.get("concept", object=["not a", "not b"], attribute="a")
    assert heading(both) == "a, within the concept of not a, not b"


def test_rows_and_cards_that_would_be_cut_alike_are_told_apart(site_of):
    middles = [
        f"root/a-long-folder/{kind}/another-long-folder/TheSameLongFileName.java" for kind in "xy"
    ]
    site = site_of(Context.from_tree((each, "root") for each in middles))
    assert len({tuple(lines) for lines in cards(site, "concept").values()}) == 4
    assert set(middles) <= set(Markup(site.get("concept").text.partition("Lower covers")[2]).texts)

    rows = {"centre": [*"abcdexyz"]} | {each: [each] for each in "xyz"}
    with bdhstore.connect("pages.db") as store:
        rows |= {"one": [*"xy"], "two": [*"xz"], "three": [*"yz"], "all": [*"xyzq"]}
        store.lattice().load(
            Context.from_mapping(rows | {"p": [*"xya"], "r": [*"xzb"]}), replace=True
        )
    part = site.get("concept", object="centre").text.partition('id="upper_covers"')[2]
    shown = re.findall('<span class="name[^>]*>(.*?)</span>\n', part.partition("</section>")[0])
    assert len(shown) == len(set(shown)) == 3


def test_the_files_that_a_page_links_to_have_names(fill, serve, target):
    fill(Context.from_mapping(CUBE))
    site = serve(target)
    links = Markup(site.get("concept", attribute="a").text).values("href")
    diagram, covers = (
        table(site.get(next(each for each in links if ".csv" in each and part in each)))
        for part in ("names=yes", "lower_covers")
    )
    for header, *rows in diagram, covers:
        assert header[-1] == "intent" and {f"{each}, a" for each in "bcdef"} <= {
            r[-1] for r in rows
        }
    assert table(site.get("concept.csv", part="lower_covers"))[0] == ["id", "objects"]


def test_a_large_lattice_is_counted_briefly_until_the_reader_asks(fill, serve, target):
    fill(star(60))
    site = serve(target, rows=120, first_rows=10)
    first = site.get("concept").text
    assert "counting stopped early" in first and "<dt>Objects</dt><dd>62</dd>" in first
    assert '<a href="concept?counts=all">Count further' in first
    assert "Count further" not in site.get("concept", counts="all").text
    assert "stopped early" not in site.get("concept", attribute="kid").text
    assert site.json("concept")["lower_covers"]["items"][0]["own_attributes"]["items"] == ["n59"]


def test_each_place_of_a_node_unfolds_by_itself_and_the_order_can_be_chosen(site_of):
    site = site_of(
        Context.from_tree([("z", "r"), ("y", "r"), ("both", "y"), ("both", "z"), (1, "both")])
    )

    def rows(**query):
        return site.json("tree", **query)["rows"]

    opened = [row["place"] for row in rows()[1:]]
    second = rows(fold=",".join(map(str, opened)))[-1]["place"]
    found = rows(fold=",".join(map(str, [*opened, second])))
    assert [row["name"] for row in found] == ["r", "y", "both", "z", "both", "1"]
    assert [row["name"] for row in rows(sort="position")] == ["r", "z", "y"]


def test_a_long_rule_opens_and_links_to_its_objects(site_of):
    many = [f"attribute {n}" for n in range(90)]
    site = site_of(Context.from_mapping({"rich": many, "poor": []}))
    text = site.get("rules", min_confidence=0).text
    assert "<summary>50 more</summary>" in text and set(many) <= set(Markup(text).texts)
    (link,) = Markup(text).values("href", title="Show these objects")
    assert (
        site.get(link.replace("concept", "concept.csv") + "&part=extent").text == "object\nrich\n"
    )


def test_the_rules_take_a_percentage_and_a_conclusion(site_of):
    site = site_of(Context.from_mapping(ZOO))
    for typed in "92.9", "92.9 %", "0.929":
        assert site.json("rules", min_confidence=typed)["min_confidence"] == 0.929
    page = Markup(site.get("rules", min_confidence=80).text)
    assert page.values("value", name="min_confidence") == ["80%"] and "mammal" in page.values(
        "value"
    )
    assert page.values("value", name="min_support") == [""]
    with bdhstore.connect("pages.db") as store:
        store.lattice().describe("attribute", "mammal", label="Mammalia")
    assert site.json("rules", then="mammalia")["then"] == "mammal"
    rules = site.json("rules", then="mammal ")["associations"]["items"]
    assert [each["premise"] for each in rules] == [["barks"], ["purrs"]]
    assert site.json("search", q="mamm ")["matches"][0]["name"] == "mammal"


def test_the_history_lists_the_commits_and_finds_one(zoo, serve, target):
    for number in range(2, 53):
        with zoo.transaction(author="Ada", message=f"Change {number}"):
            zoo.add_object(f"dog {number}")
    site = serve(target)
    newest = site.json("history")["commits"]
    assert [each["number"] for each in newest["items"]] == list(range(52, 2, -1))
    assert {"Change 2", "added the object 'dog 2'"} <= set(
        Markup(site.get("history", commit=2).text).texts
    )
    assert table(site.get("history.csv"))[-2][2:4] == ["Ada", "Change 2"]
    zoo.fold(before=50)
    assert site.json("history")["commits"]["total"]["value"] == 4
