"""Define the part of `Lattice` and `Hierarchy` that makes commits, and goes back over them.

Modules that need NumPy are imported where they are used, so that a query starts quickly.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from bdhstore.core.commits import Signature
from bdhstore.db import commits
from bdhstore.db.access import Access
from bdhstore.errors import expect
from bdhstore.operations import history, querying
from bdhstore.results import Commit, SyncReport


class History:
    """A history is the members that concern a lattice's commits.

    A past state is given by a commit's number, or by a datetime, which means the last commit by
    then. One with no zone is local time. A state that the journal lacks raises NotFoundError.
    """

    _access: Access

    @contextmanager
    def transaction(
        self, *, author: str | None = None, message: str | None = None
    ) -> Iterator[None]:
        """Make this thread's edits in a `with` block one commit, all or none. Blocks may nest.

        The commit has this `author` and `message`, unless a block that began earlier gave its own.
        A refusal that is caught leaves the earlier edits usable. A StorageError loses the whole
        block, even if it is caught.

        >>> with zoo.transaction(author="keeper", message="A hawk takes the owl's perch"):
        ...     change = zoo.remove_object("owl")
        ...     change = zoo.add_object("hawk", ["flies", "hunts"])
        """
        signature = Signature.checked(author, message)
        with self._access.administering() as stored, commits.signing(stored.session, signature):
            yield

    def history(self, limit: int | None = None) -> list[Commit]:
        """Return the commits, the newest first, or only the newest `limit` of them.

        >>> change = zoo.rename_object("owl", "hawk")
        >>> [(each.number, each.summary) for each in zoo.history(limit=1)]
        [(2, "renamed the object 'owl' to 'hawk'")]
        """
        querying.require_number("limit", limit)
        expect(limit is None or limit >= 0, "0 or more for limit", limit)
        count = None if limit is None else int(limit)
        return self._access.read(lambda stored: history.commits(stored, count))

    def diff(self, start: int | datetime, end: int | datetime | None = None) -> SyncReport:
        """Report what a sync would change to turn the state at `start` into that at `end`.

        Each is a commit's number or a time, and without `end` it is the present. As in a sync,
        vertices are matched by name, so one that was renamed is both removed and added.

        >>> change = zoo.unlink("owl", "hunts")
        >>> zoo.diff(1).moved
        ('owl',)
        """
        from bdhstore.operations.history import differences

        ends = history.checked(start, "start"), None if end is None else history.checked(end, "end")
        return self._access.read(lambda stored: differences.diff(stored, *ends))

    def revert(self, to: int | datetime, *, dry_run: bool = False) -> SyncReport:
        """Bring back the state after the commit `to`, or at that time, and report what differed.

        This is a new commit, all or none. It restores the context, the descriptions, the declared
        parents and their order, but no setting. What did not change keeps its id. `dry_run` only
        reports. A lattice that follows a table raises InvalidArgumentError, and one whose settings
        no longer allow that state raises as a sync would.

        >>> change = zoo.remove_object("owl")
        >>> zoo.revert(to=1).added
        ('owl',)
        """
        from bdhstore.operations.history import reverting

        when = history.checked(to, "to")
        if dry_run:
            pending = self._access.pending_settings
            return self._access.read(lambda stored: reverting.preview(stored, when, pending))
        with self._access.writing() as stored:
            return reverting.revert(stored, when)

    def fold(self, before: int | datetime | None = None) -> Commit:
        """Fold the commits `before` one, or by that time, into one starting state, and return it.

        Without `before`, all are folded. The state keeps the number and the time of the last of
        them. The earlier states are gone for good, with the names and descriptions that only they
        had. The lattice, and the numbers of later commits and steps, stay as they are.

        >>> change = zoo.remove_object("owl")
        >>> zoo.fold().number, len(zoo.history())
        (2, 1)
        """
        from bdhstore.operations.history import folding

        when = None if before is None else history.checked(before, "before")
        with self._access.administering() as stored:
            return folding.fold(stored, when)
