"""Independent truth: a context as plain sets, and its lattice by brute force."""

from collections import Counter
from copy import deepcopy

from tests.support.databases import client


class Model:
    """`near[shore][name]` is a vertex's set of neighbours."""

    def __init__(self, intents=None, attributes=()):
        self.near = {"object": {}, "attribute": {name: set() for name in attributes}}
        for name, intent in (intents or {}).items():
            self.add("object", name, intent)

    @classmethod
    def of(cls, context):
        return cls(context.to_mapping(), context.attributes)

    @classmethod
    def replayed(cls, journal):
        model = cls()
        for entry in journal:
            if entry.action == "clear":
                model = cls()
            elif entry.action not in ("support", "describe", "arrange", "configure"):
                model.apply(entry.action, entry.shore, entry.name, entry.others)
        return model

    def __eq__(self, other):
        return self.near == other.near

    def __repr__(self):
        return f"Model({self.intents}, {list(self.extents)})"

    def copy(self):
        return deepcopy(self)

    @property
    def intents(self):
        return self.near["object"]

    @property
    def extents(self):
        return self.near["attribute"]

    def add(self, shore, name, neighbours=()):
        own = self.near[shore].setdefault(name, set())
        for other in neighbours:
            own.add(other)
            self.near[opposite(shore)].setdefault(other, set()).add(name)

    def apply(self, action, shore, name, others=()):
        own = self.near[shore]
        if action == "twin":
            self.add(shore, name, own[others[0]])
        elif action == "rename":
            self.add(shore, others[0], own[name])
            self.apply("remove", shore, name)
        elif action in ("remove", "unlink"):
            for other in list(others or own[name]):
                own[name].remove(other)
                self.near[opposite(shore)][other].remove(name)
            if action == "remove":
                del own[name]
        else:
            assert action in ("start", "pendant", "add", "link")
            self.add(shore, name, others)

    def common(self, shore, names):
        """What all of these vertices have."""
        everything = frozenset(self.near[opposite(shore)])
        return everything.intersection(*(self.near[shore][name] for name in names))

    def concepts(self, min_support=None):
        """Extent to intent. With a support, top and those that have so many objects."""
        extents = {frozenset(self.intents)}
        for column in self.extents.values():
            extents |= {extent & column for extent in extents}
        least = min(min_support or 0, len(self.intents))
        return {extent: self.common("object", extent) for extent in extents if len(extent) >= least}

    def covers(self, min_support=None):
        extents = list(self.concepts(min_support))
        above = {low: [high for high in extents if low < high] for low in extents}
        return {
            (low, high)
            for low, highs in above.items()
            for high in highs
            if not any(between < high for between in highs)
        }

    def is_bdh(self):
        """By the definition: pendants and twins can be taken away until nothing is left."""
        rest = self.copy()
        while True:
            spare = [
                (shore, name)
                for shore, vertices in rest.near.items()
                for name, near in vertices.items()
                if len(near) < 2 or list(vertices.values()).count(near) > 1
            ]
            if not spare:
                return not rest.intents
            rest.apply("remove", *spare[0])


def opposite(shore):
    return "attribute" if shore == "object" else "object"


def assert_witness(witness, model):
    """The witness is an induced domino or hole of the model, laid out as its docstring says."""
    objects, attributes = witness.objects, witness.attributes
    assert len(set(objects)) == len(set(attributes)) == len(objects) == len(attributes) >= 3
    if witness.kind == "domino":
        expected = [set(attributes[:2]), set(attributes), set(attributes[1:])]
    else:
        assert witness.kind == "hole"
        expected = [
            {*pair} for pair in zip(attributes, attributes[1:] + attributes[:1], strict=True)
        ]
    assert [model.intents[name] & set(attributes) for name in objects] == expected


def assert_concepts(lattice, model, min_support=None):
    """For a stored lattice or a Diagram. Returns each concept's extent, by id."""
    found, expected = list(lattice.concepts()), model.concepts(min_support)
    assert Counter((frozenset(c.extent), frozenset(c.intent)) for c in found) == Counter(
        expected.items()
    )
    for concept in found:
        extent, intent = set(concept.extent), set(concept.intent)
        assert (len(extent), len(intent)) == (len(concept.extent), len(concept.intent))
        assert set(concept.own_objects) == {x for x in extent if model.intents[x] == intent}
        assert set(concept.own_attributes) == {y for y in intent if model.extents[y] == extent}
        assert concept.is_top == (extent == set(model.intents))
        assert concept.is_bottom == (intent == set(model.extents))
    extents = {concept.id: frozenset(concept.extent) for concept in found}
    covers = Counter((extents[low], extents[high]) for low, high in lattice.covers())
    assert covers == Counter(model.covers(min_support))
    return extents


def expected_views(model, ids, min_support=None):
    """Every view's rows, given the id of each extent."""
    concepts = model.concepts(min_support)
    extents = [(ids[extent], x) for extent in concepts for x in extent]
    intents = [(ids[extent], y) for extent, intent in concepts.items() for y in intent]
    pairs = [(x, y) for x, intent in model.intents.items() for y in intent]
    order = [(ids[low], ids[high]) for low in concepts for high in concepts if low < high]
    introduced = [("object", x, model.common("attribute", i)) for x, i in model.intents.items()]
    introduced += [("attribute", y, frozenset(e)) for y, e in model.extents.items()]
    everyone = model.intents.keys(), model.extents.keys()
    return {
        "concepts": [(ids[e], e == everyone[0], i == everyone[1]) for e, i in concepts.items()],
        "extents": extents,
        "intents": intents,
        "concept_covers": [(ids[low], ids[high]) for low, high in model.covers(min_support)],
        "introducers": [(shore, name, ids[e]) for shore, name, e in introduced if e in ids],
        "object_concepts": [row[::-1] for row in extents],
        "attribute_concepts": [row[::-1] for row in intents],
        "object_attributes": pairs,
        "attribute_objects": [row[::-1] for row in pairs],
        "superconcepts": order,
        "subconcepts": [row[::-1] for row in order],
        "concept_sizes": [(ids[e], len(e), len(i)) for e, i in concepts.items()],
    }


def assert_stored(lattice, target, model):
    """The API, all twelve views, the counts, `verify` and the journal agree with the model."""
    extents = assert_concepts(lattice, model, support := lattice.min_support)
    expected = expected_views(model, {extent: key for key, extent in extents.items()}, support)
    with client(target) as connection:
        for view, rows in expected.items():
            found = connection.execute(f"SELECT * FROM bdh_{view} WHERE lattice = '{lattice.name}'")
            assert sorted(row[1:] for row in found) == sorted(rows), view
    info = lattice.info()
    assert (info.objects, info.attributes) == (len(model.intents), len(model.extents))
    counted = "object_attributes", "concepts", "concept_covers"
    assert [info.incidences, info.concepts, info.covers] == [len(expected[v]) for v in counted]
    assert lattice.verify() == []
    assert Model.replayed(lattice.log()) == model
    return extents
