"""Define the part of `Lattice` and `Hierarchy` that keeps up with a followed table."""

from bdhstore.db.access import Access
from bdhstore.errors import expect
from bdhstore.operations import following
from bdhstore.results import Following, SyncReport


class Follower:
    """A follower is the members that concern the table which `Store.follow` has given a lattice."""

    _access: Access

    @property
    def following(self) -> Following | None:
        """Return what the lattice follows and how much waits, or None if it follows no table."""
        return self._access.read(following.status)

    @property
    def pending(self) -> int:
        """Return how many changes of the followed table wait for a `refresh`, or else 0.

        A row counts each time that it changes. Whatever calls for all rows to be read counts once.
        """
        return found.pending if (found := self.following) else 0

    def refresh(self, *, wait: float | None = None) -> SyncReport:
        """Apply the changes that wait, all or none, and return a report of what differed.

        The lattice then equals the table, and what did not change keeps its id. In an application's
        transaction, that includes its own writes. Triggers that have been dropped are put back.
        With `wait`, it first waits up to so many seconds for a change to come.

        Bad rows, such as a cycle or an empty name, raise InvalidArgumentError, which names them,
        and so does a lattice that follows no table. A table or column that has gone raises
        NotFoundError. After any error, the changes still wait.

        >>> with store.engine.begin() as app:
        ...     _ = app.exec_driver_sql("CREATE TABLE tags (product, tag, UNIQUE (product, tag))")
        >>> tags = store.follow("tags", "tags", columns=("product", "tag"))
        >>> with store.engine.begin() as app:
        ...     _ = app.exec_driver_sql("INSERT INTO tags VALUES (7, 'lamp')")
        >>> tags.pending, tags.refresh().added, tags.pending
        (1, ('7',), 0)
        """
        from bdhstore.db.waiting import wait_until
        from bdhstore.operations.following import refreshing

        if wait is not None:
            expect(isinstance(wait, int | float) and wait >= 0, "0 or more seconds to wait", wait)
            if not wait_until(self._access, following.is_due, wait):
                return SyncReport()
        return refreshing.refresh(self._access)

    def unfollow(self) -> None:
        """Remove the table's triggers, and keep the lattice as it was last refreshed.

        It then takes edits again. Raises InvalidArgumentError if it follows no table.
        """
        with self._access.administering() as stored:
            following.required(stored)
            following.release(stored)
