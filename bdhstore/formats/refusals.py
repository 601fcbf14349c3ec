"""List the formats that are recognised and not read, each with what to do instead."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.databases import DATABASE_START
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.source import IS_A_DATABASE, InputFile, suffix_of

_HEAD_CHARACTERS = 1 << 14
_AS_TREE = "save it as a CSV file of child,parent, or as JSON with nested children"
_AS_RDF = "save it as RDF/XML or Turtle, as Protégé and `robot convert` do"
_AS_QUERY = "load it into a database, and read its tables with --query"
_AS_EDGES = "save its edges as a CSV file of object,attribute or of child,parent"

_BINARY = (
    (re.escape(DATABASE_START), IS_A_DATABASE),
    (rb"\xd0\xcf\x11\xe0", "this is an old or encrypted workbook; save it as .xlsx or CSV"),
    (
        rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf",
        "it is compressed; unpack it first, as only gzip, bzip2 and xz are read directly",
    ),
    (rb"(?s).{257}ustar[\0 ]", "this is a tar archive; unpack it first"),
    (rb"%PDF-[0-9]", "this is a PDF document"),
    (rb"PGDMP\x01", f"this is a PostgreSQL dump; {_AS_QUERY}"),
    (rb"ARROW1\0", "this is an Arrow or Feather file; save it as Parquet or CSV"),
    (rb"version https://git-lfs", "this is only a Git LFS pointer; run git lfs pull"),
)


class Refusal(NamedTuple):
    """A refusal knows a kind of text by its head. It holds whatever `--format` says."""

    title: str
    recognise: Callable[[str], object]
    remedy: str


def _past(comments: str, start: str) -> Callable[[str], object]:
    """Return a test of whether a text has this `start`, after white space and such `comments`."""
    return re.compile(rf"(?:\s|{comments})*+(?:{start})").match


def _is_newick(head: str) -> bool:
    """Tell whether a text is one bracket, with lists in it, and a semicolon after its end."""
    bare = re.sub(r"'[^'\n]*'|\[[^][]*\]|^#.*|^\s*[0-9]+\s*\n", "", head).lstrip()
    if not bare.startswith("(") or "," not in bare:
        return False
    depth = 0
    for bracket in re.finditer(r"[()]", bare):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            inner, rest = bare[1 : bracket.start()], bare[bracket.end() :]
            # Some programs leave the semicolon out.
            return bool(re.match(r"[^(),;]*;(\s*$|\s*\()", rest)) or (
                "(" in inner and not re.search(r"[,;(\n]", rest.strip())
            )
    return bare.count("(") > 1 and not re.search(r"\w[ \t]*[\r\n]+[ \t]*\w", bare)


_YAML_LINE = re.compile(r"""( *(?:- +)*)(?:("[^"]*"|'[^']*'|[^\s:,"'][^:,\t]*):(?: +(\S.*))?$)?""")


def _is_yaml(head: str, *, is_named_so: bool) -> bool:
    """Tell whether lines have YAML's keys and values, of which an outline would make nodes."""
    lines = [line.rstrip() for line in head.splitlines()[:200]]
    lines = [line for line in lines if line and not line.lstrip().startswith("#")]
    if not lines or lines[0].lstrip().startswith(("%YAML", "{", "[")):
        return "%YAML" in "".join(lines[:1])
    has_marker = lines[:1] == ["---"]
    if has_marker and "---" in lines[1:-1] and not is_named_so:  # Markdown's front matter
        lines, has_marker = lines[lines.index("---", 1) + 1 :], False
    parts = [found.groups() for line in lines[has_marker:] if (found := _YAML_LINE.match(line))]
    entries = [(len(indent), key, value) for indent, key, value in parts if key or "-" in indent]
    if not entries or (len(entries) * 4 < len(parts) * 3 and not is_named_so):
        return False
    if all(not indent and value for indent, _, value in entries):
        # A name and its list on each line are baskets.
        are_bracketed = {value.startswith("[") for _, _, value in entries}
        has_lists = len(are_bracketed) == 1 and any(re.search("[,[]", each[2]) for each in entries)
        return has_marker or (is_named_so and not has_lists)
    if has_marker or is_named_so:
        return True
    fields = Counter(key for indent, key, value in entries if indent and value and key.islower())
    return any(count > 1 for count in fields.values()) or any(
        key and not value and below[0] > indent and below[2] and below[1] in fields
        for (indent, key, value), below in pairwise(entries)
    )


_SQL = (
    r"(?i:create\s+(or\s+replace\s+|temp\w*\s+|unlogged\s+)?(table|database|schema)\s+"
    r"(if\s+not\s+exists\s+)?\S+\s*[(;]|drop\s+(table|database)\s+(if\s+exists\s+)?\S+( cascade)?;"
    r"|insert\s+(ignore\s+)?into\s+\S+\s*(\(|values)|copy\s+\S+\s.*from\s+stdin"
    r"|begin(\s+transaction)?;|start\s+transaction;|pragma\s+\w+\s*=|use\s+\S+(;|\s+go\b)"
    r"|set\s+(names\s+\S+;|\w+\s*(=|\sto\s).*;|\w+\s+(on|off)\s+go\b)|\\(un)?restrict\s)"
)
_TEXT = (
    Refusal("a Newick tree", _is_newick, _AS_TREE),
    Refusal("NEXUS, with Newick trees", re.compile(r"\s*#NEXUS\s", re.I).match, _AS_TREE),
    Refusal(
        "OWL in functional syntax",
        _past("#.*", r"Prefix\s*\(\s*\S*\s*:\s*=|(Ontology|Declaration|SubClassOf)\("),
        _AS_RDF,
    ),
    Refusal(
        "OWL in Manchester syntax", _past("#.*", r"Prefix:\s+\S*:\s*<|Ontology:\s+<\w+:"), _AS_RDF
    ),
    Refusal(
        "JSON-LD",
        re.compile(r'\s*(\[\s*)?\{\s*("[^"]*"\s*:\s*"[^"]*"\s*,\s*)*"@(context|graph|id)"').match,
        "save it as Turtle or RDF/XML",
    ),
    Refusal("a SQL dump", _past(r"--.*|/\*(?s:.*?)\*/;?|#.*", _SQL), _AS_QUERY),
    Refusal(
        "a graph in DOT",
        _past(r"//.*|#.*|/\*(?s:.*?)\*/", r'(strict\s+)?(di)?graph(\s+(\w+|"[^"]*"))?\s*\{'),
        _AS_EDGES,
    ),
    Refusal("a graph in GML", _past("(Creator|Version) .*|#.*", r"graph\s*\[\s"), _AS_EDGES),
    Refusal("a graph in Pajek", _past(r"%.*|\*Network.*", r"\*(?i:vertices)\s+[0-9]"), _AS_EDGES),
    Refusal("a Mermaid diagram", _past("%%.*", r"(graph|flowchart) (T[DB]|BT|LR|RL)\b"), _AS_EDGES),
    Refusal(
        "a Matrix Market file",
        re.compile("%%MatrixMarket ").match,
        "read it with scipy.io.mmread, for Context.from_sparse",
    ),
)


def refuse_bytes(source: InputFile) -> None:
    """Raise FormatError if the first bytes show a kind of file that is not read, such as a PDF."""
    for start, cause in _BINARY:
        if re.match(start, source.head):
            raise source.error(cause)


def refuse_text(text: Text, options: ReadOptions) -> None:
    """Raise FormatError if the head of a text shows a format that is not read."""
    source, head = text.source, text.opening()[:_HEAD_CHARACTERS]
    head = head.replace("\r\n", "\n").replace("\r", "\n")
    for title, recognise, remedy in _TEXT:
        if recognise(head):
            raise source.error(f"this is {title}, which is not read; {remedy}")
    # Outlines and baskets may be valid YAML too, so who names a format has the last word.
    is_named_so = suffix_of(source.name) in (".yml", ".yaml")
    if options.format in (None, "json", "tree-json") and _is_yaml(head, is_named_so=is_named_so):
        raise source.error(
            "this is YAML, which is not read; convert it to JSON, as `yq -o json` does"
        )
