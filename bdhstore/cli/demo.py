"""The `demo` command gives a first look: it stores, extends and queries a small lattice."""

import os
import shlex
import sys
from itertools import islice
from pathlib import Path
from shutil import which

import bdhstore
from bdhstore.cli import concept_output, output
from bdhstore.cli.edits import describe
from bdhstore.cli.places import DB, TIMEOUT, Database, LatticeName, Timeout

_ZOO = {
    "dog": ["animal", "mammal", "barks"],
    "cat": ["animal", "mammal", "purrs"],
    "owl": ["animal", "bird", "flies"],
    "penguin": ["animal", "bird"],
    "pike": ["animal", "fish"],
}
_GROWN = _ZOO | {"wolf": [*_ZOO["dog"], "howls"], "whale": ["animal", "mammal"]}
_BAT = ["animal", "mammal", "flies"]
_QUERY = (
    "select object from bdh_attribute_objects where lattice = :lattice and attribute = 'mammal'"
)


def demo(place: Database, lattice: LatticeName = "demo", timeout: Timeout = TIMEOUT) -> None:
    """Build a small example, extend it and query it."""
    with place.connect(timeout) as store:
        zoo = store.lattice(lattice, create=True)
        with zoo.transaction():
            _require_unused(zoo)
            zoo.load(bdhstore.Context.from_mapping(_ZOO), replace=True)
            zoo.convert("bdh")
            changes = {
                "wolf, as a twin of dog": zoo.add_twin("object", "wolf", of="dog"),
                "howls, for wolf alone": zoo.add_pendant("attribute", "howls", to="wolf"),
                "whale: animal, mammal": zoo.add_object("whale", _GROWN["whale"]),
            }
        _heading(f"1. Store five objects with their attributes, as the lattice {lattice!r}")
        output.fields({name: ", ".join(intent) for name, intent in _ZOO.items()})
        _heading("2. Extend the lattice. Each step writes only a few rows")
        output.fields({step: describe(change) for step, change in changes.items()})

        _heading("3. List its concepts: each set of objects, with all that they share")
        found = concept_output.with_stability((each, None) for each in zoo.concepts(sort="extent"))
        concept_output.listing(found, room=80)

        _heading("4. Query it with plain SQL")
        output.say(_QUERY)
        result = store.sql(_QUERY, {"lattice": zoo.name})
        output.table(result.columns, sorted(result))

        _heading("5. Add bat: animal, mammal, flies. A strict lattice says why that is not BDH")
        try:
            zoo.add_object("bat", _BAT)
        except bdhstore.NotBDHError as refusal:
            output.say(f"{refusal.witness}.")
        _heading("6. With --general, a lattice takes any data. The bat is stored")
        output.say(describe(store.lattice(lattice, general=True).add_object("bat", _BAT)))

    _heading("Try next")
    where = _flags_for(place)
    program = "bdhstore" if which("bdhstore") or not Path(sys.argv[0]).is_file() else sys.argv[0]
    for command in "show mammal", "add object lion animal mammal roars", "draw zoo.dot":
        output.say(shlex.join([program, *command.split(), *where, "--lattice", lattice]))
    paths = shlex.join([program, "import", "-", "--format", "paths", *where, "--lattice", "files"])
    output.say(f"git ls-files | {paths}")
    browse = shlex.join([program, "serve", *where, "--lattice", lattice])
    output.say(f'{browse}  # in a browser, after pip install "bdhstore[web]"')


def _flags_for(place: Database) -> list[str]:
    """Return the flags that lead a later command to the same store, and show no password."""
    flags = []
    if place.db != (os.environ.get("BDHSTORE_DB") or DB):
        with bdhstore.connect(place.db) as store:
            flags += ["--db", store.label.replace(":***@", "@", 1)]
        if "password=" in place.db or ":***@" in store.label:
            output.tell("note: the password is left out below; put it in PGPASSWORD")
    return flags + (["--schema", place.schema] if place.schema else [])


def _heading(text: str) -> None:
    output.say()
    output.say(text)


def _require_unused(zoo: "bdhstore.Lattice") -> None:
    """Raise AlreadyExistsError unless the lattice is empty or holds what an earlier demo left."""
    info = zoo.info()
    if not info.objects and not info.attributes:
        return
    held = {name: set(zoo.attributes_of(name)) for name in islice(zoo.objects(), len(_GROWN) + 2)}
    ours = {name: set(intent) for name, intent in _GROWN.items()}
    if held not in (ours, ours | {"bat": set(_BAT)}) or info.attributes != len(
        set().union(*ours.values())
    ):
        raise bdhstore.AlreadyExistsError(
            f"the lattice {zoo.name!r} holds other data; drop it, or choose another --lattice"
        )
