"""The explorer in a real browser, by mouse and by keyboard."""

import re

import pytest
from playwright.sync_api import expect

import bdhstore
from bdhstore import Context
from tests.support.shapes import ZOO

pytestmark = pytest.mark.slow

HOSTILE = "<img src=x onerror=alert(1)>"
FILES = [("src", None), *((f"src/{n}", "src") for n in range(60)), ("src/7/a.py", "src/7")]

expect.set_options(timeout=60_000)


@pytest.fixture
def site(serve):
    with bdhstore.connect("browsed.db") as store:
        zoo = store.lattice("zoo", create=True, general=True)
        zoo.load(Context.from_mapping(ZOO | {"bat": ["animal", "mammal", "flies", HOSTILE]}))
        store.lattice("files", create=True).load(Context.from_tree(FILES))
    return serve("browsed.db")


@pytest.fixture
def page(browser, site):
    """A script's error, a breach of the policy, a dialog or a request elsewhere fails the test."""
    faults = []
    with browser.new_context(base_url=site.url, viewport={"width": 1300, "height": 800}) as context:
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("pageerror", lambda error: faults.append(error))
        opened.on("dialog", lambda dialog: faults.append(dialog.message))
        opened.on("console", lambda line: line.type == "error" and faults.append(line.text))
        opened.on("request", lambda r: r.url.startswith(site.url) or faults.append(r.url))
        yield opened
    assert not faults


def at(page, title):
    expect(page.get_by_role("heading", level=1)).to_have_text(title)
    page.wait_for_load_state()


def follow(control, key=None):
    """Waits for the next page's scripts: until they run, keys do nothing and cards may move."""
    with control.page.expect_navigation():
        if key is None:
            control.click()
        else:
            control.press(key)


def card(page, text):
    return page.locator(".card").filter(has=page.get_by_text(text, exact=True))


def test_clicks_move_and_narrow_and_back_and_reload_work(page):
    page.goto("")
    follow(page.get_by_role("link", name="zoo"))
    card(page, "bird").click()
    at(page, "bird")
    expect(page.locator("#extent .chip")).to_have_text(["owl", "penguin"])
    follow(page.get_by_role("checkbox", name="flies 1"))
    expect(page.locator("#extent .chip")).to_have_text(["owl"])
    page.reload()
    expect(page.get_by_role("checkbox", name="flies")).to_be_checked()
    page.go_back()
    at(page, "bird")
    with page.expect_download() as download:
        page.get_by_role("link", name="SVG").click()
    assert "penguin" in download.value.path().read_text(encoding="utf-8")

    follow(page.get_by_role("link", name="Rules"))
    page.get_by_label("Least confidence").fill("0.45")
    page.get_by_label("Least support").fill("3")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("tbody tr")).to_have_text([re.compile(r"animal\s+→\s+mammal\s+3\s+50.0%")])


def test_the_keyboard_searches_moves_and_ticks(page):
    page.goto("concept?lattice=zoo")
    page.keyboard.press("/")
    page.keyboard.type("ma")
    expect(page.get_by_role("option")).to_have_text([re.compile("^mammal"), re.compile("^animal")])
    for key in "ArrowDown", "ArrowUp", "Enter":
        page.keyboard.press(key)
    at(page, "mammal")
    for key in "ArrowUp", "ArrowUp", "Enter":
        page.keyboard.press(key)
    at(page, "animal")
    expect(card(page, "animal")).to_be_focused()

    page.get_by_role("checkbox", name="fish").press("Space")
    at(page, "fish")
    expect(page.get_by_role("checkbox", name="fish")).to_be_focused()
    page.keyboard.press("Space")
    at(page, "animal")

    page.get_by_role("combobox").fill("img")
    expect(page.get_by_role("option")).to_contain_text([HOSTILE])
    page.get_by_role("option").click()
    at(page, HOSTILE)


def test_the_diagram_and_the_tree_fold(page):
    page.goto("concept?lattice=files")
    follow(card(page, "…/7"), "Shift+ArrowDown")
    expect(card(page, "…/7/a.py")).to_be_in_viewport()
    follow(page.locator(".node", has=card(page, "…/7")).locator(".fold.open"))
    expect(card(page, "…/7/a.py")).to_have_count(0)
    follow(card(page, "50 more"))
    expect(page.locator(".card")).to_have_count(52)

    follow(page.get_by_role("link", name="Tree"))
    follow(page.get_by_role("button", name="Children of 7"), "Space")
    expect(page.get_by_role("button", name="Children of 7", expanded=True)).to_be_focused()
    for key in "ArrowRight", "ArrowLeft", "ArrowDown", "Enter":
        page.keyboard.press(key)
    expect(page.locator(".breadcrumb li")).to_have_text(["files", "src", "7", "a.py"])


def test_a_narrow_dark_window_shows_each_view_whole(page):
    def brightness(colour):
        style = page.evaluate(f"getComputedStyle(document.body).{colour}")
        return sum(map(int, re.findall(r"\d+", style)[:3])) / 3

    page.set_viewport_size({"width": 340, "height": 640})
    page.goto("tree?lattice=files&node=src/9")
    expect(page.locator(".branch.chosen")).to_be_in_viewport()
    expect(page.locator(".breadcrumb")).to_be_in_viewport(ratio=1)
    for view in "tree", "implications", "concept":
        page.goto(f"{view}?lattice=files")
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
    expect(page.locator(".centre .card")).to_be_in_viewport(ratio=1)
    assert brightness("color") < 60 and brightness("backgroundColor") > 200
    page.emulate_media(color_scheme="dark")
    assert brightness("color") > 200 and brightness("backgroundColor") < 60


def test_the_search_needs_no_lattice_in_the_address_and_leads_to_every_match(page, serve):
    with bdhstore.connect("browsed.db") as store:
        store.lattice(create=True).load(Context.from_tree(FILES))
    page.goto("concept")
    page.get_by_role("combobox").fill("src/ ")
    follow(page.get_by_role("option", name="All 122 matches"))
    at(page, "Matches for “src/”")


def test_a_phone_keeps_the_ticks_in_sight_and_has_buttons_for_a_finger(page):
    page.set_viewport_size({"width": 375, "height": 640})
    page.goto("concept?lattice=files")
    assert page.locator(".fold rect").first.bounding_box()["height"] >= 24
    follow(page.get_by_role("checkbox", name="30 1"))
    expect(page.get_by_role("checkbox", name="src/30", checked=True)).to_be_in_viewport()
    expect(page.get_by_role("link", name="1 object", exact=True)).to_be_in_viewport()


def test_the_other_parents_of_a_node_far_down_the_tree_stay_in_sight(page):
    with bdhstore.connect("browsed.db") as store:
        store.hierarchy("files", general=True).add_parent("src/7/a.py", "src/45")
        store.hierarchy("files").add("far", parent="src/45")
        store.hierarchy("files").add_parent("far", "src/46")
    page.goto("tree?lattice=files&node=far")
    assert page.evaluate("scrollY") > 300
    expect(page.get_by_text("Also under")).to_be_in_viewport(ratio=1)
