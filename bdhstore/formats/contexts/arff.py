"""Read `arff`, Weka's tables: each attribute is declared, and then each row is an object."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from bdhstore.core.graph import Graph
from bdhstore.formats.contexts import records
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.columns import with_listed_key
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.grid import MAX_CELLS, Grid
from bdhstore.formats.text.source import InputFile

_Lines = Iterator[tuple[int, str]]
_QUOTED = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
_START = re.compile(r"(?:\s|%[^\r\n]*)*+@(?:relation|attribute)[ \t'\"]", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"@attribute\s*({_QUOTED}|[^\s{{]++)\s*(\S.*)", re.IGNORECASE)
_VALUE = re.compile(rf"""\s*+({_QUOTED}|(?!['"])[^,\t]*+) *+([,\t]|$)""")
_SPARSE_VALUE = re.compile(rf"\s*+([0-9]{{1,9}})\s++({_QUOTED}|(?!['\"])[^,]++)\s*+(?:,|$)")
_BEFORE_A_COMMENT = re.compile(rf"(?:{_QUOTED}|[^%'\"])*+(?=%)")
_WEIGHT = re.compile(r",\s*\{\s*[0-9.eE+-]+\s*\}$")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|NaN|-?Inf(?:inity)?")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class _Attribute(NamedTuple):
    """An attribute is a column. Only a nominal one lists its `values`."""

    name: str
    is_numeric: bool
    values: dict[str, None] | None


def recognise(text: Text) -> bool:
    return _START.match(text.opening()) is not None


def read(text: Text, options: ReadOptions, size: int | None) -> Iterable[Graph] | Grid:
    stripped = ((at, _without_comment(line)) for at, line in enumerate(text.lines(), 1))
    lines = ((at, line) for at, line in stripped if line)
    attributes = _attributes(text.source, lines)
    rows = _rows(text.source, lines, attributes)
    grid = Grid.of_fields(text.source, [each.name for each in attributes], rows, set())
    if options.format not in (None, "arff") or options.header is False:
        return grid
    options = replace(options, format="arff", header=True, no_key=options.key is None)
    return records.read(grid, with_listed_key(grid, options), size)


def _without_comment(line: str) -> str:
    found = _BEFORE_A_COMMENT.match(line) if "%" in line else None
    return (found[0] if found else line).strip()


def _attributes(source: InputFile, lines: _Lines) -> list[_Attribute]:
    attributes, at = list[_Attribute](), 1
    for at, line in lines:
        if line.lower() == "@data" and attributes:
            return attributes
        if line.lower().startswith("@relation"):
            continue
        if (found := _ATTRIBUTE.fullmatch(line)) is None:
            raise source.error(f"expected @attribute, a name and a type, not {line[:40]!r}", at)
        name, kind = _unquoted(found[1]), found[2]
        word, values = re.split(r"[\s[(]", kind.lower(), maxsplit=1)[0], None
        if kind.startswith("{") and kind.endswith("}"):
            values = dict.fromkeys(map(_unquoted, _values(source, at, kind[1:-1].strip())))
        elif word not in ("numeric", "real", "integer", "string", "date"):
            cause = "expected numeric, string, date or values in braces as the type"
            raise source.error(f"{cause} of {name!r}, not {kind[:40]!r}", at)
        attributes.append(_Attribute(name, word in ("numeric", "real", "integer"), values))
    raise source.error("the file ends before @data, so it may be cut short", at)


def _values(source: InputFile, at: int, line: str) -> list[str]:
    """Split a line at commas or tabs. The values keep their quotes, as '?' is no missing one."""
    if "'" not in line and '"' not in line:
        return [each.strip() for each in line.split("," if "," in line else "\t")]
    values, position = [], 0
    while found := _VALUE.match(line, position):
        values.append(found[1].strip())
        if not found[2]:
            return values
        position = found.end()
    raise source.error("a quote is never closed, or a comma is missing after it", at)


def _unquoted(value: str) -> str:
    if not value.startswith(("'", '"')):
        return value
    return (
        re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[1]), value[1:-1])
        if "\\" in value
        else value[1:-1]
    )


def _rows(
    source: InputFile, lines: _Lines, attributes: list[_Attribute]
) -> Iterator[tuple[int, list[str]]]:
    # What a sparse row leaves out is 0, which in a nominal attribute stands for its first value.
    zeros = [next(iter(each.values or ["0" * each.is_numeric])) for each in attributes]
    known: list[dict[str, str]] = [{"?": ""} for _ in attributes]
    sparse_cells = 0
    for at, line in lines:
        if line.endswith("}") and (weight := _WEIGHT.search(line[-60:])):
            source.note_once("weights", "the weights of the rows are left out", at)
            line = line[: -len(weight[0])]
        given: Iterable[tuple[int, str]]
        if line.startswith("{"):
            given = _sparse_values(source, at, line, len(attributes))
            if (sparse_cells := sparse_cells + len(attributes)) > MAX_CELLS:
                raise source.error(f"the sparse rows span over {MAX_CELLS:,} cells", at)
        else:
            values = _values(source, at, line)
            values = line.split() if len(values) == 1 < len(attributes) else values
            if len(values) > len(attributes):  # Weka takes a run of commas as one
                values = list(filter(None, values))
            if len(values) != len(attributes):
                cut = "; the file ends here, so it may be cut short" * (
                    at == source.unfinished_line
                )
                raise source.error(
                    f"expected {len(attributes)} values and found {len(values)}{cut}", at
                )
            given = enumerate(values)
        row = zeros.copy()
        for column, raw in given:
            if (cell := known[column].get(raw)) is None:
                cell = known[column][raw] = _checked(source, at, attributes[column], raw)
            row[column] = cell
        yield at, row


def _sparse_values(source: InputFile, at: int, line: str, width: int) -> Iterator[tuple[int, str]]:
    if not line.endswith("}"):
        raise source.error("the brace of this sparse row is never closed", at)
    inner, position = line[1:-1].strip(), 0
    while position < len(inner):
        found = _SPARSE_VALUE.match(inner, position)
        if found is None or int(found[1]) >= width:
            cause = f"expected a position below {width} and a value, not {inner[position:][:40]!r}"
            raise source.error(cause, at)
        yield int(found[1]), found[2].strip()
        position = found.end()


def _checked(source: InputFile, at: int, attribute: _Attribute, raw: str) -> str:
    value = _unquoted(raw)
    if attribute.values is not None and value not in attribute.values:
        raise source.error(f"{value[:40]!r} is not a declared value of {attribute.name!r}", at)
    if attribute.is_numeric and not _NUMBER.fullmatch(value.strip()[:400]):
        raise source.error(f"{attribute.name!r} is numeric, and {value[:40]!r} is no number", at)
    return value
