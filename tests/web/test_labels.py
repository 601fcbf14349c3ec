"""The pages show labels in place of names, as text, and still link by name."""

from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

from bdhstore import Context
from tests.web.markup import Markup

LABELS = {"T:1": "<script>x()</script>", "T:2": "nucleus", "T:3": "{{ 7*7 }}\x1b"}
SHOWN = {"<script>x()</script>", "nucleus", r"{{ 7*7 }}\x1b"}


def test_each_page_shows_the_labels(fill, serve, target):
    lattice = fill(Context.from_tree([("T:2", "T:1"), ("T:3", "T:2"), ("T:4", "T:1")]))
    for name, label in LABELS.items():
        lattice.describe("attribute", name, label=label, aliases=[f"also {name[-1]}"])
    site, query = serve(target), {"node": "T:3", "attribute": "T:3", "q": "ALSO"}
    for view in "concept", "tree", "implications", "search":
        page = Markup(site.get(view, **query).text)
        assert set(page.texts) >= SHOWN, view
        assert all("src" in its for tag, its in page.elements if tag == "script")
        links = [parse_qs(urlsplit(link).query) for link in page.values("href")]
        named = {
            name for each in links for key in ("node", "attribute") for name in each.get(key, ())
        }
        assert named <= {*LABELS, "T:4"}
    for view in "concept", "tree":
        picture = ElementTree.fromstring(site.get(f"{view}.svg", **query).text)
        assert all(label in "".join(picture.itertext()) for label in SHOWN)
    found = site.json("search", q="Nuc")
    assert [match["name"] for match in found["matches"]] == ["T:2"]
    assert found["labels"]["attribute"] == {"T:2": "nucleus"}
    assert "nucleus" not in site.get("tree.csv", **query).text
