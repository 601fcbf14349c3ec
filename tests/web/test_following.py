"""The pages say what a lattice follows, and how much waits."""

from tests.support.databases import execute
from tests.support.tables import follow_menu
from tests.web.markup import Markup


def test_each_page_says_what_waits(store, serve, target):
    menu, site = follow_menu(store, target), serve(target)

    def text(view):
        return " ".join(" ".join(Markup(site.get(view, lattice="menu").text).texts).split())

    assert "Follows the table categories . No change waits." in text("tree")
    execute(target, "UPDATE categories SET title = 'New' WHERE id < 3")
    for view in "lattices", "concept", "tree", "implications", "search":
        assert "2 changes wait for bdhstore refresh" in text(view)
    assert site.json("concept", lattice="menu")["following"]["pending"] == 2
    menu.unfollow()
    assert "Follows" not in text("tree") and "following" not in site.json("tree", lattice="menu")
