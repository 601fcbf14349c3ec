"""Give an input's objects the ancestors of those attributes that are a hierarchy's nodes."""

from dataclasses import replace
from itertools import chain

from bdhstore.core.descriptions import Description, Descriptions
from bdhstore.core.graph import GraphBuilder
from bdhstore.core.names import valid_name
from bdhstore.core.relation import Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import descriptions, hierarchy_check, reads
from bdhstore.db.access import Access
from bdhstore.db.stored import Stored
from bdhstore.encodings import reads_of
from bdhstore.errors import InvalidArgumentError, quoted, warn
from bdhstore.formats.origin import Origin
from bdhstore.operations.inputs import Input

_SHOWN = 4


class Inheritance:
    """An inheritance reads ancestors and labels from one hierarchy of a lattice's own store."""

    def __init__(self, target: Access, hierarchy: str) -> None:
        self._access = Access(target.database, valid_name(hierarchy))
        if self._access.name == target.name:
            raise InvalidArgumentError(
                f"the lattice {target.name!r} cannot inherit from itself; import the annotations "
                "into another, with --lattice"
            )

    def of_input(self, source: Input) -> Input:
        def refresh(access: Access, stored: Stored) -> Relation | None:
            newer = source.refresh and source.refresh(access, stored)
            return newer and self.of_relation(newer)

        return Input(self.of_relation(source.relation), self.of_origin(source.origin), refresh)

    def of_origin(self, origin: Origin) -> Origin:
        """Add the hierarchy to how an input was read, so that a later import without it is told."""
        return replace(origin, options={**origin.options, "inherit": self._access.name})

    def of_relation(self, relation: Relation) -> Relation:
        if relation.names and relation.is_known_hierarchy:
            raise InvalidArgumentError(
                "--inherit is for objects that are annotated with nodes, and this input is itself "
                "a hierarchy"
            )
        given = relation.names_of(ATTRIBUTE)
        lineages, labels, note = self._access.read(lambda stored: _lineages(stored, given))
        if note:
            warn(note)
        builder = GraphBuilder(str)
        builder.declare_attributes(given)
        for name, attributes in relation.intents():
            inherited = (each for own in attributes for each in lineages.get(own, (own,)))
            builder.add_object(name, dict.fromkeys(inherited))
        by_name = {name: Description(label) for name, label in labels.items()}
        described = [each for each in relation.facts.descriptions if each.shore == OBJECT]
        described += [Descriptions(ATTRIBUTE, by_name=by_name)] * bool(by_name)
        facts = replace(relation.facts, descriptions=described, is_new_way=True)
        return Relation.of(builder.build(), facts)


def _lineages(
    stored: Stored, names: list[str]
) -> tuple[dict[str, list[str]], dict[str, str], str | None]:
    """Return the lineage of each name that is a node, their labels, and a note on the others."""
    hierarchy_check.require(stored, scan=True)
    found = dict(reads_of(stored).intents(list(reads.vertices_named(stored, OBJECT, names))))
    labels = descriptions.labels(stored, ATTRIBUTE, chain.from_iterable(found.values()))
    unknown = [name for name in names if name not in found]
    return found, labels, _note_of(stored, unknown) if unknown else None


def _note_of(stored: Stored, unknown: list[str]) -> str:
    are, they = ("is no node", "it brings") if len(unknown) == 1 else ("are no nodes", "they bring")
    parts = [f"{quoted(unknown, _SHOWN)} {are} of {stored.name!r}, so {they} no ancestors"]
    for name in unknown[:_SHOWN]:
        if hint := reads.label_hint(stored, name, None):
            parts.append(f"{name!r} is {hint}")
    if all("=" in name for name in unknown):
        parts.append("if a column holds nodes, give --format pairs --columns OBJECT,NODE")
    return "; ".join(parts)
