"""The one place where an encoding is chosen. Code above asks it for members, sizes and edits."""

from bdhstore.core.settings import announce_general
from bdhstore.db.stored import Stored
from bdhstore.operations.encodings.base import Edit, Encoding
from bdhstore.operations.encodings.bdh import Bdh

__all__ = ["Edit", "Encoding", "encoding_of", "to_general"]


def encoding_of(stored: Stored) -> Encoding:
    if stored.settings.encoding == "bdh":
        return Bdh(stored)
    from bdhstore.operations.encodings.general import General

    return General(stored)


def to_general(stored: Stored, *, announce: bool = True) -> None:
    """Change the encoding in place, in O(n). Every id stays."""
    from bdhstore.db.general.rows import replace_arcs

    if stored.settings.encoding == "bdh":
        if announce:
            announce_general(stored.name)
        replace_arcs(stored, Bdh(stored).sizes())
    stored.configure(general=True, encoding="general")
