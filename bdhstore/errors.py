"""Define everything that bdhstore raises. Each layer may import this module; it imports none."""

import importlib
import logging
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal


class Error(Exception):
    """Every error that bdhstore raises derives from this class."""


class InvalidArgumentError(Error, ValueError):
    """A name or another argument is not acceptable.

    A name is text or an int. It cannot be blank, contain NUL or take more than 2,000 bytes.
    """


class NotFoundError(Error, LookupError):
    """A database, file, lattice, object, attribute, node or concept does not exist."""


class AlreadyExistsError(Error):
    """A name or a backup target is taken."""


class FormatError(Error, ValueError):
    """A file cannot be read, or a format cannot hold what it is asked to."""


class TooLargeError(Error):
    """The work would pass a limit, such as a lattice's `max_concepts`. Nothing was changed."""


class MissingDependencyError(Error, ImportError):
    """An optional package is not installed."""


class StorageError(Error):
    """The database failed or refused. Nothing was changed, unless a subclass says otherwise."""


class SchemaVersionError(StorageError):
    """The database was written by an older or a newer release."""


class LockTimeoutError(StorageError):
    """Another transaction held the lock too long, or clashed with this one.

    A retry is safe. In a transaction of your own, roll back and repeat all of it.
    """


class OutcomeUnknownError(StorageError):
    """The connection broke during a commit: the edit is either stored whole or absent."""


class QueryError(Error):
    """A user's SQL was rejected: it is invalid, would write, or selects the wrong columns."""


class FormatWarning(UserWarning):
    """A format warning says which of two readings of a file was taken, or what was left out.

    An import, an edit or an export may give one.
    """


@dataclass(frozen=True)
class Witness:
    """A witness proves that a context is not BDH, by naming an induced domino or hole in it.

    `kind` says which. In a hole, `objects[i]` has `attributes[i]` and the next one, around the
    ring. In a domino, the middle object has all three attributes, and the other two have the first
    and the last pair. `str` says the same in words.
    """

    kind: Literal["domino", "hole"]
    objects: tuple[str, ...]
    attributes: tuple[str, ...]

    def __str__(self) -> str:
        if self.kind == "hole":
            return (
                f"the objects {quoted(self.objects)} and the attributes {quoted(self.attributes)} "
                "form a hole, a ring in which each object has only the two attributes beside it"
            )
        left, middle, right = self.objects
        return (
            f"{middle!r} has {quoted(self.attributes)}, and of these {left!r} has only "
            f"{quoted(self.attributes[:2])} while {right!r} has only "
            f"{quoted(self.attributes[1:])}, an overlap that is called a domino"
        )


class NotBDHError(Error):
    """The context is not bipartite distance-hereditary (BDH), or would not be after an edit.

    `witness` is the Witness that proves it. A lattice opened with `general=True` takes such data.

    >>> try:
    ...     zoo.add_object("bat", ["flies", "fur"])
    ... except bdhstore.NotBDHError as refusal:
    ...     print(refusal.witness.kind, sorted(refusal.witness.objects))
    hole ['bat', 'duck', 'otter']
    """

    def __init__(
        self, witness: Witness, advice: str = "To store it, use --general (general=True in Python)"
    ) -> None:
        super().__init__(f"not BDH: {witness}. {advice}")
        self.witness, self._advice = witness, advice

    def __reduce__(self) -> tuple[Any, ...]:
        # Without this, the error could not cross a process pool.
        return type(self), (self.witness, self._advice)


def warn(message: str) -> None:
    warnings.warn(message, FormatWarning, stacklevel=3)


def announce(message: str) -> None:
    """Log something that is as it should be, but that a person at a terminal may like to know."""
    logging.getLogger("bdhstore").info(message)


def alert(message: str) -> None:
    """Log something that works, but that whoever runs the database should see to or know of."""
    logging.getLogger("bdhstore").warning(message)


def expect(acceptable: bool, wanted: str, value: object) -> None:
    """Refuse an argument of the wrong kind, before it fails somewhere obscure."""
    if not acceptable:
        raise InvalidArgumentError(f"expected {wanted}, not {type(value).__name__} {value!r:.40}")


def quoted(names: Sequence[str], most: int = 8) -> str:
    """List names in a message, with control characters escaped."""
    shown = [repr(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def require(module: str, purpose: str, extra: str | None = None) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = f'pip install "bdhstore[{extra}]"' if extra else f"pip install {package}"
        if package in sys.stdlib_module_names:
            remedy = "use a Python that was built with it"
        raise MissingDependencyError(f"{purpose} needs the package {package}: {remedy}") from error
