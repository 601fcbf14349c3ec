"""Trees and tags in JSON, in and out."""

import io
import json
import random
import re
import warnings

import networkx
import pandas
import pytest

import bdhstore
from bdhstore import Context, Description, ReadOptions
from tests.formats.reading import as_sets, assert_reads, nodes, read, rows

BY_PATH = nodes("Home:; Home/Lamps: Home; Home/Lamps/Bulbs: Home/Lamps; Home/Rugs: Home")
BY_ID = nodes("1:; 2: 1; 3: 2; 4: 1")
TAGS = rows("owl: bird, flies; bat: flies; slug:")
FLAT = [
    {"id": 1, "name": "Home"},
    {"id": 2, "name": "Lamps", "parent": 1},
    {"id": 3, "name": "Bulbs", "parent": 2},
    {"id": 4, "name": "Rugs", "parent": 1},
]
TAGGED = [
    {"name": "owl", "tags": ["bird", "flies"]},
    {"name": "bat", "tags": ["flies"]},
    {"name": "slug", "tags": None},
]


def nested(fields, children="children", number=1):
    below = [nested(fields, children, r["id"]) for r in FLAT if r.get("parent") == number]
    return fields(number, FLAT[number - 1]["name"]) | ({children: below} if below else {})


def lines(records):
    return "".join(f"{json.dumps(each)}\n" for each in records)


