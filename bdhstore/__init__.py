"""Keep a concept lattice in a SQL database, grow it online and query it with plain SQL.

`connect` opens a Store, which holds named lattices. A Lattice is edited and asked by its objects,
attributes and concepts, and a Hierarchy by its nodes. A Context is the same kind of data in memory.
Every error derives from Error.

The examples in this package share four names. `store` is `bdhstore.connect(":memory:")`, and help()
on Context, Lattice and Hierarchy shows how `animals`, `zoo` and `org` are made.
"""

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
    TooLargeError,
    Witness,
)

if TYPE_CHECKING:
    from bdhstore import views
    from bdhstore.context import Context
    from bdhstore.core.descriptions import Description
    from bdhstore.core.implications.values import Implication, Rule
    from bdhstore.core.measures import Measures
    from bdhstore.core.pages import Count, Page
    from bdhstore.core.sequence import Step
    from bdhstore.diagram import Diagram
    from bdhstore.formats.options import ReadOptions
    from bdhstore.hierarchy import Hierarchy
    from bdhstore.lattice import Lattice
    from bdhstore.operations.nodes.results import Edge, NodeChange, OutlineEntry
    from bdhstore.results import (
        Change,
        Commit,
        Concept,
        Fate,
        Following,
        ImportReport,
        Info,
        JournalEntry,
        SyncReport,
    )
    from bdhstore.snapshot import Snapshot
    from bdhstore.store import QueryResult, Store, connect

__version__ = "0.3.0"

__all__ = [
    "AlreadyExistsError",
    "Change",
    "Commit",
    "Concept",
    "Context",
    "Count",
    "Description",
    "Diagram",
    "Edge",
    "Error",
    "Fate",
    "Following",
    "FormatError",
    "FormatWarning",
    "Hierarchy",
    "Implication",
    "ImportReport",
    "Info",
    "InvalidArgumentError",
    "JournalEntry",
    "Lattice",
    "LockTimeoutError",
    "Measures",
    "MissingDependencyError",
    "NodeChange",
    "NotBDHError",
    "NotFoundError",
    "OutcomeUnknownError",
    "OutlineEntry",
    "Page",
    "QueryError",
    "QueryResult",
    "ReadOptions",
    "Rule",
    "SchemaVersionError",
    "Snapshot",
    "Step",
    "StorageError",
    "Store",
    "SyncReport",
    "TooLargeError",
    "Witness",
    "connect",
    "views",
]

# Imported on first use, so that `bdhstore --help` loads neither SQLAlchemy nor NumPy.
_MODULES = {
    "context": ("Context",),
    "diagram": ("Diagram",),
    "hierarchy": ("Hierarchy",),
    "operations.nodes.results": ("Edge", "NodeChange", "OutlineEntry"),
    "lattice": ("Lattice",),
    "results": (
        "Change",
        "Commit",
        "Concept",
        "Fate",
        "Following",
        "ImportReport",
        "Info",
        "JournalEntry",
        "SyncReport",
    ),
    "snapshot": ("Snapshot",),
    "store": ("QueryResult", "Store", "connect"),
    "core.implications.values": ("Implication", "Rule"),
    "core.descriptions": ("Description",),
    "core.measures": ("Measures",),
    "core.pages": ("Count", "Page"),
    "core.sequence": ("Step",),
    "formats.options": ("ReadOptions",),
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name == "views":
            return import_module("bdhstore.views")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"bdhstore.{module}"), name)
        raise AttributeError(f"module 'bdhstore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
