"""Write the triggers that queue a followed table's changes on SQLite.

REPLACE deletes the rows that are in its way, and fires no trigger for them. So before each insert
and update, a trigger queues the rows that the new one meets in any unique index.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from bdhstore.db.engines import quoted_name
from bdhstore.db.session import Session
from bdhstore.db.user_sql import tokens_of

_COLUMNS = "SELECT name, pk FROM pragma_table_xinfo(?, 'main')"
_INDEXES = """
SELECT list.name, list."unique", list.origin, master.sql, part.key, part.cid, part.name, part.coll
FROM pragma_index_list(?, 'main') AS list
JOIN pragma_index_xinfo(list.name, 'main') AS part
LEFT JOIN sqlite_master AS master ON master.type = 'index' AND master.name = list.name
ORDER BY list.name, part.seqno
"""
_ROWID = -1


class _Term(NamedTuple):
    """A term is one part of an index's key."""

    # None for an expression.
    column: str | None
    text: str
    collation: str = "BINARY"


class _Index(NamedTuple):
    """An index covers the rows that meet its condition, or all if that is empty."""

    terms: list[_Term]
    is_unique: bool = True
    condition: str = ""


class Shape:
    """A shape is a table's columns and indexes, among which is its rowid."""

    def __init__(self, session: Session, table: str) -> None:
        columns = session.execute(_COLUMNS, (table,))
        self.table, self.columns = table, [name for name, _ in columns]
        self.indexes: list[_Index] = []
        # The index that tells one row from another.
        self.identity: _Index | None = None
        alias = next((name for name, is_primary in columns if is_primary), None)
        for (_, is_unique, origin, sql), group in groupby(
            session.execute(_INDEXES, (table,)), lambda row: row[:4]
        ):
            parts = [row[4:] for row in group]
            texts, condition = _parsed(sql) if sql else ([], "")
            terms = [
                _Term(name, texts[at] if name is None else quoted_name(name), collation)
                for at, (is_key, _, name, collation) in enumerate(parts)
                if is_key
            ]
            self.indexes.append(_Index(terms, bool(is_unique), condition))
            if origin == "pk":
                alias = None
                if all(column != _ROWID for _, column, _, _ in parts):  # WITHOUT ROWID
                    self.identity = self.indexes[-1]
        taken = {name.lower() for name in self.columns}
        rowid = alias or next((n for n in ("rowid", "_rowid_", "oid") if n not in taken), None)
        if self.identity is None and rowid is not None:
            self.identity = _Index([_Term(rowid, quoted_name(rowid))])
            self.indexes.append(self.identity)

    def is_indexed(self, column: str) -> bool:
        return any(each.terms[0].column == column and not each.condition for each in self.indexes)


def _parsed(definition: str) -> tuple[list[str], str]:
    """Return the text of each term of a CREATE INDEX, and that of its condition."""
    tokens = (" " if kind == "blank" else text for kind, text in tokens_of(definition, False))
    terms, depth = [list[str]()], 0
    for text in tokens:
        depth -= text == ")"
        if text == ")" and not depth:
            break
        if text == "," and depth == 1:
            terms.append([])
        elif depth and not (depth == 1 and text.upper() in ("ASC", "DESC")):
            terms[-1].append(text)
        depth += text == "("
    return ["".join(each).strip() for each in terms], "".join(tokens).strip()[len("WHERE") :]


def prefix(lattice: int) -> str:
    return f"bdh_follow_{lattice}_"


def definitions(lattice: int, shape: Shape, selected: Sequence[str]) -> dict[str, str]:
    """Return each trigger's statement by its name. The first of the `selected` is the key."""
    table, key = quoted_name(shape.table), quoted_name(selected[0])
    last = f"SELECT coalesce(max(id), 0) FROM bdh_queue WHERE lattice_id = {lattice}"
    insert = "INSERT INTO bdh_queue (lattice_id, id, old_key, new_key)"

    def queue(old: str, new: str) -> str:
        return f"{insert} VALUES ({lattice}, ({last}) + 1, {old}.{key}, {new}.{key});"

    def queue_all(conditions: Iterator[str]) -> str:
        return "\n".join(
            f"{insert} SELECT {lattice}, ({last}) + 1, {key}, {key} FROM {table} WHERE {each};"
            for each in conditions
        )

    differs = " OR ".join(
        f"OLD.{each} IS NOT NEW.{each} COLLATE BINARY OR typeof(OLD.{each}) <> typeof(NEW.{each})"
        for each in map(quoted_name, selected)
    )
    unique = [index for index in shape.indexes if index.is_unique]
    # What an insert replaces by such an index has the key that the insert itself queues.
    keyless = [index for index in unique if _Term(selected[0], key) not in index.terms]
    # An update is queued only if a followed column changes, so a conflict on others needs a lookup.
    unseen = [
        index
        for index in unique
        if index in keyless or index.condition or any(t.column not in selected for t in index.terms)
    ]
    is_other = "1" if shape.identity is None else f"NOT ({_meets(shape, shape.identity, 'OLD')})"
    parts = {
        "insert": ("AFTER INSERT", "", queue("NEW", "NEW")),
        "update": ("AFTER UPDATE", f" WHEN {differs}", queue("OLD", "NEW")),
        "delete": ("AFTER DELETE", "", queue("OLD", "OLD")),
        "insert_replaces": ("BEFORE INSERT", "", queue_all(_meets(shape, i) for i in keyless)),
        "update_replaces": (
            "BEFORE UPDATE",
            "",
            queue_all(f"{_meets(shape, index)} AND {is_other}" for index in unseen),
        ),
    }
    return {
        (name := prefix(lattice) + suffix): (
            f"CREATE TRIGGER {name} {event} ON {table}{condition} BEGIN\n{body}\nEND"
        )
        for suffix, (event, condition, body) in parts.items()
        if body
    }


def _meets(shape: Shape, index: _Index, row: str = "NEW") -> str:
    """Return the condition that a stored row has the same entry in an index as a trigger's row."""

    def value(term: _Term) -> str:
        if term.column is not None:
            return f"{row}.{term.text}"
        text = term.text.replace('""', '"').lower()
        used = (quoted_name(each) for each in shape.columns if each.lower() in text)
        cells = ", ".join(f"{row}.{each} AS {each}" for each in used) or "1"
        return f"(SELECT {term.text} FROM (SELECT {cells}))"

    equal = [f"({t.text}) COLLATE {quoted_name(t.collation)} = {value(t)}" for t in index.terms]
    return " AND ".join(equal + [f"({index.condition})"] * bool(index.condition))