SHAPES = {
    "names": (nested(lambda _, name: {"name": name, "size": 3}), BY_PATH),
    "a list of roots": ([nested(lambda _, name: {"Title": name}, "subcategories")], BY_PATH),
    "any field that recurs": (nested(lambda _, name: {"label": name}, "items"), BY_PATH),
    "a wrapped answer": ({"ok": True, "data": [nested(lambda _, n: {"text": n})]}, BY_PATH),
    "a root with no name": ({"children": [nested(lambda _, name: {"name": name})]}, BY_PATH),
    "ids": (nested(lambda id_, name: {"id": id_, "text": name}), BY_ID),
    "fields within data": ([nested(lambda id_, n: {"id": id_, "data": {"name": n}})], BY_ID),
    "ids that repeat": (nested(lambda id_, name: {"id": id_ % 2, "name": name}), BY_PATH),
    "networkx": (networkx.tree_data(networkx.DiGraph([(1, 2), (2, 3), (1, 4)]), 1), BY_ID),
    "keys": ({"Home": {"Lamps": {"Bulbs": {}}, "Rugs": None}}, BY_PATH),
    "keys and lists": ({"Home": [{"Lamps": ["Bulbs"]}, "Rugs"]}, BY_PATH),
    "keys with children": (
        {"Home": {"children": [{"Lamps": {"children": ["Bulbs"]}}, "Rugs"]}},
        BY_PATH,
    ),
    "keys with data": (
        {
            "Home": {
                "children": [
                    {"Lamps": {"children": [{"Bulbs": {"data": None}}], "data": 1}},
                    "Rugs",
                ],
                "data": 2,
            }
        },
        BY_PATH,
    ),
    "keys that sound like fields": (
        {"root": {"Kids": {"data": {}, "Toys": []}, "Men": {}}},
        nodes(
            "root:; root/Kids: root; root/Men: root; "
            "root/Kids/data: root/Kids; root/Kids/Toys: root/Kids"
        ),
    ),
    "a field for each level": (
        [
            {
                "name": "Home",
                "shelves": [{"name": "Lamps", "boxes": [{"title": "Bulbs"}]}, {"name": "Rugs"}],
            }
        ],
        BY_PATH,
    ),
    "records by key, one called root": (
        {"root": {"index": "root", "children": ["a"]}, "a": {"index": "a", "children": []}},
        nodes("root:; a: root"),
    ),
    "records with a parent": (FLAT, BY_ID),
    "records in a wrapper": ({"count": 4, "results": FLAT}, BY_ID),
    "records by id": ({r["id"]: {"parentId": r.get("parent"), "n": 0} for r in FLAT}, BY_ID),
    "records with parents": ([{"id": r["id"], "parents": [r.get("parent")]} for r in FLAT], BY_ID),
    "records that list children": (
        [{"id": 1, "children": [2, 4]}, {"id": 2, "children": [3]}, {"id": 3}],
        BY_ID,
    ),
    "a parent as an object": (
        [{"id": r["id"], "parent": r.get("parent") and {"id": r["parent"]}} for r in FLAT],
        BY_ID,
    ),
    "a mapping of lists": ({"owl": ["bird", "flies"], "bat": "flies", "slug": None}, TAGS),
    "records with a list": (TAGGED, TAGS),
    "lists of objects": (
        [
            {"name": r["name"], "tags": [{"id": 0, "name": t} for t in r["tags"] or ()]}
            for r in TAGGED
        ],
        TAGS,
    ),
    "records of booleans": (
        [
            {"name": "owl", "bird": True, "flies": True},
            {"name": "bat", "flies": True},
            {"name": "slug"},
        ],
        TAGS,
    ),
    "pairs": ([["owl", "bird"], ["owl", "flies"], ["bat", "flies"], ["slug", None]], TAGS),
    "baskets": ([["tea", "jam", "rye"], [], ["tea"]], rows("1: tea, jam, rye; 2:; 3: tea")),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_usual_shape_is_read_compact_or_indented(shape):
    document, expected = SHAPES[shape]
    assert_reads(json.dumps(document), "", expected)
    assert_reads(json.dumps(document, indent=2), "--format json", expected)


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_what_pandas_writes_is_read(orient):
    assert as_sets(read(pandas.DataFrame(FLAT).to_json(orient=orient))[0]) == BY_ID


def test_json_lines_are_read_and_committed_as_they_arrive(store):
    assert_reads(lines(FLAT), "", BY_ID)
    assert_reads("\n".join(json.dumps(each, indent=1) for each in TAGGED), "", TAGS)
    tags = store.lattice(create=True)
    with pytest.raises(bdhstore.FormatError, match="line 5: this is not JSON"):
        text = lines([*TAGGED, {"name": "cod"}]) + '{"name": "eel", "tags": ['
        tags.import_file(io.StringIO(text), commit_every=2)
    assert as_sets(tags.context()) == TAGS | {"cod": set()}


@pytest.mark.parametrize(
    ("document", "flags", "expected"),
    [
        (FLAT, "--format tree", BY_ID),
        (TAGGED, "--key name", TAGS),
        (["Home/Lamps/Bulbs", "Home/Rugs"], "--format paths", BY_PATH),
        ([{"at": ["Home", "Lamps", "Bulbs"]}, {"at": ["Home", "Rugs"]}], "--format paths", BY_PATH),
        (TAGGED, "--format records", rows("owl: tags=bird, tags=flies; bat: tags=flies; slug:")),
        (TAGGED, "--no-key", rows("1: bird, flies; 2: flies; 3:")),
        ([{"id": "a", "hue": "red", "n": 5}], "--scale n=3", rows("a: hue=red, n>=3")),
        ({"1": [2, 4], "2": [3]}, "--format tree", BY_ID),
        ({"2": [1], "3": [2], "4": [1]}, "--format tree --columns 1,2", BY_ID),
        ({"2": 1, "3": 2, "4": 1, "1": None}, "--format tree", BY_ID),
        (SHAPES["ids"][0], "--no-key", BY_PATH),
        (SHAPES["ids"][0], "--format tree", BY_ID),
        (SHAPES["names"][0], "--key name", nodes("Home:; Lamps: Home; Bulbs: Lamps; Rugs: Home")),
    ],
)
def test_the_flags_for_columns_apply_to_fields(document, flags, expected):
    assert_reads(json.dumps(document), flags, expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"owl": ["a"], "owl": ["b"]}', "the key 'owl' is repeated"),
        (lines(TAGGED) + '{"name": oops}\n' + lines(TAGGED), "line 4, column 10: this is not JSON"),
        (
            lines(TAGGED) + '{"name": "a\n' + lines(TAGGED),
            "line 4: this is not JSON: the line ends",
        ),
        (lines([*TAGGED, 7]), "line 4: expected a JSON object"),
        (json.dumps([*TAGGED, {"name": ["a"]}]), "record 4, 'name': expected one name"),
        ('{"owl": [["bird"]]}', "an item of this list is nested"),
        ('{"name": "a", "children": [{"size": 1}]}', "a child of 'a' has no text as its 'name'"),
        ('{"id": 1, "children": [{"id": 2, "children": [{"id": 1}]}]}', "a cycle"),
        ('{"nodes": [{"id": 1, "x": 2}], "links": [{"a": 1, "b": 2}]}', "'nodes' and 'links'"),
        ('{"id": 0, "children": [' * 401 + "]}" * 401, "nested more than 400 deep"),
        (json.dumps([{f"f{n}": 1} for n in range(1500)]), "1,500 different fields"),
    ],
    ids=range(11),
)
def test_a_fault_is_refused_with_its_place(text, cause):
    with pytest.raises(bdhstore.FormatError, match=re.escape(cause)):
        read(text)


