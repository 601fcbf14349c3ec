"""Choose a lattice's encoding. Code outside this folder asks what one does, never which it is.

`base` says what every encoding offers, and each has a folder with the same file names in it.
"""

from typing import TYPE_CHECKING, Any

from bdhstore.core.rows import Vertex
from bdhstore.core.settings import Settings
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.encodings.base import Edit, Encoding, Nodes, Reads
from bdhstore.encodings.bdh import Bdh, statements
from bdhstore.encodings.general import General
from bdhstore.encodings.iceberg import Iceberg
from bdhstore.errors import InvalidArgumentError, StorageError, announce

if TYPE_CHECKING:
    from bdhstore.core.relation import Relation

_ENCODINGS: dict[str, type[Encoding]] = {each.name: each for each in (Bdh, General, Iceberg)}


def encoding_named(name: str) -> type[Encoding]:
    """Return an encoding by the name that users know, or raise InvalidArgumentError."""
    if not isinstance(name, str) or name not in _ENCODINGS:
        names = " or ".join(map(repr, _ENCODINGS))
        raise InvalidArgumentError(f"the encoding must be {names}, not {name!r}")
    return _ENCODINGS[name]


def encoding_of(stored: Stored) -> Encoding:
    """Return the encoding that a lattice has at present."""
    return _encoding_in(stored.settings)(stored)


def _encoding_in(settings: Settings) -> type[Encoding]:
    if settings.encoding not in _ENCODINGS:
        raise StorageError(
            f"the lattice has the encoding {settings.encoding!r}, which this release does not "
            "know; update the bdhstore package"
        )
    return _ENCODINGS[settings.encoding]


def reads_of(stored: Stored) -> Reads:
    return encoding_of(stored).reads()


def nodes_of(stored: Stored) -> Nodes:
    return encoding_of(stored).nodes()


def begin_step(
    session: Session, lattice: str, new: tuple[int, str], anchor: tuple[int, str]
) -> tuple[Edit, Vertex | None, bool]:
    """Lock a lattice, and begin an edit that hangs a new (shore, name) on an anchor.

    Return the edit, the anchor if it exists, and whether the new name is taken. One statement
    reads all that the paper's step needs, before the encoding is known. Others use less of it.
    """
    keys: dict[str, Any] = {"new_shore": new[0], "new_name": new[1]}
    keys["anchor_shore"], keys["anchor_name"] = anchor
    # A lock needs a statement of its own, because one that waits keeps its earlier snapshot.
    if session.locks_rows or lattice in session.headers:
        stored = Stored.open(session, lattice, lock=True)
        keys["lattice"] = stored.id
        rows = session.run(statements.anchor(False), keys)
    else:
        keys["lattice_name"] = lattice
        rows = session.run(statements.anchor(True), keys)
        stored = Stored.from_rows(session, lattice, rows)
    stored.require_editable()
    edit, row = encoding_of(stored).edit(), rows[0]
    return edit, None if row.id is None else edit.adopt(row), row.taken is not None


# Changes of encoding


def encoding_for(relation: "Relation", settings: Settings) -> type[Encoding]:
    """Return the encoding that a lattice will have once it holds a relation.

    With a support it is an iceberg. Otherwise it keeps its own, unless that cannot hold the
    relation and its owner accepts any data. One that stops being an iceberg starts afresh.
    """
    if (present := _encoding_in(settings)) is Iceberg or settings.min_support is not None:
        present = _first_encoding(settings)
    must_widen = settings.general and not present.takes_any_context and relation.witness
    return General if must_widen else present


def _first_encoding(settings: Settings) -> type[Encoding]:
    return Bdh if settings.min_support is None else Iceberg


def takes_a_support(encoding: type[Encoding]) -> bool:
    return encoding is Iceberg


def adopt(stored: Stored, encoding: type[Encoding]) -> None:
    """Record the encoding of the rows that are being written, and announce one that is wider."""
    if encoding is General and not encoding_of(stored).takes_any_context:
        change = f"the lattice {stored.name!r} changes to the {encoding.name} encoding"
        announce(f"this is not BDH, so {change}")
    stored.configure(encoding=encoding.name)


def restart(stored: Stored) -> None:
    """Give a lattice that has been emptied the encoding of a new one."""
    stored.configure(encoding=_first_encoding(stored.settings).name)


def widen(stored: Stored) -> None:
    """Rewrite a lattice in place so that it can hold any context. Every id stays."""
    _rewrite(stored)
    adopt(stored, General)


def convert_in_place(stored: Stored, encoding: type[Encoding]) -> bool:
    """Give a lattice an encoding, and tell whether that was possible without a rebuild."""
    if (stored.settings.encoding, encoding) == (Bdh.name, General):
        _rewrite(stored)
        stored.configure(encoding=General.name)
    return stored.settings.encoding == encoding.name


def narrower(stored: Stored) -> tuple["Relation", type[Encoding]] | None:
    """Return the lattice's context and a stricter encoding that could hold it, if there is one."""
    encoding, totals = encoding_of(stored), stored.totals
    # A forest has fewer covers than bicliques, which spares most lattices the scan.
    if isinstance(encoding, General) and totals.covers < totals.bicliques:
        relation = encoding.relation()
        return None if relation.witness else (relation, Bdh)
    return None


def _rewrite(stored: Stored) -> None:
    from bdhstore.encodings.general.edits import take_over_forest

    take_over_forest(stored, reads_of(stored))
