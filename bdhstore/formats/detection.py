"""Tell a file's format from its name, its first bytes and its lines, where that is safe."""

import re
from collections import Counter

from bdhstore.formats.contexts import basket_lines, gaf
from bdhstore.formats.grid_detection import format_by_header
from bdhstore.formats.hierarchies import ncbi, obo, obographs, outline, paths, rdf
from bdhstore.formats.options import ReadOptions, misfit, set_aside
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.databases import DATABASE_START
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.drawn import is_drawn
from bdhstore.formats.text.grid import DELIMITERS
from bdhstore.formats.text.marks import is_mark
from bdhstore.formats.text.source import IS_A_DATABASE, InputFile, suffix_of

# Extensions that leave no doubt. `.cxt` is not one: such a file may be XML.
_BY_SUFFIX = ("pairs", "steps", "paths", "tree", "table", "fimi", "baskets", "outline", "levels")
_RDF_SUFFIXES = ("ttl", "nt", "rdf", "owl")
_BURMEISTER = re.compile(
    r"\s*[Bb][ \t]*[\r\n]([^\r\n]*[\r\n])??\s*\d+[ \t]*[\r\n]\s*\d+[ \t]*[\r\n]"
)
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*(\{\s*"|\[\s*["0-9]))')
_XML = re.compile(r"\s*<(\?xml|!|ConceptualSystem)")
_FIRST_TAG = re.compile(r"\s*<([A-Za-z_][\w:.-]*)(\s[^<>]*)?/?>")
_UNPACK = "unpack it first, as only gzip, bzip2 and xz are read directly"
_NOT_TEXT = (
    (re.compile(re.escape(DATABASE_START)), IS_A_DATABASE),
    (
        re.compile(rb"\xd0\xcf\x11\xe0"),
        "this is an old or encrypted workbook; save it as .xlsx or CSV",
    ),
    (
        re.compile(rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf"),
        f"it is compressed; {_UNPACK}",
    ),
    (re.compile(rb".{257}ustar[\0 ]", re.DOTALL), "this is a tar archive; unpack it first"),
    (re.compile(rb"%PDF-[0-9]"), "this is a PDF document"),
    (
        re.compile(rb"PAR1\x15"),
        "this is a Parquet file; use Context.from_dataframe, or save it as CSV",
    ),
    (re.compile(rb"version https://git-lfs"), "this is only a Git LFS pointer; run git lfs pull"),
)


def refuse_other_kinds(source: InputFile) -> None:
    """Raise FormatError if the first bytes show a kind of file that is not read, such as a PDF."""
    for start, cause in _NOT_TEXT:
        if start.match(source.head):
            raise source.error(cause)


def named_format(name: str, options: ReadOptions) -> str | None:
    """Return the format that the options or the extension give, or None."""
    suffix = suffix_of(name).lstrip(".")
    if options.format:
        return options.format
    if options.names_columns or options.scale:
        return "records"
    if suffix in _RDF_SUFFIXES:
        return "rdf"
    return suffix if suffix in (*_BY_SUFFIX, "obo", "gaf") else None


def untabular_format(text: Text, options: ReadOptions) -> str | None:
    """Return the format that the lines show, or None if they must first be split into cells."""
    source, opening, suffix = text.source, text.opening(), suffix_of(text.source.name)
    if rdf.is_rdf(opening, is_xml=False):
        return "rdf"
    if _is_xml(opening):
        return "rdf" if rdf.is_rdf(opening, is_xml=True) else "cex"
    if obographs.is_ontology(opening):
        return "obographs"
    if options.language and not obo.is_ontology(data_lines(text.sample())):
        return "rdf"
    if options.relation:
        return "obo"
    if gaf.is_annotations(opening):
        return "gaf"
    if _JSON.match(opening) or (suffix == ".json" and opening.strip()):
        return "json"
    if not (sample := text.sample()).strip():
        raise source.error("the file is empty; if that is meant, name its --format")
    if _BURMEISTER.match(sample) or suffix == ".cxt":
        return "cxt"
    lines = data_lines(sample)
    if obo.is_ontology(lines):
        return "obo"
    if lines and ncbi.is_dump(lines[0]) and options.delimiter is None:
        return "ncbi"
    if lines and lines[0].lower().startswith("@relation "):
        raise source.error("this is Weka's ARFF; save it as CSV, and use --format records")
    if options.delimiter or options.header is not None or set_aside(options) or not lines:
        return None
    if is_drawn(sample):
        return None
    if not any(re.search(r"[^0-9\s]", line) for line in lines):
        return _numeric_format(source, lines)
    for format_, fits in ("outline", _is_outline), ("baskets", _is_baskets), ("paths", _is_paths):
        if not misfit(options, format_) and fits(lines, options):
            source.note(f"read as {format_}; --format overrides")
            return format_
    return None


def is_surely_xml(opening: str) -> bool:
    """Tell whether a text declares itself XML, or opens with a line of one tag and closes a tag."""
    alone = re.match(r"\s*<([A-Za-z_][\w:.-]*)(\s[^<>]*)?>\s*[\r\n]", opening)
    is_declared = re.match(r"\s*<(\?xml |!doctype |html[ >])", opening, re.IGNORECASE)
    return bool(is_declared or (alone and "</" in opening))


def _is_xml(opening: str) -> bool:
    """Tell whether a text seems to be XML.

    A name such as <none> is no tag: nothing closes it, and no other follows.
    """
    tag = _FIRST_TAG.match(opening)
    rest = opening[tag.end() :].lstrip() if tag else ""
    is_closed = tag and (f"</{tag[1]}>" in rest or "=" in tag[0] or tag[0].endswith("/>"))
    return bool(_XML.match(opening) or is_closed or re.match(r"<[^<>]*>[^<>,]*</", rest))


def _numeric_format(source: InputFile, lines: list[str]) -> str | None:
    rows = [line.split() for line in lines]
    if all(len(row) == 2 for row in rows):
        raise source.error(
            "two numbers a line may be pairs, transactions or marks; "
            "choose --format pairs --no-header or --format fimi, or --format table"
        )
    is_packed = {len(line.strip()) for line in lines} == {len(rows[0][0])} and len(rows[0][0]) > 2
    if is_packed and set("".join(lines)) <= set("01 ") and any(row[0][0] == "0" for row in rows):
        raise source.error(
            "these seem to be rows of marks with nothing between them; put commas there, "
            "or choose --format fimi"
        )
    # A transaction lists no item twice.
    is_rectangle = len({len(row) for row in rows[1:]}) == 1
    if is_rectangle and sum(len(set(row)) < len(row) for row in rows) * 2 > len(rows):
        return None
    source.note("read as FIMI transactions, an object a line; --format overrides")
    return "fimi"


def _is_delimited(lines: list[str]) -> bool:
    """Tell whether a good part of the lines have a delimiter."""
    return sum(not set(line).isdisjoint(DELIMITERS) for line in lines) * 5 >= len(lines) * 2


def _is_spaced_table(lines: list[str]) -> bool:
    """Tell whether most lines have the same number of words, and more than one."""
    counts = Counter(len(line.split()) for line in lines)
    return any(words > 1 and count * 2 >= max(3, len(lines)) for words, count in counts.items())


def _is_outline(lines: list[str], options: ReadOptions) -> bool:
    indents, labels = zip(*map(outline.split_indent, lines), strict=True)
    nested = [label for indent, label in zip(indents, labels, strict=True) if indent]
    # The header of a table with tabs may start with one, for its empty corner.
    if indents[0] or not nested or "\t" in "".join(labels):
        return False
    # Below a first line with no comma, a comma and a space are part of a name.
    if _is_delimited([each if "," in labels[0] else each.replace(", ", " ") for each in labels]):
        return False
    if sum((options.separator or "/") in label[:-1] for label in nested) * 2 > len(nested):
        return False
    cells = {len(label.split()) for label in labels}
    if len(cells) > 1 or cells == {1} or any(label.startswith(("- ", "* ")) for label in nested):
        return True
    # It may be a table with spaces, whose first column is aligned to the right.
    ends = {
        len(i) + len(label.split()[0]) for i, label in zip(indents, labels, strict=True) if label
    }
    return len(ends) > 1 and len(nested) * 2 >= len(lines)


def _is_table(lines: list[str]) -> bool:
    """Tell whether lines have a header, or rows of marks, whatever else is in their names."""
    first, *body = (re.split("[,;|\t]", line) for line in lines)
    if len(first) > 1 and (re.match(r"[,;|\t]\S", lines[0]) or format_by_header(first)):
        return True
    if len(first) > 1 and ":" not in lines[0] and all(len(row) == len(first) for row in body):
        return True
    marked = sum(len(row) > 2 and all(map(is_mark, row[1:])) for row in body)
    return marked * 2 > len(body) and not any(cell.startswith(" ") for row in body for cell in row)


def _is_baskets(lines: list[str], options: ReadOptions) -> bool:
    """Tell whether the lines are baskets, each a name, a colon and a list.

    A title such as `Alien: Covenant,horror` has a colon too, but it is one of a pair.
    """
    if options.no_key or not basket_lines.have_names(lines) or _is_table(lines):
        return False
    if paths.have_ids(lines, paths.likely_separator(lines)):
        return False
    lines = [line for line in lines if ":" in line]
    lists = [
        [each.strip() for each in re.split("[,;|\t]", line.partition(":")[2])] for line in lines
    ]
    if not {each[0] for each in lists}.isdisjoint(item for each in lists for item in each[1:]):
        return True
    return not any(
        all(
            line.count(mark) == 1 and f"{mark} " not in line and f":{mark}" not in line
            for line in lines
        )
        for mark in DELIMITERS
    )


def _is_paths(lines: list[str], options: ReadOptions) -> bool:
    lines = [line.strip().replace("\xa0", " ") for line in lines]
    separator = options.separator or paths.likely_separator(lines)
    with_separator = sum(separator in line for line in lines)
    delimited = sum(bool(re.search(r"[,;|\s]", line)) for line in lines)
    if not with_separator or delimited * 2 < min(len(lines), 2 * with_separator):
        return bool(with_separator)
    # Names have spaces and commas. A comma with a space after it is no delimiter here.
    bare = [line.replace(separator, "/") for line in lines]
    if separator != "/":
        bare = [line.replace(", ", " ") for line in bare]
    has_parent = not set(lines).isdisjoint(line.rpartition(separator)[0] for line in lines)
    if _is_delimited(bare) or not (has_parent or with_separator * 3 >= len(lines)):
        return False
    if separator.startswith(" ") or all(re.match(r"[A-Za-z]:\\|\\\\|\.?/", line) for line in lines):
        return True
    return not _is_spaced_table(bare) or all(" - " in line for line in lines)
