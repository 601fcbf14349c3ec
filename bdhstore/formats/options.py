"""Hold the options that say how a file is to be read."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from bdhstore.errors import InvalidArgumentError, expect
from bdhstore.formats.registry import READ_FORMATS, formats_taking

# A heading, or a position from 1.
Column = str | int


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Read options say how to read a file. Whatever is left at None is detected or has a default.

    A column is given by its heading or by its position from 1. A list of columns may also hold
    ranges, such as "5-9".

    format: pairs, table, records, baskets, fimi, spmf, arff, gmt, gaf, cxt, cex, json or steps for
        a context; tree, tree-json, paths, outline, levels, codes, listing, obo, obographs, rdf or
        ncbi for a hierarchy. Without it, `key`, `columns` or `scale` means records, and `relation`
        an ontology.
    encoding: The text's encoding, such as "cp1251".
    delimiter: The one character between cells. It cannot be a double quote or a line break.
    header: Whether the first row is a header. With none, the columns are called 1, 2 and so on.
    separator: The text between the parts of a path, or after the name in baskets.
    key: The column that names the objects, or a list of several; by default the first.
    no_key: True if no column does, so that the rows are numbered from 1. In paths and levels, it
        keeps what looks like an id.
    columns: The list of columns to read; by default all but the key. For pairs these are the
        object and the attribute, and for tree the child and the parent.
    ignore: The list of columns to leave out.
    split: The text that divides a cell into a list of names, such as ",".
    scale: How the values of columns become attributes, as {"age": "18,65"} or ["age=18,65"]. A
        scale is "nominal", "ordinal", "interordinal", thresholds, or words as in "small<large".
    relation: The list of relations that an ontology follows beside is_a, such as ["part_of"].
    sheet: The name of the sheet to read in an .xlsx workbook; by default the first.
    label: The column that has the label of each object, or in a hierarchy of each node.
    properties: The list of columns that have its properties, each under its heading.
    order: The column by which a hierarchy's siblings are sorted, as numbers or else as text.
    language: The language of the labels in rdf, such as "de"; by default English if it is there.

    Raises InvalidArgumentError for an unknown format, a bad delimiter or scale, an empty
    `separator` or `split`, one column in place of a list, `key` together with `no_key`, or an
    option that the given format does not take. Reading raises FormatError for an unknown encoding,
    a column, sheet or relation that the file lacks, or an option that the detected format does
    not take.

    >>> import io, bdhstore
    >>> options = bdhstore.ReadOptions(format="records", key="name", scale={"age": "18,65"})
    >>> context = bdhstore.Context.read(io.StringIO("name,age\\nAda,36\\nBo,70\\n"), options)
    >>> dict(context.intents())
    {'Ada': ('age>=18',), 'Bo': ('age>=18', 'age>=65')}
    """

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    separator: str | None = None
    key: Column | Sequence[Column] | None = None
    no_key: bool = False
    columns: Sequence[Column] | None = None
    ignore: Sequence[Column] | None = None
    split: str | None = None
    scale: Mapping[str, object] | Mapping[int, object] | Sequence[str] | None = None
    relation: Sequence[str] | None = None
    sheet: str | None = None
    label: Column | None = None
    properties: Sequence[Column] | None = None
    order: Column | None = None
    language: str | None = None

    def __post_init__(self) -> None:
        if self.format not in (None, *READ_FORMATS):
            raise InvalidArgumentError(
                f"unknown format {self.format!r}; choose one of {', '.join(READ_FORMATS)}"
            )
        for name in "encoding", "delimiter", "separator", "split", "sheet", "language":
            expect(isinstance(value := getattr(self, name), str | None), f"text as {name}", value)
        if self.separator == "" or self.split == "":
            raise InvalidArgumentError("the separator cannot be empty")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InvalidArgumentError(f"{self.delimiter!r} cannot be a delimiter")
        expect(self.header in (None, True, False), "True or False for header", self.header)
        expect(self.no_key in (None, True, False), "True or False for no_key", self.no_key)
        self._check_columns()
        expect(isinstance(self.relation, Sequence | None), "a list of relations", self.relation)
        if self.scale is not None:
            from bdhstore.formats.scaling import parse_scales

            parse_scales(self.scale)
        if self.format is not None and (cause := misfit(self, self.format)):
            raise InvalidArgumentError(cause)

    def _check_columns(self) -> None:
        for listed in self.columns, self.ignore, self.properties:
            if isinstance(listed, str | int):
                raise InvalidArgumentError(f"expected a list of columns, such as [{listed!r}]")
            expect(isinstance(listed, Iterable | None), "a list of columns", listed)
        for column in mentioned_columns(self):
            expect(isinstance(column, Column), "a column's name or position", column)
        expect(self.key not in ([], ()), "a column or a list of some as the key", self.key)
        if self.no_key and self.key is not None:
            raise InvalidArgumentError("--no-key excludes --key")

    @property
    def names_columns(self) -> bool:
        """Tell whether the options pick columns: True if `key` or `columns` is not None.

        `ignore` and `scale` do not count. It looks at no file, and raises no error.
        """
        return self.key is not None or self.columns is not None


def mentioned_columns(options: ReadOptions) -> list[Column]:
    """Return every column that an option gives, but for those of `scale`."""
    chosen = () if options.columns is None else options.columns
    return [*key_columns(options), *chosen, *set_aside(options)]


def key_columns(options: ReadOptions) -> list[Column]:
    key: Any = options.key
    return [] if key is None else list(key) if isinstance(key, list | tuple) else [key]


def set_aside(options: ReadOptions) -> list[Column]:
    """Return the columns that give no names unless `columns` asks: ignored, or descriptions."""
    single = (each for each in (options.label, options.order) if each is not None)
    return [*(options.ignore or ()), *(options.properties or ()), *single]


def listed_relations(options: ReadOptions) -> list[str]:
    """Return `relation` as a list, since a caller may give one name alone."""
    relation = options.relation
    return [relation] if isinstance(relation, str) else list(relation or ())


def misfit(options: ReadOptions, format_: str) -> str | None:
    """Return why these options cannot go with a format, or None if they can."""
    for field in fields(options):
        allowed = formats_taking(field.name) or READ_FORMATS
        if getattr(options, field.name) not in (None, False, [], ()) and format_ not in allowed:
            flag = field.name.replace("_", "-")
            return f"--{flag} goes with --format {' or '.join(allowed)}, not with {format_}"
    return None


def as_flags(options: Mapping[str, Any]) -> str:
    """Spell fields of ReadOptions as they would be typed."""
    words: list[str] = []
    for field, value in options.items():
        flag = "--" + field.replace("_", "-")
        if value is True or (field, value) == ("header", False):
            words.append(flag if value else "--no-header")
        elif field == "scale":
            words += (word for each in value or () for word in (flag, each))
        elif isinstance(value, list):
            words += (
                flag,
                ",".join(f'"{each}"' if "," in str(each) else str(each) for each in value),
            )
        elif value and (field, value) != ("encoding", "utf-8"):
            is_mark = field in ("delimiter", "split")
            words += flag, {"\t": "tab", " ": "space"}.get(value, value) if is_mark else str(value)
    return shlex.join(words)
