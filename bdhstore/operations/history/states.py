"""Read the whole state of a lattice, as it is or as it was after a commit."""

from functools import cached_property
from operator import itemgetter
from typing import Any, Self

from bdhstore.core.actions import ACTIONS
from bdhstore.core.changes.network import Numbers, numbers
from bdhstore.core.links import ROOT, Link
from bdhstore.core.memory import collector_paused
from bdhstore.core.playback import IMPOSSIBLE
from bdhstore.core.relation import NetworkRelation, Relation
from bdhstore.core.rows import Row
from bdhstore.db import descriptions, links, undo
from bdhstore.db.journal import last_with_action
from bdhstore.db.scanning import Scan
from bdhstore.db.schema import DESCRIPTIONS, LINKS, VERTICES
from bdhstore.db.stored import Stored
from bdhstore.encodings import encoding_of
from bdhstore.operations import exporting, journal
from bdhstore.operations.history import Point, When, located


class State:
    """A state is a context with all the facts beside it. Its vertices are in the order of `ids`."""

    def __init__(self, stored: Stored, relation: Relation, ids: Numbers) -> None:
        self.relation, self.network, self.ids = relation, relation.network(), ids
        # Whether it was known to be a hierarchy. If not, some links may be missing.
        self.is_hierarchy = stored.is_hierarchy
        self.links: list[Link] = []
        # For each shore, by name, the rows of a description with no ids. Equal ones are equal.
        self.descriptions: list[dict[str, list[Row]]] = [{}, {}]
        # Those values of the lattice's own row that have changed since, by name.
        self.values: dict[str, Any] = {}

    @classmethod
    def present(cls, stored: Stored, scan: Scan) -> Self:
        state = cls(stored, NetworkRelation(scan.intents.network), scan.table(VERTICES)["id"])
        state.links = links.scan(stored)
        if stored.settings.described:
            state._describe(undo.present_rows(stored, DESCRIPTIONS))
        return state

    @classmethod
    def at(cls, stored: Stored, point: Point | None) -> Self:
        """Read the state after a commit, or with None the present one."""
        if point is None or point.seq == stored.totals.steps:
            return cls.present(stored, encoding_of(stored).scan())
        try:
            return cls._past(stored, point.seq)
        except (*IMPOSSIBLE, journal.BrokenJournalError):
            raise stored.damaged() from None

    @classmethod
    def _past(cls, stored: Stored, seq: int) -> Self:
        start = last_with_action(stored, ACTIONS.index("clear"), seq)
        playback, back = journal.played(stored, max(0, start - 1), seq), undo.Undo(stored, seq)
        rows = back.vertices(count := sum(map(len, playback.vertices)))
        ids, shores, names = (list(map(itemgetter(at), rows)) for at in range(3))
        if len(rows) != count:
            raise ValueError
        state = cls(stored, playback.relation(shores, names), numbers(ids))
        state.values, last = back.values, max(ids, default=0)
        state.is_hierarchy = state.values.get("is_hierarchy", state.is_hierarchy)
        state.links = [
            Link(*row, state.names[row[0]])  # type: ignore[call-arg]
            for row in back.rows(LINKS, last)
            if row[0] in state.names and (row[1] == ROOT or row[1] in state.names)
        ]
        state._describe(back.rows(DESCRIPTIONS, last))
        return state

    def _describe(self, rows: list[Row]) -> None:
        shores, names = self.network.shores, self.network.names
        for row in rows:
            if (at := self.places.get(row[0])) is not None:
                self.descriptions[shores[at]].setdefault(names[at], []).append(row[1:])

    @cached_property
    def names(self) -> dict[int, str]:
        """Return each vertex's name, by its id."""
        return dict(zip(self.ids.tolist(), self.network.names, strict=True))

    @cached_property
    def places(self) -> dict[int, int]:
        """Return each vertex's number, by its id."""
        return dict(zip(self.ids.tolist(), range(len(self.ids)), strict=True))


@collector_paused()
def relation_at(stored: Stored, when: When) -> Relation:
    """Do as `exporting.with_facts`, for the state after a commit."""
    if (point := located(stored, when)).seq == stored.totals.steps:
        return exporting.with_facts(stored)
    relation = (state := State.at(stored, point)).relation
    try:
        described = [
            {n: descriptions.description_in((n, *row) for row in own[n]) for n in own}
            for own in state.descriptions
        ]
    except ValueError:
        raise stored.damaged() from None
    relation.facts = exporting.facts_of(state.links * state.is_hierarchy, described)
    return relation
