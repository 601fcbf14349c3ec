"""The explorer on an iceberg: every page works, and a small concept is shown whole."""

import pytest

from bdhstore import Context
from tests.support.shapes import ZOO


@pytest.fixture
def site(store, serve, target):
    store.lattice(create=True, min_support=2).load(Context.from_mapping(ZOO))
    return serve(target)


def test_a_stored_concept_counts_its_rare_attributes_too(site):
    found = site.json("concept", attribute="mammal")
    assert (found["min_support"], found["lower_covers"]["items"]) == (2, [])
    assert [(each["name"], each["objects"]) for each in found["further_attributes"]["items"]] == [
        (name, {"value": 1, "exact": True}) for name in ("barks", "purrs")
    ]
    assert "only concepts with at least 2 objects" in site.get("concept").text


@pytest.mark.parametrize(
    ("query", "extent"),
    [
        ({"attribute": ["mammal", "barks"]}, ["dog"]),
        ({"object": "dog", "attribute": "mammal"}, ["dog"]),
        ({"attribute": ["mammal", "bird"]}, []),
        ({"id": "bottom"}, []),
    ],
    ids=str,
)
def test_a_small_concept_has_its_lists_and_no_id(site, query, extent):
    found = site.json("concept", **query)
    assert (found["id"], found["extent"]["items"], found["upper_covers"]) == (None, extent, None)
    assert found["is_bottom"] == (not extent)
    assert set(found["stability"].values()) == {0.5 if extent else 1}
    page = site.get("concept", **query).text
    assert "it has no id" in page and "id=-1" not in page and "None" not in page
    assert site.get("concept.csv", part="extent", **query).text.split() == ["object", *extent]
    assert "-1" not in site.get("concept.csv", **query).text
    assert ("1 object" if extent else "0 objects") in site.get("concept.svg", **query).text
    assert "an iceberg" in site.get("concept.csv", 400, part="upper_covers", **query).text


def test_the_other_pages_work_or_say_why_not(site):
    assert [each["concept"] for each in site.json("search", q="barks")["matches"]] == [None]
    assert site.json("rules", min_confidence=0)["rules"]["total"]["value"] == 2
    assert "an iceberg" in site.json("rules", 400, min_support=1)["error"]
    assert site.json("implications", min_support="20%")["implications"]["total"]["value"] > 2
    assert "not a hierarchy" in site.get("tree", 400).text


def test_associations_answer_what_goes_with_an_attribute(site):
    query = {"given": ["mammal", ""], "then": "", "min_support": "20%"}
    rules = site.json("associations", **query)["associations"]["items"]
    assert [(each["conclusion"], each["confidence"]) for each in rules] == [
        (["barks"], 0.5),
        (["purrs"], 0.5),
    ]
    assert "100.0%" in site.get("associations", then="mammal", min_support=1).text
    assert "near matches" in site.get("associations", 404, then="mamal").text
