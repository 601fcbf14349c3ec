"""A concept lattice that lives in a SQL database, grows online and is queried with plain SQL."""

from importlib import import_module
from typing import TYPE_CHECKING

from bdhstore.errors import (
    AlreadyExistsError,
    Error,
    FormatError,
    FormatWarning,
    InvalidArgumentError,
    LockTimeoutError,
    MissingDependencyError,
    NotBDHError,
    NotFoundError,
    OutcomeUnknownError,
    QueryError,
    SchemaVersionError,
    StorageError,
    Witness,
)

if TYPE_CHECKING:
    from bdhstore import views
    from bdhstore.context import Context
    from bdhstore.core.measures import Measures
    from bdhstore.core.sequence import Step
    from bdhstore.diagram import Diagram
    from bdhstore.formats.options import ReadOptions
    from bdhstore.lattice import Lattice
    from bdhstore.results import Change, Concept, ImportReport, Info, JournalEntry
    from bdhstore.store import QueryResult, Store, connect

__version__ = "0.1.0"

__all__ = [
    "AlreadyExistsError",
    "Change",
    "Concept",
    "Context",
    "Diagram",
    "Error",
    "FormatError",
    "FormatWarning",
    "ImportReport",
    "Info",
    "InvalidArgumentError",
    "JournalEntry",
    "Lattice",
    "LockTimeoutError",
    "Measures",
    "MissingDependencyError",
    "NotBDHError",
    "NotFoundError",
    "OutcomeUnknownError",
    "QueryError",
    "QueryResult",
    "ReadOptions",
    "SchemaVersionError",
    "Step",
    "StorageError",
    "Store",
    "Witness",
    "connect",
    "views",
]

# Imported on first use, so that `bdhstore --help` loads neither SQLAlchemy nor NumPy.
_HOMES = {
    "context": ("Context",),
    "diagram": ("Diagram",),
    "lattice": ("Lattice",),
    "results": ("Change", "Concept", "ImportReport", "Info", "JournalEntry"),
    "store": ("QueryResult", "Store", "connect"),
    "core.measures": ("Measures",),
    "core.sequence": ("Step",),
    "formats.options": ("ReadOptions",),
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name == "views":
            return import_module("bdhstore.views")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"bdhstore.{module}"), name)
        raise AttributeError(f"module 'bdhstore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
