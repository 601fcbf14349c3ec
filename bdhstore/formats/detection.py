"""Tells a file's format from its content, where that is safe."""

import re

from bdhstore.formats import pairs, steps, table, tree
from bdhstore.formats.grid import Grid, trimmed
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.source import suffix_of
from bdhstore.formats.text import Text, split_lines

# Extensions that leave no doubt. `.cxt` is not one: such a file may be XML.
_BY_SUFFIX = {f".{name}": name for name in ("pairs", "steps", "paths", "tree", "table", "fimi")}
_BURMEISTER = re.compile(
    r"\s*[Bb][ \t]*[\r\n]([^\r\n]*[\r\n])??\s*\d+[ \t]*[\r\n]\s*\d+[ \t]*[\r\n]"
)


def named_format(name: str, options: ReadOptions) -> str | None:
    return options.format or (
        "records" if options.names_columns else _BY_SUFFIX.get(suffix_of(name))
    )


def untabular_format(text: Text, options: ReadOptions) -> str | None:
    """None if the text is to be split into cells."""
    sample = text.sample()
    if not sample.strip():
        raise text.source.error("the file is empty; if that is meant, name its --format")
    if re.match(r"\s*<(\?xml|!|ConceptualSystem)", sample):
        return "cex"
    if re.match(r'\s*\{\s*["}]', sample) or suffix_of(text.source.name) == ".json":
        return "json"
    if _BURMEISTER.match(sample) or suffix_of(text.source.name) == ".cxt":
        return "cxt"
    if options.delimiter or options.header is not None:
        return None

    lines = [line for line in map(str.strip, split_lines(sample)) if line]
    if not re.search(r"[^0-9\s]", sample):
        if all(len(line.split()) == 2 for line in lines):
            raise text.source.error(
                "two numbers a line may be pairs or transactions; "
                "choose --format pairs --no-header or --format fimi"
            )
        text.source.note("read as FIMI transactions, an object a line; --format overrides")
        return "fimi"
    with_separator = sum(options.separator in line for line in lines)
    delimited = sum(bool(re.search(r"[,;|\s]", line)) for line in lines)
    if with_separator and delimited * 2 < min(len(lines), 2 * with_separator):
        text.source.note("read as paths; --format overrides")
        return "paths"
    return None


def tabular_format(grid: Grid, header: bool | None) -> str:
    source = grid.source
    if not grid.sample:
        raise source.error("no rows were found; if that is meant, name its --format")
    first, *body = (trimmed(row) for row in grid.sample[grid.title_count() :])
    for name, known in ("pairs", pairs.HEADER), ("steps", steps.HEADER), ("tree", tree.HEADER):
        if pairs.names_columns(first, known):
            if name == "tree":
                source.note("read as a tree, so each child gets its ancestors; --format overrides")
            return name

    cells = [cell.lower() for row in body for cell in row[1:]]
    marks = sum(cell in table.MARKS for cell in cells)
    if len(first) > 2:
        # A few odd cells among many marks are typos, which the reader reports with their place.
        if marks * 2 >= len(cells):
            return "table"
        raise source.error(
            "this table is many-valued; use --format records --key COLUMN --columns A,B, "
            "or pick two --columns for --format pairs or tree"
        )
    if max(map(len, [first, *body])) < 2:
        raise source.error("this is a single column; use --format paths, or name its --delimiter")
    if marks == len(cells) and header is not False:
        if not first[0] or any(len(row) > 2 for row in body):
            source.note("read as a cross table; --format pairs overrides")
            return "table"
        if body:
            raise source.error(
                "this may be a list of pairs or a cross table with one column; "
                "choose --format pairs or --format table"
            )
    if _looks_like_a_hierarchy(body):
        source.note("read as plain pairs; --format tree gives each child its ancestors")
    return "pairs"


def _looks_like_a_hierarchy(rows: list[list[str]]) -> bool:
    """No name repeats on the left, and most of those on the right are on the left too."""
    left, right = {row[0] for row in rows}, {row[1] for row in rows if row[1:] and row[1] != row[0]}
    return len(left) == len(rows) and len(left & right) * 2 >= len(right) > 0