def test_labels_and_order_are_kept_and_a_new_lattice_is_general_unasked(store):
    store.lattice("menu", create=True).load(read(json.dumps(SHAPES["ids"][0]))[0])
    menu = store.hierarchy("menu")
    assert menu.description("2").label == "Lamps" and menu.children("1") == ["2", "4"]
    turned = {"id": 1, "children": SHAPES["ids"][0]["children"][::-1]}
    menu.sync(read(json.dumps(turned))[0])
    assert menu.children("1") == ["4", "2"]
    ring = read(json.dumps({"a": [1, 2], "b": [2, 3], "c": [3, 1]}))[0]
    assert store.lattice("ring", create=True).load(ring).concepts == 8
    ring.write(file := io.StringIO(), "json")
    with pytest.raises(bdhstore.NotBDHError):
        store.lattice("strict", create=True).load(read(file.getvalue())[0])


def test_nodes_that_are_named_by_path_are_written_as_they_were_read_and_follow_a_move(store):
    document = nested(lambda _, name: {"name": name})
    store.lattice("menu", create=True).load(read(json.dumps(document))[0])
    menu = store.hierarchy("menu")
    store.lattice("menu").export(file := io.StringIO(), "tree-json")
    assert json.loads(file.getvalue()) == document
    menu.move("Home/Rugs", to="Home/Lamps")
    assert menu.children("Home/Lamps") == ["Home/Lamps/Bulbs", "Home/Lamps/Rugs"]


@pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")
@pytest.mark.parametrize("most_parents", [0, 1, 3])
def test_a_hierarchy_reads_back_with_its_links_order_and_descriptions(store, most_parents):
    rng, names = random.Random(most_parents), [f'n "{n}"/' for n in range(25)]
    links = [
        (name, parent)
        for at, name in enumerate(names)
        for parent in rng.sample(names[:at], min(at, rng.randint(0, most_parents))) or [None]
    ]
    store.lattice("first", create=True, general=True).load(Context.from_tree(links))
    first = store.hierarchy("first")
    for name in names:
        if len(children := first.children(name)) > 1 and len(first.edges(children[-1])) == 1:
            first.move(children[-1], to=name, before=children[0])
    first.describe(names[1], label="Lamps", aliases=["lights"], properties={"n": [1, 2.5, "3"]})
    first.describe(names[2], label=names[2])
    store.lattice("first").export(file := io.StringIO(), "tree-json")
    store.lattice("copy", create=True).import_file(io.StringIO(file.getvalue()))
    copy = store.hierarchy("copy")
    assert copy.description(names[1]) == Description("Lamps", ("lights",), {"n": [1, 2.5, "3"]})
    for name in names:
        assert set(copy.edges(name)) == set(first.edges(name))
        assert copy.children(name) == first.children(name)
        assert copy.description(name) == first.description(name)


def test_a_deep_chain_and_a_ladder_of_diamonds_are_written_in_linear_space():
    chain = [(n + 1, n) for n in range(1, 3000)]
    ladder = [(f"{a}{n + 1}", f"{b}{n}") for n in range(40) for a in "xy" for b in "xy"]
    for links, note in (chain, "only 400 read back"), (ladder, "under the first"):
        with pytest.warns(bdhstore.FormatWarning, match=note):
            Context.from_tree(links).write(file := io.StringIO(), "tree-json")
        assert len(file.getvalue()) < 100 * len(links)
    with warnings.catch_warnings(action="error"):
        Context.from_tree(chain[:399]).write(file := io.StringIO(), "tree-json")
    assert len(read(file.getvalue(), ReadOptions(format="tree-json"))[0].objects) == 400
