"""Build each statement when it is first used, and compile it once for each engine.

On our own connections the text goes straight to the driver, and on an application's through
SQLAlchemy. `keyed_join` fixes a plan, so that no statistics can turn a lookup into a scan.
"""

from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial, wraps
from operator import itemgetter
from typing import Any, NamedTuple, ParamSpec, cast

import sqlalchemy as sa
from sqlalchemy.sql.compiler import SQLCompiler

from bdhstore.core.rows import Row
from bdhstore.db.engines.constructs import KeyList
from bdhstore.db.schema import PER_LATTICE

P = ParamSpec("P")
# A named tuple, with a field for each column that its statement selects.
Record = Any
Values = Mapping[str, Any]

_WITHOUT_COUNTERS = {table.name for table in PER_LATTICE}


class Compiler(SQLCompiler):
    """Each engine's compiler puts constants into the text, and notes whether counters are read."""

    reads_counters = False

    def visit_bindparam(self, bindparam: Any, *arguments: Any, **options: Any) -> Any:
        # Constants go into the text: a partial index serves only a condition that it can see.
        options["literal_binds"] = not bindparam.required
        return super().visit_bindparam(bindparam, *arguments, **options)  # type: ignore[no-untyped-call]

    def visit_table(self, table: Any, *arguments: Any, **options: Any) -> Any:
        self.reads_counters |= table.name not in _WITHOUT_COUNTERS
        return super().visit_table(table, *arguments, **options)  # type: ignore[no-untyped-call]


class Compiled(NamedTuple):
    """A compiled statement is its text for one engine, with what is needed to run it."""

    sql: str
    # From the values by name to the driver's parameters.
    arrange: Callable[[Values], Row]
    # The parameters whose values are lists of keys.
    lists: tuple[str, ...]
    # Whether it uses bdh_lattices or a view.
    reads_counters: bool


class Statement:
    """A statement is a SQLAlchemy clause, with its compiled form for each engine."""

    def __init__(self, clause: sa.ClauseElement) -> None:
        self.clause = clause
        self.compiled: dict[sa.Dialect, Compiled] = {}

    def compile(self, compiler: type[Compiler], dialect: sa.Dialect) -> Compiled:
        if known := self.compiled.get(dialect):
            return known
        done = compiler(dialect, self.clause)
        names = tuple(done.positiontup or ())
        lists = tuple({name for name in names if isinstance(done.binds[name].type, KeyList)})
        compiled = Compiled(done.string, _arranger(names), lists, done.reads_counters)
        self.compiled[dialect] = compiled
        return compiled

    @cached_property
    def record(self) -> Callable[[Row], Record]:
        columns = cast(Any, self.clause).exported_columns.keys()
        return partial(tuple.__new__, namedtuple("Record", columns, rename=True))


def statement(build: Callable[P, sa.ClauseElement]) -> Callable[P, Statement]:
    """Decorate a function that builds a statement, so that it runs once for the same arguments."""

    @wraps(build)
    def built(*arguments: P.args, **options: P.kwargs) -> Statement:
        return Statement(build(*arguments, **options))

    return cast(Callable[P, Statement], cache(built))


def _arranger(names: tuple[str, ...]) -> Callable[[Values], Row]:
    if len(names) > 1:
        return itemgetter(*names)
    return lambda values: tuple(values[name] for name in names)
