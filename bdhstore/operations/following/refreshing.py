"""Make a lattice equal to the table that it follows: by the rows that changed, or by a sync.

Transactions commit out of the queue's order, so a refresh keeps no cursor, and deletes what it
reads. On PostgreSQL one statement does that and reads the rows, so both come from one snapshot even
under READ COMMITTED. Nodes are edited from the top down, so that no state on the way has a cycle.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from bdhstore.core.descriptions import Descriptions
from bdhstore.core.following import Followed
from bdhstore.core.memory import collector_paused
from bdhstore.core.relation import Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import commits, hierarchy_check, reads
from bdhstore.db.access import Access
from bdhstore.db.following import FollowedTable, table_class
from bdhstore.db.schema import QUEUE
from bdhstore.db.stored import Stored
from bdhstore.errors import (
    AlreadyExistsError,
    InvalidArgumentError,
    NotBDHError,
    NotFoundError,
    alert,
    warn,
)
from bdhstore.formats.hierarchies.parents import child_and_parent
from bdhstore.formats.origin import Origin
from bdhstore.operations import describing
from bdhstore.operations.following import problem, rows, table_of
from bdhstore.operations.following.pairs import PairChanges
from bdhstore.operations.following.tree import TreeChanges
from bdhstore.operations.history import summaries
from bdhstore.operations.inputs import Input
from bdhstore.operations.planning import Edits, Planner, RebuildNeededError
from bdhstore.operations.syncing import Sync
from bdhstore.results import SyncReport

# An object often has several rows that change together, and takes one edit for them all.
_CHANGES_PER_EDIT = 8


def follow(access: Access, wanted: Followed) -> None:
    """Install the triggers and read the table, in one transaction with any schema that is new."""
    with (
        access.database.founding(),
        access.administering(with_support=False) as stored,
        _refreshing(stored),
    ):
        table = table_class(stored)(stored, _child_first(wanted))
        _refuse_a_second_table(stored, table.followed)
        if wanted.is_tree and (access.pending_support or stored.settings.min_support is not None):
            raise hierarchy_check.no_iceberg("this table is a hierarchy")
        relation, followed = _read_whole(table)
        if (earlier := stored.followed) is None:
            _refuse_other_data(stored, relation, followed)
        else:
            _withdraw_descriptions(earlier, relation)
        relation.facts.is_new_way = True
        _sync(access, stored, relation, followed)
    if not table.is_indexed:
        key = f"{followed.columns[0]!r} of {followed.title!r}"
        alert(f"no index starts with the column {key}, so each refresh scans the table")
    elif not followed.is_local:
        alert(f"the values of {followed.title!r} cannot be looked up, so each refresh reads all")


def refresh(access: Access) -> SyncReport:
    with access.administering() as stored, _refreshing(stored):
        table = table_of(stored)
        table.require_all_rows()
        if problem(table) is None:
            if not stored.count(QUEUE, 1):
                return SyncReport()
            with suppress(RebuildNeededError):
                return _by_changes(stored, table)
        was_broken = not table.has_triggers
        report = _sync(access, stored, *_read_whole(table))
    if was_broken:
        alert(f"repaired the triggers on {table.followed.title!r}, and read all of it")
    return report


@contextmanager
def _refreshing(stored: Stored) -> Iterator[None]:
    """Let a block edit the lattice that it has locked."""
    session = stored.session
    outer, session.refreshing = session.refreshing, stored.name
    try:
        with collector_paused():
            yield
    finally:
        session.refreshing = outer


def _child_first(wanted: Followed) -> Followed:
    """Heed the names of the columns, as an import of them does."""
    first, second = wanted.columns
    if (places := child_and_parent(wanted.columns)) and not wanted.is_tree:
        warn("read the table as plain pairs; --format tree gives each child its ancestors")
    elif places == (1, 0):
        warn(f"took {second!r} as the child and {first!r} as the parent")
        return wanted._replace(columns=(second, first))
    return wanted


def _refuse_a_second_table(stored: Stored, wanted: Followed) -> None:
    if (held := stored.followed) is not None and held.title != wanted.title:
        with suppress(NotFoundError, InvalidArgumentError):  # it may have been renamed
            table_of(stored)
            raise AlreadyExistsError(
                f"the lattice {stored.name!r} follows the table {held.title!r}; `unfollow` that "
                "first, or name another lattice"
            )


def _refuse_other_data(stored: Stored, relation: Relation, followed: Followed) -> None:
    held = stored.totals.vertices[OBJECT]
    if held and not any(reads.vertices_named(stored, OBJECT, relation.names_of(OBJECT))):
        raise AlreadyExistsError(
            f"the lattice {stored.name!r} holds other data, which following {followed.title!r} "
            "would remove; name another lattice, or drop this one"
        )


def _withdraw_descriptions(earlier: Followed, relation: Relation) -> None:
    """Have a sync remove what came from columns that are followed no longer."""
    shore, given = ATTRIBUTE if earlier.is_tree else OBJECT, relation.facts.descriptions
    if not any(each.shore == shore for each in given):
        given.append(Descriptions(shore, has_labels=False))
    for each in (each for each in given if each.shore == shore):
        each.has_labels |= earlier.label is not None
        each.keys = frozenset([*(each.keys or ()), *earlier.properties])


def _read_whole(table: FollowedTable) -> tuple[Relation, Followed]:
    """Empty the queue, and return the table's context with what must be remembered of it."""
    table.require_all_rows()
    if not table.has_triggers:
        table.install()
    found = table.take_all()
    relation = rows.relation_of(table.followed, found)
    is_local = table.finds_keys and rows.are_local(table.followed, found)
    return relation, table.followed._replace(stamp=table.stamp, is_local=is_local)


