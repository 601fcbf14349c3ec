"""Read and write a lattice's own row in `bdh_lattices`."""

from operator import attrgetter
from typing import Any, NamedTuple, Self

import sqlalchemy as sa

from bdhstore.core.rows import Row
from bdhstore.core.settings import Settings
from bdhstore.db.schema import COUNTERS, LATTICES, VERSION
from bdhstore.db.statements import Record, statement

HEADER_COLUMNS = (
    LATTICES.c.id.label("lattice_id"),
    *(LATTICES.c[name] for name in (*COUNTERS, *Settings._fields)),
    # Every edit reads this row first, and so learns of an upgrade with no statement of its own.
    sa.select(VERSION.c.version_num).scalar_subquery().label("revision"),
)
_counters_of = attrgetter(*COUNTERS)


class Header(NamedTuple):
    """A header is a lattice's own row, as a transaction knows it."""

    id: int
    counters: Row
    settings: Settings
    # False while the counters are newer than the row.
    is_stored: bool = True

    @classmethod
    def from_record(cls, record: Record) -> Self:
        settings = Settings(
            bool(record.general),
            record.encoding,
            record.max_concepts,
            record.min_support,
            None if record.keep_names is None else bool(record.keep_names),
            bool(record.described),
            record.followed,
        )
        return cls(record.lattice_id, _counters_of(record), settings)


@statement
def header(lock: bool) -> sa.ClauseElement:
    """Select the row. With `lock` it waits for other writers, as BEGIN has done on SQLite."""
    select = sa.select(*HEADER_COLUMNS).where(LATTICES.c.name == sa.bindparam("lattice_name"))
    return select.with_for_update() if lock else select


def _setting(names: tuple[str, ...]) -> sa.Update:
    values: dict[str, Any] = {name: sa.bindparam(name) for name in names}
    return sa.update(LATTICES).values(values).where(LATTICES.c.id == sa.bindparam("lattice"))


@statement
def store_counters() -> sa.ClauseElement:
    return _setting(COUNTERS)


@statement
def store_settings() -> sa.ClauseElement:
    return _setting(Settings._fields)
