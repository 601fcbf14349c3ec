"""Define what a transaction must remember of the commit that it is making."""

from typing import NamedTuple, Self

from bdhstore.errors import InvalidArgumentError, expect

MAX_NOTE_BYTES = 10_000


class Signature(NamedTuple):
    """A signature says who makes a commit, and why."""

    author: str | None = None
    message: str | None = None

    @classmethod
    def checked(cls, author: str | None, message: str | None) -> Self:
        """Return a caller's signature, or raise InvalidArgumentError. An empty text is none."""
        for kind, text in ("author", author), ("message", message):
            expect(text is None or isinstance(text, str), f"text as the {kind}", text)
            try:
                data = (text or "").encode()
            except UnicodeEncodeError:
                raise InvalidArgumentError(f"the {kind} is not valid Unicode") from None
            if b"\0" in data:
                raise InvalidArgumentError(f"the {kind} contains a NUL character")
            if len(data) > MAX_NOTE_BYTES:
                raise InvalidArgumentError(
                    f"the {kind} has {len(data):,} bytes; the limit is {MAX_NOTE_BYTES:,}"
                )
        return cls(author or None, message or None)

    def completed(self, other: "Signature") -> "Signature":
        """Take from another signature what this one leaves unsaid."""
        return Signature(self.author or other.author, self.message or other.message)


class OpenCommit(NamedTuple):
    """An open commit is what one transaction has so far done to one lattice.

    It never changes, so that a savepoint can go back to an earlier one.
    """

    # A vertex with this id or a greater one is new in this commit, and so has no past to keep.
    first_id: int
    # The last step of the journal, of this commit or an earlier one.
    last_seq: int
    # These three are 0 until it has a step. The time is in microseconds since 1970.
    number: int = 0
    first_seq: int = 0
    time: int = 0
    # The note that its first step is stored with, or None while that step lacks even the number.
    note: str | None = ""
    # The lines of undo that are not yet stored.
    undo: str = ""
    # What each import, sync or revert in it did, and how many steps those took in all.
    summaries: tuple[str, ...] = ()
    summarised: int = 0