def _sync(access: Access, stored: Stored, relation: Relation, followed: Followed) -> SyncReport:
    stored = Stored.open(stored.session, stored.name)
    stored.configure(followed=followed.to_json())
    _leave_a_mark(stored)
    source = Input(relation, Origin(options={"format": followed.format}))
    return Sync(source, allow_empty=True, of_nodes=followed.is_tree).run(access)


def _leave_a_mark(stored: Stored) -> None:
    """Write the lattice's row, even if the changes that were taken alter nothing.

    A REPEATABLE READ transaction that is too old to see them then cannot lock it. It would apply
    its own view of their rows, and they would not be queued again.
    """
    stored.save((), stored.totals)


def _by_changes(stored: Stored, table: FollowedTable) -> SyncReport:
    """Apply the queue by edits, or raise RebuildNeededError with the lattice as it was."""
    followed, planner, since = table.followed, Planner(stored), stored.totals.steps
    most = planner.most_edits() * _CHANGES_PER_EDIT
    if (
        not (followed.is_local and any(stored.totals.vertices))
        or stored.count(QUEUE, most + 1) > most
    ):
        raise RebuildNeededError
    changed = rows.changed(followed, table.take_changes())
    if changed is None or not planner.could_afford(len(changed.wanted)):
        raise RebuildNeededError
    job = (TreeChanges if followed.is_tree else PairChanges)(stored, table, changed.wanted)

    def edits() -> Edits:
        try:
            yield from job.edits()
        except NotBDHError:  # a state on the way, or a result that needs another encoding
            raise RebuildNeededError from None

    if not planner.try_edits(edits(), job.count):
        raise RebuildNeededError
    stored = Stored.open(stored.session, stored.name)
    report = job.finish(stored)
    for given in changed.descriptions:
        gone, new = set(report.removed), set(report.added)
        revised = describing.revisions(stored, given, [n for n in changed.wanted if n not in gone])
        describing.store(stored, given.shore, revised)
        report = replace(report, described=tuple(name for name in revised if name not in new))
        if stored.settings.keep_names is None and any(d.label for _, d in revised.values()):
            stored.configure(keep_names=True)
    _leave_a_mark(stored)
    commits.summarise(stored, summaries.of_report("refresh", report), since)
    return report
