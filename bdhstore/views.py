"""Offer the SQL views as SQLAlchemy selectables, to be joined with an application's own tables.

Each is named as its view is, without `bdh_`, and has the lattice's name in the column `lattice`.
`Store.engine` runs queries on them.

They are tables, because a `schema_translate_map` applies to nothing lighter. Their MetaData is
their own, so an application's `create_all` and autogenerate never see them.
"""

from typing import Any

import sqlalchemy as sa

__all__ = [
    "aliases",
    "ancestors",
    "attribute_concepts",
    "attribute_objects",
    "children",
    "concept_covers",
    "concept_sizes",
    "concepts",
    "descendants",
    "edges",
    "extents",
    "intents",
    "introducers",
    "journal",
    "labels",
    "object_attributes",
    "object_concepts",
    "parents",
    "subconcepts",
    "superconcepts",
]


_METADATA = sa.MetaData()


def _column(name: str) -> sa.Column[Any]:
    if name.startswith("is_"):
        return sa.Column(name, sa.Boolean)
    if name in ("properties", "others"):
        return sa.Column(name, sa.JSON)
    if name == "time":
        return sa.Column(name, sa.DateTime(timezone=True))
    is_number = name.endswith(("_id", "_size", "_number", "distance", "position", "seq"))
    return sa.Column(name, sa.BigInteger if is_number else sa.Text)


def _view(name: str, *columns: str) -> sa.TableClause:
    return sa.Table(f"bdh_{name}", _METADATA, *map(_column, ("lattice", *columns)))


concepts = _view("concepts", "concept_id", "is_top", "is_bottom")
extents = _view("extents", "concept_id", "object")
intents = _view("intents", "concept_id", "attribute")
concept_covers = _view("concept_covers", "lower_id", "upper_id")
introducers = _view("introducers", "shore", "name", "concept_id")
object_concepts = _view("object_concepts", "object", "concept_id")
attribute_concepts = _view("attribute_concepts", "attribute", "concept_id")
object_attributes = _view("object_attributes", "object", "attribute")
attribute_objects = _view("attribute_objects", "attribute", "object")
superconcepts = _view("superconcepts", "concept_id", "other_id")
subconcepts = _view("subconcepts", "concept_id", "other_id")
concept_sizes = _view("concept_sizes", "concept_id", "extent_size", "intent_size")
parents = _view("parents", "node", "parent")
children = _view("children", "node", "child")
ancestors = _view("ancestors", "node", "ancestor", "distance")
descendants = _view("descendants", "node", "descendant", "distance")
edges = _view("edges", "node", "parent", "relation", "position")
labels = _view("labels", "shore", "name", "label", "properties")
aliases = _view("aliases", "shore", "name", "alias")
journal = _view(
    "journal",
    *("seq", "commit_number", "time", "author", "message", "action", "shore", "name", "others"),
)
