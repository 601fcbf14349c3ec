"""Declare the options that say which database and lattice a command works on, and how."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

import typer

import bdhstore

DB, LATTICE, TIMEOUT = "bdhstore.db", "default", 30.0

Db = Annotated[
    str,
    typer.Option(
        "--db", envvar="BDHSTORE_DB", metavar="PATH|URL", help="A SQLite file or a PostgreSQL URL."
    ),
]
Schema = Annotated[
    str | None,
    typer.Option(
        "--schema", envvar="BDHSTORE_SCHEMA", metavar="NAME", help="The PostgreSQL schema."
    ),
]
LatticeName = Annotated[
    str, typer.Option("--lattice", envvar="BDHSTORE_LATTICE", metavar="NAME", help="The lattice.")
]
Timeout = Annotated[
    float,
    typer.Option(
        envvar="BDHSTORE_TIMEOUT", metavar="SECONDS", min=0, help="How long to wait for a lock."
    ),
]
General = Annotated[
    bool,
    typer.Option(
        "--general", envvar="BDHSTORE_GENERAL", help="From now on, accept data that is not BDH."
    ),
]
MaxConcepts = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=0, help="From now on, allow N more concepts than objects and attributes."
    ),
]
Message = Annotated[
    str | None, typer.Option("--message", "-m", metavar="TEXT", help="Say why, for the history.")
]
Author = Annotated[
    str | None,
    typer.Option("--author", envvar="BDHSTORE_AUTHOR", metavar="NAME", help="Say who, likewise."),
]


@dataclass(frozen=True)
class Database:
    """These options name a database."""

    db: Db = DB
    schema: Schema = None

    def connect(self, timeout: float = TIMEOUT) -> "bdhstore.Store":
        return bdhstore.connect(self.db, timeout=timeout, schema=self.schema)


@dataclass(frozen=True)
class LatticeToRead(Database):
    """These options name a lattice to read."""

    lattice: LatticeName = LATTICE

    @contextmanager
    def opened(self) -> Iterator["bdhstore.Lattice"]:
        with self.connect() as store:
            yield store.lattice(self.lattice)


@dataclass(frozen=True)
class LatticeToWrite(Database):
    """These options name a lattice to change, and sign the commits."""

    lattice: LatticeName = LATTICE
    message: Message = None
    author: Author = None
    timeout: Timeout = TIMEOUT

    def connect(self, timeout: float | None = None) -> "bdhstore.Store":
        return bdhstore.connect(
            self.db,
            timeout=self.timeout if timeout is None else timeout,
            schema=self.schema,
            author=self.author,
            message=self.message,
        )


@dataclass(frozen=True)
class LatticeToEdit(LatticeToWrite):
    """These options also give the lattice's settings.

    A command that is refused neither creates the lattice nor stores the settings.
    """

    general: General = False
    max_concepts: MaxConcepts = None

    def lattice_in(
        self, store: "bdhstore.Store", *, create: bool = False, min_support: str | None = None
    ) -> "bdhstore.Lattice":
        return store.lattice(
            self.lattice,
            create=create,
            general=self.general,
            max_concepts=self.max_concepts,
            min_support=min_support,
            lazy=True,
        )

    @contextmanager
    def opened(self, *, create: bool = False) -> Iterator["bdhstore.Lattice"]:
        with self.connect() as store:
            yield self.lattice_in(store, create=create)
