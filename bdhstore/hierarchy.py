"""Treat a stored lattice as a hierarchy: nodes, their parents, and moves."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from bdhstore.core.descriptions import Description, valid_label
from bdhstore.core.links import implied_note
from bdhstore.core.memory import collector_paused
from bdhstore.core.names import Name, optional_name, valid_name
from bdhstore.core.settings import requested
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.db import hierarchy_check, nodes
from bdhstore.errors import InvalidArgumentError, NotBDHError, expect, warn
from bdhstore.following import Follower
from bdhstore.history import History
from bdhstore.lattice import Lattice
from bdhstore.node_questions import NodeQuestions
from bdhstore.operations import describing
from bdhstore.operations.nodes import editing
from bdhstore.operations.nodes.naming import Naming
from bdhstore.operations.nodes.ordering import Place
from bdhstore.operations.nodes.results import NodeChange

if TYPE_CHECKING:
    from bdhstore.context import Context
    from bdhstore.results import SyncReport


class Hierarchy(NodeQuestions, Follower, History):
    """A hierarchy is a stored lattice seen as nodes with parents. `Store.hierarchy` opens one.

    Like its `lattice`, it holds no data, so it is never stale. A `node` is given by its name, and
    an int or a UUID stands for its text. Lists are in input order unless they say otherwise, and a
    `limit` keeps only so many. Each edit is one transaction and one journal entry, and returns a
    NodeChange. docs/hierarchies.md gives each edit's cost.

    Names that are paths, such as "src/util" under "src", follow a move, a renaming or a removal,
    unless the edit or the hierarchy has `keep_names`. The usual separators are detected, and
    `separator` settles which it is.

    An unknown node raises NotFoundError, and a new name that is taken AlreadyExistsError. An
    invalid argument, an edit that would make a cycle, or a lattice that is no hierarchy raises
    InvalidArgumentError. A failure of the database raises StorageError.

    The other examples use this hierarchy:

    >>> store = bdhstore.connect(":memory:")
    >>> org = store.hierarchy("org", create=True)
    >>> for node, parent in [("Ada", None), ("Bo", "Ada"), ("Cy", "Ada"), ("Di", "Bo")]:
    ...     change = org.add(node, parent)
    """

    @property
    def name(self) -> str:
        """Return the hierarchy's name in its store."""
        return self._access.name

    @property
    def lattice(self) -> Lattice:
        """Return the same data as a Lattice, whose edits can leave something that is no hierarchy.

        A node's extent is its subtree, and its intent is itself and its ancestors.

        >>> org.lattice.introducer("attribute", "Bo").extent
        ('Bo', 'Di')
        """
        return Lattice(self._access)

    @property
    def keep_names(self) -> bool:
        """Tell whether names are keys, which no move changes unless it is given a separator.

        Assign to this property to store it. Until then, a label or an import in a format such as
        rdf turns it on.

        >>> org.keep_names
        False
        """
        return self._access.read(lambda stored: bool(stored.settings.keep_names))

    @keep_names.setter
    def keep_names(self, keep: bool) -> None:
        expect(keep is not None, "True or False for keep_names", keep)
        with self._access.administering() as stored:
            stored.configure(**requested(keep_names=keep))

    def __repr__(self) -> str:
        return f"<bdhstore.Hierarchy {self.name!r} in {self._access.database.label}>"

    def check(self, *, scan: bool = True) -> None:
        """Raise InvalidArgumentError, naming a vertex, unless the lattice is a hierarchy.

        A `scan` takes O(n). Without one, this makes the quick check that every question makes: the
        counters, and the oldest and newest vertices.
        """
        self._read(lambda stored: hierarchy_check.require_afresh(stored) if scan else None)

    # Edits

    def add(
        self,
        node: Name,
        parent: Name | None = None,
        *,
        label: str | None = None,
        relation: str | None = None,
        before: Name | None = None,
        after: Name | None = None,
    ) -> NodeChange:
        """Add `node` as a leaf under `parent`, or with no parent as a root.

        It comes last, or just `before` or `after` a sibling. `label` is as for `describe`, and
        `relation` as for `add_parent`. The name is stored as it is given, so where names are paths,
        give the whole path.

        >>> org.add("Ed", parent="Ada", before="Cy")
        NodeChange(node='Ed', changed=True, renamed=0, removed=0, implied=0)
        >>> org.children("Ada")
        ['Bo', 'Ed', 'Cy']
        """
        link = valid_name(node), optional_name(parent), _relation(relation)
        expect(relation is None or parent is not None, "a parent for the relation", parent)
        fields, place = describing.checked_fields(label, None, None), _place(before, after)
        if fields or place:
            return self._edit(editing.add_with, *link, place, fields)
        with self._access.stepping() as session:
            editing.add(session, self.name, *link)
        return NodeChange(link[0])

    def move(
        self,
        node: Name,
        to: Name | None,
        *,
        before: Name | None = None,
        after: Name | None = None,
        keep_names: bool = False,
        separator: str | None = None,
    ) -> NodeChange:
        """Make `to` the only parent of `node`, or with None make it a root.

        Its subtree goes with it. Raises InvalidArgumentError if `to` lies in that subtree.

        It goes just `before` or `after` a new sibling, and then, if `to` is a parent already, only
        the order changes. Otherwise it takes its place in input order, or comes last among siblings
        that have been given another.

        >>> change = org.move("Bo", to="Cy")
        >>> org.ancestors("Di")
        ['Ada', 'Cy', 'Bo']
        """
        naming, place = Naming(keep_names, separator), _place(before, after)
        return self._edit(editing.move, valid_name(node), optional_name(to), naming, place)

    def describe(
        self,
        node: Name,
        *,
        label: str | None = None,
        aliases: Iterable[str] | None = None,
        properties: Mapping[str, Any] | None = None,
    ) -> Description:
        """Set the `label`, `aliases` or `properties` of `node`, as `Lattice.describe` does.

        >>> org.describe("Bo", label="Bo Diddley").label
        'Bo Diddley'
        """
        name, fields = valid_name(node), describing.checked_fields(label, aliases, properties)
        with self._access.writing() as stored:
            editing.prepare(stored)
            nodes.named(stored, name)
            return describing.describe(stored, ATTRIBUTE, name, fields)

    def rename(
        self, node: Name, new_name: Name, *, keep_names: bool = False, separator: str | None = None
    ) -> NodeChange:
        """Give `node` the name `new_name`.

        Where names are paths, the descendants' follow, and the last part will do as the new name. A
        path under another parent then raises InvalidArgumentError, since that is a move.

        >>> org.rename("Bo", "Bob")
        NodeChange(node='Bob', changed=True, renamed=1, removed=0, implied=0)
        """
        naming = Naming(keep_names, separator)
        return self._edit(editing.rename, valid_name(node), valid_name(new_name), naming)

    def remove(
        self,
        node: Name,
        *,
        subtree: bool = False,
        keep_names: bool = False,
        separator: str | None = None,
    ) -> NodeChange:
        """Remove `node`. Its children move up to its parents, or become roots if it has none.

        With `subtree`, all its descendants go too, whatever other parents they have.

        >>> change = org.remove("Bo")
        >>> org.parents("Di")
        ['Ada']
        """
        if subtree:
            return self._edit(editing.remove_subtree, valid_name(node))
        return self._edit(editing.remove, valid_name(node), Naming(keep_names, separator))

    def add_parent(self, node: Name, parent: Name, *, relation: str | None = None) -> NodeChange:
        """Give `node` one more `parent`. `relation` is any text, such as "part_of".

        Several parents are seldom BDH, and then raise NotBDHError unless the hierarchy is general.
        A parent that is an ancestor of another is implied, and a FormatWarning says so. It is among
        the `edges`, and among the `parents` once no other way leads up to it.

        >>> change = store.hierarchy("org", general=True).add_parent("Di", "Cy")
        >>> org.parents("Di")
        ['Bo', 'Cy']
        """
        return self._edit(
            editing.add_parent, valid_name(node), valid_name(parent), _relation(relation)
        )

    def remove_parent(self, node: Name, parent: Name) -> NodeChange:
        """Take `parent` away from `node`. A node that loses its last parent becomes a root.

        Raises NotFoundError if it is not one of the node's declared parents.

        >>> change = org.remove_parent("Bo", "Ada")
        >>> org.roots()
        ['Ada', 'Bo']
        """
        return self._edit(editing.remove_parent, valid_name(node), valid_name(parent))

    def sync(
        self,
        context: Context,
        *,
        dry_run: bool = False,
        allow_empty: bool = False,
        max_removed: int | float | str | None = None,
    ) -> SyncReport:
        """Make the hierarchy equal to `context`, all or none, and return a report of what differed.

        Every node that stays keeps its id. `dry_run`, `allow_empty`, `max_removed` and the errors
        are as for `Lattice.sync`. A context that is no hierarchy raises InvalidArgumentError.

        >>> report = org.sync(bdhstore.Context.from_tree([("Bo", "Ada"), ("Cy", "Bo")]))
        >>> report.moved, report.removed
        (('Cy',), ('Di',))
        """
        from bdhstore.context import input_of
        from bdhstore.operations.syncing import Sync

        source = input_of(context)
        job = Sync(source, allow_empty=allow_empty, max_removed=max_removed, of_nodes=True)
        return job.preview(self._access) if dry_run else job.run(self._access)

    def _edit(self, edit: Callable[..., NodeChange], *arguments: object) -> NodeChange:
        try:
            with self._access.writing() as stored, collector_paused():
                editing.prepare(stored)
                change = edit(stored, *arguments)
        except NotBDHError as refusal:
            advice = "Several parents usually need --general (general=True in Python)"
            raise NotBDHError(refusal.witness, advice) from None
        if change.implied:
            warn(implied_note(change.implied))
        return change


def _place(before: Name | None, after: Name | None) -> Place | None:
    if before is not None and after is not None:
        raise InvalidArgumentError("give either before or after, not both")
    sibling = optional_name(after if before is None else before)
    return None if sibling is None else Place(sibling, is_after=before is None)


def _relation(relation: str | None) -> str:
    return "" if relation is None else valid_label(relation, "relation")
