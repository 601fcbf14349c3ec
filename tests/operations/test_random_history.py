"""After a random history, each commit reads back as the model had it, and can be reverted to."""

import io
import random
import warnings
from contextlib import suppress
from pathlib import Path

import pytest

import bdhstore
from bdhstore import Context, ReadOptions
from tests.operations import test_random_nodes as nodes
from tests.support import databases, edits, routes, shapes
from tests.support.chronicle import Chronicle
from tests.support.families import Family
from tests.support.truth import Model

pytestmark = pytest.mark.filterwarnings("ignore::bdhstore.FormatWarning")


class Walk:
    """Each method in `KINDS` does one kind of work, to the lattice and to the model."""

    IN_A_BLOCK = "edit", "edit", "describe", "sync", "load"
    KINDS = (*IN_A_BLOCK, *["edit"] * 8, *["block", "revert"] * 2, "describe", "convert", "fold")

    def __init__(self, store, client, lattice, seed):
        self.store, self.lattice = store, lattice
        self.rng, self.model = random.Random(seed), Model()
        self.book, self._names = Chronicle(store, client, lattice), 0

    def fresh(self):
        self._names += 1
        return f"é{self._names}"

    def note(self, most=1):
        self.book.note(self.model, most=most)

    def run(self, count):
        kinds = self.KINDS * (count // len(self.KINDS) + 1)
        for kind in self.rng.sample(kinds, len(kinds))[:count]:
            getattr(self, kind)()
            self.note()
        self.book.assert_all(self.rng)

    def describe(self):
        shore = self.rng.choice(["object", "attribute"])
        if names := sorted(self.model.near[shore]):
            given = {
                "label": self.rng.choice(["", self.fresh(), "long " * 150]),
                "aliases": self.rng.sample("abc", self.rng.randrange(3)),
                "properties": self.rng.choice([{}, {"n": self.rng.randrange(3)}]),
            }
            some = self.rng.sample(sorted(given.items()), self.rng.randint(1, 3))
            self.lattice.describe(shore, self.rng.choice(names), **dict(some))

    def block(self):
        """Several edits in one commit, of which a failed block undoes some."""
        with self.lattice.transaction(author="walker", message=self.fresh()):
            for _ in range(self.rng.randint(1, 3)):
                getattr(self, self.rng.choice(self.IN_A_BLOCK))()
                kept = self.saved()
                with suppress(KeyError), self.lattice.transaction():
                    getattr(self, self.rng.choice(self.IN_A_BLOCK))()
                    raise KeyError
                self.restore(kept)

    def saved(self):
        return self.model.copy(), None

    def restore(self, page):
        self.model = page[0].copy()

    def revert(self):
        if self.book.pages:
            self.restore(self.book.revert(self.rng.choice(list(self.book.pages))))

    def fold(self):
        if len(numbers := list(self.book.pages)) > 3 and numbers[2] - 1 in numbers:
            self.book.fold(numbers[2])

    def convert(self):
        if self.lattice.general and self.lattice.min_support is None:
            is_bdh = self.lattice.encoding == "general" and self.model.is_bdh()
            self.lattice.convert("bdh" if is_bdh else "general")
            self.store.lattice(general=True)


class ContextWalk(Walk):
    KINDS = (*Walk.KINDS, "batches", "support")

    def fits(self, model):
        return self.lattice.general or self.lattice.min_support or model.is_bdh()

    def edit(self):
        edit = edits.random_edit(self.model, self.rng, self.fresh(), size=16)
        with suppress(bdhstore.NotBDHError):
            edits.make(self.lattice, *edit)
            self.model.apply(*edit)

    def edited(self, actions):
        """The model after a few edits, or after very many."""
        model = self.model.copy()
        for _ in range(self.rng.choice([1, 3, 20])):
            edit, wanted = edits.random_edit(model, self.rng, self.fresh(), 16), model.copy()
            wanted.apply(*edit)
            model = wanted if edit[0] in actions and self.fits(wanted) else model
        return model

    def sync(self):
        self.model = self.edited(("add", "twin", "link", "unlink", "remove", "rename"))
        self.lattice.sync(shapes.shuffled_context(self.model, self.rng), allow_empty=True)

    def load(self):
        self.model = self.edited(("add", "twin", "pendant", "link"))
        self.lattice.load(shapes.shuffled_context(self.model, self.rng))

    def batches(self):
        """An import of several commits, each of which is a state."""
        prefix = self.fresh()
        steps = [
            (shore, prefix + name, kind, anchor and prefix + anchor)
            for shore, name, kind, anchor in shapes.random_steps(4, self.rng.random())
        ]
        with Path("steps.csv").open("w", encoding="utf-8") as file:
            shapes.write_steps(file, steps)
        self.lattice.import_file("steps.csv", commit_every=2)
        for shore, name, kind, anchor in steps:
            self.model.apply(kind, shore, name, [anchor] if anchor else [])
        self.note(most=2)

    def support(self):
        if self.lattice.min_support:
            self.lattice.min_support = self.rng.randint(1, 4)


class HierarchyWalk(Walk):
    KINDS = (*Walk.KINDS, "spoil")

    def __init__(self, store, client, lattice, seed):
        super().__init__(store, client, lattice, seed)
        self.tree, self.kinds = store.hierarchy(), nodes.EDITS + ["add_parent"] * 6
        self.become(Family.random(self.rng, 12, 3 if lattice.general else 1))
        lattice.load(self.table())
        self.note()

    def become(self, family):
        self.family, self.model = family, family.model()

    def note(self, most=1):
        self.book.note(self.model, self.family.declared, most=most)

    def saved(self):
        return self.model, self.family.declared

    def restore(self, page):
        self.become(Family(page[1]))
        if self.model != page[0]:
            self.model = page[0].copy()
            self.mend()

    def wanted(self, kinds):
        *edit, wanted = nodes.random_edit(self.family, self.rng, self.fresh(), kinds)
        is_allowed = wanted and wanted.parents and (self.lattice.general or wanted.model().is_bdh())
        return *edit, wanted if is_allowed else None

    def edit(self):
        method, arguments, options, wanted = self.wanted(self.kinds)
        if wanted:
            place, wanted = nodes.with_a_place(self.family, self.rng, method, arguments, wanted)
            if method in ("add", "add_parent") and arguments[1] and self.rng.random() < 0.3:
                options["relation"] = "part_of"
            getattr(self.tree, method)(*arguments, **options, **place)
            self.become(wanted)

    def table(self):
        """The family as a file, perhaps with an order and with labels."""
        rng = self.rng
        labels = {node: rng.choice(["", "One", "Two"]) for node in self.family.parents}
        rows = (
            f"{node},{parent or ''},{rng.random()},{labels[node]}\n"
            for node, parent in self.family.links()
        )
        order, label = rng.choice([None, 3]), rng.choice([None, 4])
        options = ReadOptions(format="tree", columns=[1, 2], header=False, order=order, label=label)
        with warnings.catch_warnings(action="ignore"):
            return Context.read(io.StringIO("".join(rows)), options)

    def change(self, kinds):
        for _ in range(self.rng.choice([1, 2, 12])):
            self.become(self.wanted(kinds)[-1] or self.family)

    def sync(self):
        self.change(self.kinds)
        self.tree.sync(self.table())

    def load(self):
        self.change(["add", "add_parent"])
        self.lattice.load(self.table())

    def spoil(self):
        """An edit of a vertex leaves no hierarchy, until another undoes it."""
        node = self.rng.choice(sorted(self.family.parents))
        self.lattice.add_twin("object", "record", node)
        self.model.apply("twin", "object", "record", [node])
        self.note()
        self.mend()

    def mend(self):
        self.lattice.remove_object("record")
        self.model.apply("remove", "object", "record")


SETTINGS = {"bdh": {}, "general": {"general": True}, "iceberg": {"min_support": 2}}
WALKS = [(ContextWalk, each) for each in SETTINGS] + [(HierarchyWalk, "bdh")]
WALKS += [(HierarchyWalk, "general")]


@pytest.mark.parametrize("route", ["edits", "rebuild"])
@pytest.mark.parametrize(("walk", "encoding"), WALKS)
def test_each_commit_reads_back_and_can_be_reverted_to(
    store, target, lattice, monkeypatch, walk, encoding, route, seed=0
):
    taken = routes.force(monkeypatch, route)
    lattice = store.lattice(**SETTINGS[encoding])
    with databases.client(target) as client:
        walk(store, client, lattice, f"{seed} {route}").run(len(walk.KINDS))
    assert taken[route]
