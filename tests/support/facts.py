"""The order of a hierarchy's siblings and its nodes' descriptions, as plain lists and dicts."""

import json
from dataclasses import replace

from bdhstore import Description
from tests.support.databases import execute

_WORDS = "Lamp", "lamps", "LAMPE", "Straße", "STRASSEN", "n1 x", "Éclair", "100%", "_"


class Facts:
    def __init__(self, target, family, input_order):
        self._target = target
        # By parent, or None for the roots: the declared children, in order.
        self.orders = {}
        self.descriptions = {}
        # The parents among whose children one has been put in a place.
        self._ordered = set()
        self._input_order = list(input_order)
        self._arrange(family, {}, None)

    def _arrange(self, family, placed, tree):
        """Those that stay keep their order. `placed` has the lists that are known already."""
        children, orders = {}, {}
        for node, parent in family.links():
            children.setdefault(parent, set()).add(node)
        for parent, own in children.items():
            held = [node for node in placed.get(parent, self.orders.get(parent, ())) if node in own]
            by_input = [node for node in self._input_order if node in own]
            orders[parent] = by_input
            if parent in self._ordered:
                orders[parent] = held + [node for node in by_input if node not in held]
                # Once all that were placed have left, input order may hold again.
                if len(own) > len(held) and [node for node in by_input if node in held] == held:
                    found = self._stored_orders(tree)[parent]
                    assert found in (by_input, orders[parent])
                    orders[parent] = found
        self.orders = orders
        self.descriptions = {n: d for n, d in self.descriptions.items() if n in family.parents}

    def follow(self, family, method, arguments, place, tree):
        """Take an edit, which has left this family."""
        node, placed = arguments[0], {}
        if method == "rename":
            name = {node: arguments[1]}.get
            self.orders = {name(p, p): [name(n, n) for n in own] for p, own in self.orders.items()}
            self.descriptions = {name(n, n): own for n, own in self.descriptions.items()}
            self._ordered = {name(each, each) for each in self._ordered}
            self._input_order = [name(each, each) for each in self._input_order]
        self._input_order += [node] * (method == "add")
        for side, sibling in place.items():
            own = [each for each in self.orders[arguments[1]] if each != node]
            own.insert(own.index(sibling) + (side == "after"), node)
            placed[arguments[1]] = own
            self._ordered.add(arguments[1])
        for parent, own in self.orders.items() if method == "remove" else ():
            if node in own and self._ordered & {node, parent}:
                links = family.links()
                heirs = [
                    n for n in self.orders.get(node, ()) if (n, parent) in links and n not in own
                ]
                placed[parent] = own[: own.index(node)] + heirs + own[own.index(node) + 1 :]
                by_input = [each for each in self._input_order if each in placed[parent]]
                if heirs and self._stored_orders(tree)[parent] == by_input:
                    placed[parent] = by_input
                self._ordered.add(parent)
        self._arrange(family, placed, tree)

    def synced(self, family, ranks, labels, tree):
        """Take a sync, and return the nodes whose labels it must have changed."""
        self._input_order = list(tree.lattice.attributes())
        placed = {}
        for node, parent in sorted(ranks or (), key=(ranks or {}).get):
            placed.setdefault(parent, []).append(node)
        self._ordered.update(placed)
        self._arrange(family, placed, tree)
        changed = {n for n, label in (labels or {}).items() if self._of(n).label != (label or None)}
        self.descriptions |= {n: replace(self._of(n), label=labels[n] or None) for n in changed}
        return changed

    def _of(self, node):
        return self.descriptions.get(node, Description())

    def describe_one(self, tree, rng):
        node = rng.choice(sorted({n for own in self.orders.values() for n in own}))
        given = {
            "label": rng.choice([*_WORDS, ""]),
            "aliases": tuple(rng.sample(_WORDS, rng.randrange(3))),
            "properties": rng.choice([{}, {"n": rng.randrange(3)}, {"é": [None, {"b": True}]}]),
        }
        given = dict(rng.sample(sorted(given.items()), rng.randint(1, 3)))
        new = replace(self._of(node), **given)
        self.descriptions[node] = new = replace(new, label=new.label or None)
        assert tree.describe(node, **given) == new == tree.description(node)

    def assert_stored(self, tree, rng):
        assert self._stored_orders(tree) == self.orders
        rows = execute(
            self._target, "SELECT shore, name, label, CAST(properties AS text) FROM bdh_labels"
        )
        assert {row[:2]: (row[2], json.loads(row[3] or "{}")) for row in rows} == {
            ("attribute", node): (own.label, own.properties)
            for node, own in self.descriptions.items()
            if own.label or own.properties
        }
        aliases = [(node, each) for node, own in self.descriptions.items() for each in own.aliases]
        assert sorted(execute(self._target, "SELECT name, alias FROM bdh_aliases")) == sorted(
            aliases
        )

        text = rng.choice([*_WORDS, "N1", "X"])[: rng.randint(1, 7)].swapcase().strip()
        matches = {
            node: [
                each.casefold()
                for each in (node, self._of(node).label or "", *self._of(node).aliases)
                if each.casefold().startswith(text.casefold())
            ]
            for own in self.orders.values()
            for node in own
        }
        found = [node for _, node in sorted((min(own), n) for n, own in matches.items() if own)]
        assert tree.find(text) == found

    def _stored_orders(self, tree):
        orders = {None: roots} if (roots := tree.roots()) else {}
        edges = execute(self._target, "SELECT node, parent FROM bdh_edges ORDER BY position")
        for node, parent in edges:
            orders.setdefault(parent, []).append(node)
        return orders
