"""Writes a populated database of the current schema on each engine: python -m tests.make_fixture

Run it once for each release that has a new revision. The tests open every fixture with the newest
code.
"""

import json
import re
import subprocess
import tempfile
import warnings
from datetime import datetime
from pathlib import Path

import bdhstore
from bdhstore.db.versions import REVISION
from tests.support import postgres
from tests.support.databases import client, execute, is_postgresql
from tests.support.shapes import ZOO

FOLDER = Path(__file__).parent / "fixtures"


def populate(store):
    """Every journal action, several lattices, isolated vertices and names beyond ASCII."""
    store.lattice("empty", create=True)
    zoo = store.lattice("zoo", create=True)
    zoo.add_object("soon gone", ["old"])
    zoo.load(bdhstore.Context.from_mapping(ZOO), replace=True)
    zoo.add_object("樫", ["tree", "l'été"])
    zoo.add_object("rock")
    zoo.add_attribute("pet", ["dog", "cat", "pike"])
    zoo.link("pike", "hunts")
    zoo.unlink("cat", "purrs")
    zoo.rename_object("dog", "hound")
    zoo.remove_object("penguin")
    if REVISION == "0001":
        return
    tags = store.lattice("tags", create=True, general=True, max_concepts=5000)
    tags.load(bdhstore.Context.from_mapping(ZOO))
    tags.add_object("bat", ["animal", "mammal", "flies"])
    tags.add_attribute("unused")
    tags.remove_object("penguin")
    org = store.hierarchy("org", create=True, general=True)
    for node, parent in ("Ada", None), ("Bo", "Ada"), ("Cy", "Ada"), ("Di", "Bo"), (7, "Di"):
        org.add(node, parent=parent)
    org.move("Di", to="Cy")
    org.add_parent("Di", "Bo")
    org.add("Ed")
    org.add_parent(7, "Ed")
    org.rename("Bo", "Bob")
    org.remove_parent(7, "Ed")
    org.remove("Ed")
    if REVISION == "0002":
        return
    shop = store.lattice("shop", create=True, min_support=3)
    shop.load(bdhstore.Context.from_mapping(ZOO))
    shop.add_object("bat", ["animal", "mammal", "flies"])
    shop.add_object("rock")
    shop.add_attribute("unused")
    shop.min_support = 2
    shop.describe("object", "bat", label="Fruit bat", aliases=["蝙蝠"], properties={"wings": 2})
    menu = store.hierarchy("menu", create=True)
    for node, parent in ("home", None), ("lamps", "home"), ("rugs", "home"):
        menu.add(node, parent, label=node.title())
    menu.add("bulbs", "lamps", relation="part_of")
    menu.move("rugs", "home", before="lamps")
    with warnings.catch_warnings(action="ignore"):
        menu.add_parent("bulbs", "home")
    with menu.transaction(author="Ada", message="Spring range"):
        menu.remove("lamps", subtree=True)
        menu.describe("rugs", label="Carpets", aliases=[f"rug {n}" for n in range(40)])
    menu.revert(to=6)
    menu.fold(before=3)


def follow(store, target):
    """A followed table, with a change that waits."""
    execute(
        target,
        "CREATE TABLE stock (item integer, tag text, UNIQUE (item, tag))",
        "INSERT INTO stock VALUES (1, 'animal'), (2, 'animal'), (2, 'toy')",
    )
    store.follow("stock", "stock", columns=("item", "tag"))
    execute(target, "INSERT INTO stock VALUES (3, 'toy')")


def answers(store):
    """What must survive each upgrade."""
    found = {}
    for lattice in map(store.lattice, store.lattices()):
        found[lattice.name] = {
            "concepts": [(each.id, each.extent, each.intent) for each in lattice.concepts()],
            "covers": list(lattice.covers()),
            "journal": [
                (e.seq, str(e.time), e.action, e.shore, e.name, e.others) for e in lattice.log()
            ],
        }
        for view in bdhstore.views.__all__:
            rows = store.sql(f"SELECT * FROM bdh_{view} WHERE lattice = '{lattice.name}'")
            found[lattice.name][f"bdh_{view}"] = sorted(row[1:] for row in rows)
    return json.loads(json.dumps(found, default=_plain))


def _plain(value):
    return value.timestamp() if isinstance(value, datetime) else int(value)


def dump(target):
    """The whole database as SQL: tables, views and rows, as this release made them."""
    if not is_postgresql(target):
        with client(target) as connection:
            return "\n".join(connection.iterdump()) + "\n"
    program = [postgres.programs() / "pg_dump", "--inserts", "--no-owner", target]
    text = subprocess.run(program, check=True, capture_output=True, text=True).stdout
    # Without its schema's name and its settings, it loads into whichever schema is current.
    text = re.sub(r"(?m)^(--|\\|SET |SELECT pg_catalog.set_config).*\n|^\n", "", text)
    return text.replace("public.", "")


def write(folder, target):
    stem = f"{REVISION}.{'postgresql' if is_postgresql(target) else 'sqlite'}"
    with bdhstore.connect(target) as store:
        populate(store)
        follow(store, target)
        text = json.dumps(answers(store), ensure_ascii=False).replace("]], ", "]],\n ")
    (folder / f"{stem}.json").write_text(text + "\n", encoding="utf-8")
    (folder / f"{stem}.sql").write_text(dump(target), encoding="utf-8")


if __name__ == "__main__":
    if (FOLDER / f"{REVISION}.sqlite.sql").exists():
        raise SystemExit(f"revision {REVISION} has its fixture, and a fixture never changes")
    with tempfile.TemporaryDirectory() as scratch, postgres.Cluster() as cluster:
        write(FOLDER, str(Path(scratch, "fixture.db")))
        write(FOLDER, cluster.url)
