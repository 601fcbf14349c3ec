"""A hierarchy as a dict of parents, with every answer found by brute force."""

import warnings

from bdhstore import Context
from tests.support.databases import execute
from tests.support.truth import Model


class Family:
    def __init__(self, parents):
        """All are `declared`. Those that others imply are in `implied`, the rest in `parents`."""
        self.declared = {node: set(own) for node, own in parents.items()}
        self.parents = {node: set(own) for node, own in parents.items()}
        above = {node: self._climb(node) for node in parents}
        for own in self.parents.values():
            own.difference_update(*[above[parent] for parent in own])
        self.distances = {node: self._climb(node) for node in parents}.get
        self.implied = {(n, p) for n in parents for p in self.declared[n] - self.parents[n]}

    @classmethod
    def random(cls, rng, size, most_parents):
        names = [f"n{number}" for number in range(size)]
        counts = [0, *[1] * 5, *range(1, most_parents + 1)] + [most_parents] * 2
        return cls(
            {
                name: rng.sample(names[:at], min(at, rng.choice(counts)))
                for at, name in enumerate(names)
            }
        )

    def _climb(self, node):
        """The distance to each ancestor."""
        found, level, distance = {}, self.parents[node], 1
        while level:
            found |= dict.fromkeys(level, distance)
            level = {each for one in level for each in self.parents[one]} - found.keys()
            distance += 1
        return found

    def children(self, node):
        return {each for each, own in self.parents.items() if node in own}

    def descendants(self, node):
        return {each for each in self.parents if node in self.distances(each)}

    def links(self):
        return [(node, up) for node, own in self.declared.items() for up in sorted(own) or [None]]

    def context(self):
        with warnings.catch_warnings(action="ignore"):  # of the parents that are implied
            return Context.from_tree(self.links())

    def model(self):
        return Model({node: [node, *self.distances(node)] for node in self.parents})

    def with_parents(self, node, parents):
        return Family(self.declared | {node: parents})

    def without(self, gone):
        """The children of a node that goes take its declared parents."""
        kept = {node: own for node, own in self.declared.items() if node not in gone}
        return Family(
            {
                node: {up for p in own for up in (self.declared[p] if p in gone else [p])}
                for node, own in kept.items()
            }
        )

    def renamed(self, old, new):
        name = {old: new}.get
        return Family({name(n, n): {name(p, p) for p in own} for n, own in self.declared.items()})


def ladder(rungs):
    """From each rung to the one above, one way takes two steps and the other three."""
    ways = [("a", "b", 0), ("a", "c", 0), ("c", "d", 0), ("b", "a", 1), ("d", "a", 1)]
    links = [
        (f"{low}{n}", f"{high}{n - up}") for n in range(1, rungs + 1) for low, high, up in ways
    ]
    return [("a0", None), *links]


def chain_with_a_loop(length, *, is_bdh):
    """A chain of numbers, and a node with two parents. A diamond is not BDH, but a V is."""
    top = [("left", 0), ("right", None if is_bdh else 0), ("both", "left"), ("both", "right")]
    return [(0, None), *((n, n - 1) for n in range(1, length)), *top]


def assert_views(target, name, family):
    def rows(view, columns):
        sql = f"SELECT {columns} FROM bdh_{view} WHERE lattice = '{name}'"
        return sorted(execute(target, sql))

    links = sorted((node, parent) for node, own in family.parents.items() for parent in own)
    assert rows("parents", "node, parent") == rows("children", "child, node") == links
    ways = sorted((n, *way) for n in family.parents for way in family.distances(n).items())
    assert rows("ancestors", "node, ancestor, distance") == ways
    assert rows("descendants", "descendant, node, distance") == ways


def assert_answers(tree, family, rng, orders=None):
    """Every question, about the whole and about one node. `orders` has the children by parent."""
    everyone = list(family.parents)
    in_order = list(tree.lattice.attributes())
    assert sorted(in_order) == sorted(everyone)

    def listed(names, order=in_order):
        return [name for name in order if name in names]

    def siblings(names, parent):
        return listed(names, (orders or {}).get(parent, in_order))

    def assert_top_down(names, wanted):
        assert sorted(names) == sorted(wanted)
        assert not [n for at, n in enumerate(names) if family.distances(n).keys() & names[at:]]

    roots = {node for node in everyone if not family.parents[node]}
    assert tree.roots() == siblings(roots, None)
    assert tree.leaves() == listed({node for node in everyone if not family.children(node)})
    if not everyone:
        return
    node, other = rng.choice(everyone), rng.choice(everyone)
    above, below = family.distances(node), family.descendants(node)
    assert tree.parents(node) == listed(family.parents[node])
    assert tree.children(node) == siblings(family.children(node), node)
    assert tree.children(node, limit=2) == siblings(family.children(node), node)[:2]
    assert_top_down(tree.ancestors(node), above)
    assert_top_down(list(tree.descendants(node)), below)
    near = {each for each in below if family.distances(each)[node] <= 2}
    assert_top_down(list(tree.descendants(node, max_depth=2)), near)
    assert tree.depth(node) == min((above[root] for root in roots & above.keys()), default=0)
    assert tree.distances(node) == {node: 0, **above}
    assert {edge.parent for edge in tree.edges(node)} == family.declared[node]
    assert tree.size(node) == 1 + len(below)
    assert tree.is_ancestor(other, node) == (other in above)
    common = {node, *above} & {other, *family.distances(other)}
    lowest = {each for each in common if not family.descendants(each) & common}
    assert tree.lowest_common_ancestors(node, other) == listed(lowest)

    trail, links = [], set()
    for entry in tree.outline():
        trail[entry.depth :] = [entry.node]
        links.add((entry.node, trail[-2] if entry.depth else None))
        assert entry.size == 1 + len(family.descendants(entry.node))
    assert links == set(family.links()) - family.implied
