"""Read `outline`, an indented list. Each node is named by its whole path."""

import re
from collections.abc import Iterator

from bdhstore.core.relation import Form
from bdhstore.formats.hierarchies.trails import Trail, forests
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text, split_lines
from bdhstore.formats.text.delimited import is_delimited
from bdhstore.formats.text.source import InputFile

# White space, and the branches that the `tree` commands draw.
_INDENT = re.compile(r"(?:[ \t\xa0\u3000│├└─]|[|`+\\]--+|\|(?=\s))*+")
_BRANCH = re.compile(r"[│├└─\xa0|`+\\-]")
_BULLET = re.compile(r"(?:(-+|\*+|—(?: ?—)*)|[+•◦▪‣·]|[0-9]{1,3}[.)])\s+")
_SUMMARY = re.compile(r"[0-9]+ director(y|ies)(, [0-9]+ files?)?")
_FRONT_MATTER = re.compile(r"---\r?\n\w+: .*\n(?:.*\n){0,40}?---\r?\n")
_RULE = re.compile(r"[-=*_]{3,}")


def split_indent(line: str) -> tuple[str, str]:
    """Split a line into its indent, with any drawn branches as spaces, and what follows it."""
    end = found.end() if (found := _INDENT.match(line)) else 0
    return _BRANCH.sub(" ", line[:end]), line[end:].strip()


def guess(lines: list[str], options: ReadOptions, source: InputFile) -> bool:
    if is_likely := _is_outline(lines, options):
        source.note("read as outline; --format overrides")
    return is_likely


def _is_outline(lines: list[str], options: ReadOptions) -> bool:
    indents, labels = zip(*map(split_indent, lines), strict=True)
    nested = [label for indent, label in zip(indents, labels, strict=True) if indent]
    # The header of a table with tabs may start with one, for its empty corner.
    if indents[0] or not nested or "\t" in "".join(labels):
        return False
    # Below a first line with no comma, a comma and a space are part of a name.
    if is_delimited([each if "," in labels[0] else each.replace(", ", " ") for each in labels]):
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


def read(text: Text, options: ReadOptions, size: int | None) -> Iterator[Form]:
    separator = options.separator
    if text.sample().strip() and not data_lines(text.sample(), 1):
        raise text.source.error("every line is a comment; an outline shows depth by indenting")
    return forests(text.source, _trails(text, separator or "/"), separator, size)


def _trails(text: Text, separator: str) -> Iterator[Trail]:
    # For each open level, its white space and then its number of dashes, as in `-- Bulbs`.
    indents: list[tuple[str, int]] = []
    parts: list[str] = []
    count = deepest = 0
    # Above bullets, a comment may be a heading. Indented, it may be a node.
    has_bullets = any(map(_BULLET.match, data_lines(text.sample())))
    found = _FRONT_MATTER.match(text.sample())
    if front_matter := len(list(split_lines(found[0]))) if found else 0:
        text.source.note("left out Markdown's front matter", 1)
    for at, line in text.content_lines(lambda comment: has_bullets or comment[0].isspace()):
        if at <= front_matter:
            continue
        space, label = split_indent(line)
        if not label or _RULE.fullmatch(label) or (parts and _SUMMARY.fullmatch(line)):
            continue
        bullet = _BULLET.match(label)
        indent = (
            space,
            len(bullet[1].replace(" ", "")) if bullet and bullet[1] else int(bool(bullet)),
        )
        depth = len(indents)
        if indents and not (space.startswith(indents[-1][0]) and indent > indents[-1]):
            alike = [level for level, each in enumerate(indents) if each[0] == space]
            if not alike:
                cause = "this line is indented like none above it; are tabs and spaces mixed?"
                raise text.source.error(cause, at, len(space) + 1)
            depth = next((level for level in alike if indents[level] >= indent), alike[-1] + 1)
        label = label[bullet.end() :] if bullet else label
        indents[depth:] = [indent]
        parts[depth:] = [text.name(label.removesuffix(separator).removesuffix(":") or label, at)]
        count, deepest = count + 1, max(deepest, depth)
        yield at, parts
    if count > 1 and not deepest:
        others = text.source.advice({"format": "paths"}, {"format": "codes"})
        text.source.note(f"no line is indented, so each is a root{others}")
