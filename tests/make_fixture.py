"""Writes a populated database of the current schema: `python -m tests.make_fixture`.

Run it once for each released revision. The tests open every fixture with the newest code.
"""

import json
import tempfile
from pathlib import Path

import bdhstore
from bdhstore.db.versions import REVISION
from tests.support.databases import TABLES, client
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
    return json.loads(json.dumps(found))


def write(folder):
    """The rows as SQL for either engine. The revision's own migration makes the tables."""
    with tempfile.TemporaryDirectory() as scratch, bdhstore.connect(Path(scratch, "f.db")) as store:
        populate(store)
        with client(Path(scratch, "f.db")) as connection:
            dump = [
                line.replace('"bdh_', "bdh_").replace('" VALUES', " VALUES")
                for line in connection.iterdump()
            ]
        rows = [line for line in dump if line.startswith("INSERT") and line.split()[2] in TABLES]
        (folder / f"{REVISION}.sql").write_text("\n".join(rows) + "\n", encoding="utf-8")
        text = json.dumps(answers(store), ensure_ascii=False).replace("], [", "],\n [")
        (folder / f"{REVISION}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    if (FOLDER / f"{REVISION}.sql").exists():
        raise SystemExit(f"revision {REVISION} has its fixture, and a fixture never changes")
    FOLDER.mkdir(exist_ok=True)
    write(FOLDER)
