"""Read `listing`, the files that `ls -R` or Windows' `tree` prints. Each is named by its path."""

import re
from collections.abc import Iterator
from itertools import islice

from bdhstore.core.relation import Form
from bdhstore.formats.hierarchies.trails import Trail, forests
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.decoding import Text, split_lines

_Lines = Iterator[tuple[int, str]]
# In any language: a title, the volume's serial number, and the root.
_WINDOWS = re.compile(
    r"\s*(?:[^\r\n]+[\r\n]+){0,2}?[^\r\n]*\b[0-9A-F]{4}[-:][0-9A-F]{4}[ .]*[\r\n]+"
    r"(?=[A-Za-z]:|\\\\)"
    r"|\s*Folder PATH listing[^\r\n]*[\r\n]+(?=[A-Za-z]:|\\\\)"
    r"|\s*(?=[A-Za-z]:(?:\.|\\[^\r\n]*)[\r\n]+(?:[│|]  |[+\\]---|[├└]─))"
)
_INDENT = re.compile(r"[│| ]*+(?:[+\\]---|[├└]─+)?")
_LONG_ENTRY = re.compile(
    r"([-dlcbps])[-rwxsStT]{9}\S?\s+[0-9]+\s.*?\s"
    r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9:.]+(?: [-+][0-9]{4})?"
    r"|(?:[^\W\d]\S* +[0-9]{1,2}|[0-9]{1,2}\.? +[^\W\d]\S*) +(?:[0-9]{1,2}:[0-9]{2}|[0-9]{4})) (.+)"
)
_TOTAL = re.compile(r"\S+ [0-9][0-9.,]*[KMGT]?")
_GAP = re.compile(r"\t\s*| \s+")
_LINES_JUDGED = 2000


def recognise(text: Text) -> bool:
    return _WINDOWS.match(text.opening()[:2000]) is not None or _is_from_ls(text.opening())


def _is_from_ls(opening: str) -> bool:
    """Tell whether a blank line and a folder's path with a colon follow the list that has it."""
    lines = [line.rstrip() for line in islice(split_lines(opening.lstrip()), _LINES_JUDGED)]
    if lines[:1] == [".:"]:
        return True
    for at, line in enumerate(lines):
        if at and not lines[at - 1] and line.endswith(":") and "/" in line:
            name = _unquoted(line[:-1]).rpartition("/")[2]
            return (
                not line[0].isspace() and any(name in above for above in lines[:at]) and bool(name)
            )
    return False


def read(text: Text, options: ReadOptions, size: int | None) -> Iterator[Form]:
    heading = _WINDOWS.match(text.opening()[:2000])
    lines = ((at, line.rstrip()) for at, line in enumerate(text.lines(), 1))
    if heading is None:
        trails = _from_ls(text, lines)
    else:
        trails = _from_windows(text, islice(lines, len(list(split_lines(heading[0]))), None))
    return forests(text.source, trails, options.separator, size)


def _from_windows(text: Text, lines: _Lines) -> Iterator[Trail]:
    parts: list[str] = []
    # In East Asia the drawn characters are twice as wide, so a branch has fewer.
    are_wide = re.search("[├└]─[^─]", text.opening()) is not None
    for at, line in lines:
        indent = found[0] if (found := _INDENT.match(line)) else ""
        depth = (len(indent) + are_wide * sum(map(indent.count, "│├└─"))) // 4
        if not (name := line[len(indent) :].strip()):
            continue
        if parts and not indent:
            text.source.note_once("remark", f"left out {name[:60]!r}, which is not in the tree", at)
            continue
        if depth > len(parts) or (parts and not depth):
            raise text.source.error("this line is indented below no folder", at, len(indent) + 1)
        parts[depth:] = [text.name(name, at)]
        yield at, parts


def _from_ls(text: Text, lines: _Lines) -> Iterator[Trail]:
    """Yield the entries. Some systems do not name the first folder, which the second then shows."""
    folder: list[str] | None = None
    unplaced: list[tuple[int, str]] = []
    listed, headed = set[tuple[str, ...]](), set[tuple[str, ...]]()
    starts_block, is_long = True, False
    # On a terminal most lines have several names. Elsewhere two spaces are part of one.
    head = [each for each in text.opening().splitlines() if each.strip() and each[-1] != ":"]
    has_columns = sum(bool(_GAP.search(each.strip())) for each in head) * 4 > len(head)
    for at, line in lines:
        if not line.strip():
            starts_block = True
            continue
        if starts_block and line.endswith(":"):
            is_first, folder = folder is None, _parts_of(_unquoted(line[:-1]))
            yield from ((n, [*folder[:-1], name]) for n, name in unplaced if is_first)
            if tuple(folder[:-1]) in headed and tuple(folder) not in listed:
                cause = f"the folder {folder[-1]!r} is not among the names above"
                raise text.source.error(f"{cause}; list them with plain `ls -R` or `ls -lR`", at)
            headed.add(tuple(folder))
            yield at, folder
        elif line.startswith("ls: "):
            text.source.note_once("complaint", f"left out the message {line[:60]!r}", at)
        else:
            is_long |= _LONG_ENTRY.fullmatch(line[:1000]) is not None
            for name in _entries(text, at, line, is_long=is_long, has_columns=has_columns):
                if folder is None:
                    unplaced.append((at, name))
                else:
                    listed.add((*folder, name))
                    yield at, [*folder, name]
        starts_block = False
    if folder is None and unplaced:
        raise text.source.error("no line names a folder, as those of `ls -R` do with a colon")


def _parts_of(path: str) -> list[str]:
    first, *others = [part for part in path.split("/") if part] or [""]
    return ["/" * path.startswith("/") + first, *others]


def _entries(text: Text, at: int, line: str, *, is_long: bool, has_columns: bool) -> list[str]:
    if found := _LONG_ENTRY.fullmatch(line[:1000]):
        names = [found[2].partition(" -> ")[0] if found[1] == "l" else found[2]]
    elif _TOTAL.fullmatch(line) and (is_long or line.startswith("total ")):
        names = []
    elif is_long:
        raise text.source.error("expected a line of `ls -l`, as above", at)
    elif len(names := _GAP.split(line.strip()) if has_columns else [line]) > 1:
        text.source.note_once("columns", "read the names as standing in columns", at)
    # `ls -F` marks folders, programs and links.
    bare = (_unquoted(name.strip().rstrip("/*@") or name) for name in names)
    return [text.name(name, at) for name in bare if name not in (".", "..")]


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] in "'\"" else name
