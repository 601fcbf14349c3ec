"""List each format once: its name, its extensions, how it is recognised, read and written.

A function is named here as text, and imported when it is first used, so that `--help` loads no
reader. `refusals` lists the formats that are recognised and not read.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, cast

if TYPE_CHECKING:
    from bdhstore.formats.contents import Contents, Part
    from bdhstore.formats.options import ReadOptions
    from bdhstore.formats.text.cells import Dialect
    from bdhstore.formats.text.decoding import Text
    from bdhstore.formats.text.grid import Grid
    from bdhstore.formats.text.preview import Preview
    from bdhstore.formats.text.source import InputFile

F = TypeVar("F")


@dataclass(frozen=True)
class Lazy(Generic[F]):
    """A lazy function is named by its path within this package."""

    path: str

    @cached_property
    def function(self) -> F:
        module, _, name = self.path.rpartition(".")
        return cast(F, getattr(import_module(f"{__package__}.{module}"), name))


@dataclass(frozen=True)
class Format:
    """A format is a value of `--format`. The last argument of a reader is the rows in a part."""

    name: str
    # These leave no doubt, in a file that is read or written.
    extensions: tuple[str, ...] = ()
    # These choose it only for a file that is written.
    written_as: tuple[str, ...] = ()

    # Whether a text bears a mark that only this format has.
    recognise: Lazy[Callable[[Text], bool]] | None = None
    # The formats that give way to that mark even when they are asked for, as they would misread.
    outranks: tuple[str, ...] = ()
    # A stricter test, if it takes one to outrank them.
    recognise_surely: Lazy[Callable[[Text], bool]] | None = None
    # Whether lines with no such mark are likely to be in it.
    guess: Lazy[Callable[[list[str], ReadOptions, InputFile], bool]] | None = None
    # The options with which it might read some rows. They are tried, and given as advice.
    propose: Lazy[Callable[[Preview], Iterable[Mapping[str, Any]]]] | None = None

    # A text that turns out to hold a table gives a grid, for any format that has columns.
    read_text: Lazy[Callable[[Text, ReadOptions, int | None], Iterable[Part] | Grid]] | None = None
    read_grid: Lazy[Callable[[Grid, ReadOptions, int | None], Iterable[Part]]] | None = None
    # Those of the fields of ReadOptions that not every format takes.
    takes: tuple[str, ...] = ()
    is_hierarchy: bool = False
    # Release 0.2.0 did not read it, so a lattice that it creates is general unasked.
    is_new: bool = False

    # What it is written from. Only a context's writers have a common signature.
    holds: Literal["context", "lattice", "graph", "picture"] = "context"
    write: Lazy[Callable[..., Iterator[str]]] | None = None
    write_csv: Lazy[Callable[[Contents, Dialect], Iterator[str]]] | None = None


@dataclass(frozen=True)
class Container:
    """A container is a binary file with a table in it, for any format that has columns."""

    start: bytes
    open_grid: Lazy[Callable[[InputFile, ReadOptions], AbstractContextManager[Grid]]]


_COLUMNS = "key", "columns", "ignore", "label", "properties"
_RECORDS = (*_COLUMNS, "no_key", "split", "scale")
_WITH_COLUMNS = "pairs", "steps", "records", "table", "tree", "levels", "codes", "baskets", "paths"

# Formats are recognised in this order. The first that holds something is a stream's default.
_FORMATS = (
    Format(
        "pairs",
        extensions=("pairs",),
        written_as=("csv", "tsv"),
        propose=Lazy("contexts.pairs.propose"),
        read_grid=Lazy("contexts.pairs.read"),
        takes=(*_COLUMNS, "split"),
        write_csv=Lazy("contexts.pairs.write"),
    ),
    Format(
        "steps",
        extensions=("steps",),
        read_grid=Lazy("contexts.steps.read"),
        takes=("columns", "ignore"),
        write_csv=Lazy("contexts.steps.write"),
    ),
    Format(
        "records",
        propose=Lazy("contexts.records.propose"),
        read_grid=Lazy("contexts.records.read"),
        takes=_RECORDS,
    ),
    Format(
        "table",
        extensions=("table",),
        propose=Lazy("contexts.table.propose"),
        read_grid=Lazy("contexts.table.read"),
        takes=(*_COLUMNS, "no_key", "scale"),
        write_csv=Lazy("contexts.table.write"),
    ),
    Format(
        "tree",
        extensions=("tree",),
        propose=Lazy("hierarchies.tree.propose"),
        read_grid=Lazy("hierarchies.tree.read"),
        takes=(*_COLUMNS, "split", "order"),
        is_hierarchy=True,
        write_csv=Lazy("hierarchies.tree.write"),
    ),
    Format(
        "levels",
        extensions=("levels",),
        propose=Lazy("hierarchies.levels.propose"),
        read_grid=Lazy("hierarchies.levels.read"),
        takes=(*_COLUMNS, "no_key", "order"),
        is_hierarchy=True,
    ),
    Format(
        "codes",
        propose=Lazy("hierarchies.codes.propose"),
        read_text=Lazy("hierarchies.codes.grid_of"),
        read_grid=Lazy("hierarchies.codes.read"),
        takes=(*_COLUMNS, "order"),
        is_hierarchy=True,
        is_new=True,
    ),
    Format(
        "rdf",
        extensions=("ttl", "nt", "rdf", "owl"),
        recognise=Lazy("hierarchies.rdf.recognise"),
        read_text=Lazy("hierarchies.rdf.read"),
        takes=("relation", "language"),
        is_hierarchy=True,
        is_new=True,
    ),
    Format(
        "cex",
        recognise=Lazy("contexts.cex.recognise"),
        read_text=Lazy("contexts.cex.read"),
        write=Lazy("contexts.cex.write"),
    ),
    Format(
        "obographs",
        recognise=Lazy("hierarchies.obographs.recognise"),
        read_text=Lazy("hierarchies.obographs.read"),
        takes=("relation",),
        is_hierarchy=True,
        is_new=True,
    ),
    Format(
        "gaf",
        extensions=("gaf",),
        recognise=Lazy("contexts.gaf.recognise"),
        read_text=Lazy("contexts.gaf.read"),
        is_new=True,
    ),
    Format(
        "json",
        recognise=Lazy("json_shapes.recognise"),
        outranks=(*_WITH_COLUMNS, "outline"),
        recognise_surely=Lazy("json_shapes.recognise_surely"),
        read_text=Lazy("json_shapes.read"),
        takes=(*_RECORDS, "order"),
        write=Lazy("contexts.json_contexts.write"),
    ),
    Format(
        "tree-json",
        read_text=Lazy("json_shapes.read_tree"),
        takes=("key", "no_key", "label", "properties", "order"),
        is_hierarchy=True,
        is_new=True,
        write=Lazy("hierarchies.tree_json_writing.write"),
    ),
    Format(
        "cxt",
        written_as=("ctx",),
        recognise=Lazy("contexts.cxt.recognise"),
        read_text=Lazy("contexts.cxt.read"),
        write=Lazy("contexts.cxt.write"),
    ),
    Format(
        "obo",
        extensions=("obo",),
        recognise=Lazy("hierarchies.obo.recognise"),
        read_text=Lazy("hierarchies.obo.read"),
        takes=("relation",),
        is_hierarchy=True,
    ),
    Format(
        "ncbi",
        recognise=Lazy("hierarchies.ncbi.recognise"),
        read_text=Lazy("hierarchies.ncbi.read"),
        is_hierarchy=True,
    ),
    Format(
        "arff",
        recognise=Lazy("contexts.arff.recognise"),
        outranks=_WITH_COLUMNS,
        read_text=Lazy("contexts.arff.read"),
        takes=_RECORDS,
        is_new=True,
    ),
    Format(
        "spmf",
        recognise=Lazy("contexts.spmf.recognise"),
        outranks=_WITH_COLUMNS,
        read_text=Lazy("contexts.spmf.read"),
        takes=("no_key",),
        is_new=True,
    ),
    Format(
        "gmt",
        extensions=("gmt",),
        propose=Lazy("contexts.gmt.propose"),
        read_text=Lazy("contexts.gmt.read"),
        is_new=True,
    ),
    Format(
        "listing",
        recognise=Lazy("hierarchies.listings.recognise"),
        outranks=("outline", "paths", "tree"),
        read_text=Lazy("hierarchies.listings.read"),
        is_hierarchy=True,
    ),
    Format(
        "fimi",
        extensions=("fimi",),
        written_as=("dat",),
        guess=Lazy("contexts.fimi.guess"),
        read_text=Lazy("contexts.fimi.read"),
        takes=("no_key",),
        write=Lazy("contexts.fimi.write"),
    ),
    Format(
        "outline",
        extensions=("outline",),
        guess=Lazy("hierarchies.outline.guess"),
        read_text=Lazy("hierarchies.outline.read"),
        is_hierarchy=True,
    ),
    Format(
        "baskets",
        extensions=("baskets",),
        guess=Lazy("contexts.basket_lines.guess"),
        propose=Lazy("contexts.baskets.propose"),
        read_text=Lazy("contexts.basket_lines.grid_of"),
        read_grid=Lazy("contexts.baskets.read"),
        takes=(*_COLUMNS, "no_key", "split"),
    ),
    Format(
        "paths",
        extensions=("paths",),
        guess=Lazy("hierarchies.path_guessing.guess"),
        propose=Lazy("hierarchies.path_guessing.propose"),
        read_text=Lazy("hierarchies.paths.read"),
        read_grid=Lazy("hierarchies.paths.read_column"),
        takes=(*_COLUMNS, "no_key", "order"),
        is_hierarchy=True,
    ),
    Format("latex", written_as=("tex",), write=Lazy("contexts.latex_table.write")),
    Format("lattice-json", holds="lattice", write=Lazy("pictures.lattices.write_json")),
    Format("graphml", holds="lattice", write=Lazy("pictures.lattices.write_graphml")),
    Format("nodes", holds="graph", write=Lazy("hierarchies.graph_tables.write_nodes")),
    Format("edges", holds="graph", write=Lazy("hierarchies.graph_tables.write_edges")),
    *(Format(name, holds="picture") for name in ("svg", "png", "pdf")),
    Format("dot", written_as=("gv",), holds="picture"),
    Format("tikz", written_as=("tex",), holds="picture"),
)

WORKBOOK = Container(b"PK\x03\x04", Lazy("text.xlsx.open_grid"))
CONTAINERS = WORKBOOK, Container(b"PAR1\x15", Lazy("text.parquet.open_grid"))

FORMATS = {each.name: each for each in _FORMATS}
READ_FORMATS = tuple(each.name for each in _FORMATS if each.read_text or each.read_grid)
EXPORT_FORMATS = tuple(each.name for each in _FORMATS if each.write or each.write_csv)
CONTEXT_FORMATS = tuple(name for name in EXPORT_FORMATS if FORMATS[name].holds == "context")
PICTURE_FORMATS = tuple(each.name for each in _FORMATS if each.holds == "picture")


@cache
def formats_taking(option: str) -> tuple[str, ...]:
    """Return the formats to which a field of ReadOptions means something, or none if all do."""
    return tuple(each.name for each in _FORMATS if option in each.takes)
