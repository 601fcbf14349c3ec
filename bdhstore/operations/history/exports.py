"""Write a past state to a file, as an export of then would have."""

from contextlib import closing

from bdhstore.db.access import Access
from bdhstore.db.database import Database
from bdhstore.formats.origin import Origin
from bdhstore.formats.registry import CONTEXT_FORMATS, EXPORT_FORMATS
from bdhstore.formats.text import target
from bdhstore.formats.text.source import File
from bdhstore.operations import converting, exporting
from bdhstore.operations.history import When, states
from bdhstore.operations.inputs import Input
from bdhstore.operations.syncing import Sync


def export(access: Access, when: When, file: File, format_: str | None, *, raw: bool) -> None:
    chosen = target.choose_format(file, format_, EXPORT_FORMATS)
    relation, settings = access.read(lambda s: (states.relation_at(s, when), s.settings))
    if chosen in CONTEXT_FORMATS:
        exporting.export_relation(relation, file, chosen, raw=raw)
        return
    # The other formats read a stored lattice, so the state is stored in memory.
    with closing(Database(":memory:")) as scratch:
        copy = Access(scratch, access.name, create=True)
        support = None if relation.is_known_hierarchy else settings.min_support
        converting.convert(copy, "iceberg" if support else "general", support)
        copy.pending_settings = {"max_concepts": settings.max_concepts}
        Sync(Input(relation, Origin()), allow_empty=True).run(copy)
        copy.read(lambda stored: exporting.export(stored, file, chosen), repeatable=False)
