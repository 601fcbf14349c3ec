"""Tell a header from a first row of data, and join a header that takes several rows."""

import re
from collections.abc import Sequence
from itertools import pairwise

from bdhstore.formats.scaling import number_in
from bdhstore.formats.text.delimited import trimmed
from bdhstore.formats.text.grid import Grid

_MOST_TITLES = 3
_DIGITS = re.compile(r"[0-9]+")
_ADDRESS = re.compile(r"\w+://|[^@\s]+@[^@\s]+\.\w+$")
_COUNTED = re.compile(r"(.*?)[ _.-]?([0-9]{1,6})")
_GAPS = {"NA", "NaN", "NULL", "None", "null", "nan"}
_RESPONSES = {"response", "open-ended response"}
_ORANGE_TYPES = {"c", "continuous", "d", "discrete", "s", "string", "text", "t", "time"}
_ORANGE_FLAG = re.compile(r"class|c|meta|m|ignore|i|weight|w|\S+=\S*")


def _shape(cell: str) -> str | None:
    """Return what ids such as g7 and g12 have in common, or None if a cell is no such id."""
    if _ADDRESS.match(cell):
        return "://" if "://" in cell else "@"
    if sum(map(str.isdigit, cell[:100])) > 3 and " " not in cell and not cell.isdigit():
        return re.sub(r"[A-Z0-9]+", "9", cell)
    return _DIGITS.sub("9", cell) if _DIGITS.search(cell) and not cell.isdigit() else None


def has_shape_of(cell: str, below: Sequence[str]) -> bool:
    """Tell whether a cell is built as most of those below it are: an id, a date or an address."""
    filled = [each for each in below if each][:50]
    if (shape := _shape(cell)) is None:
        return False
    return sum(_shape(each) == shape for each in filled) * 2 > len(filled)


def is_unlike(cell: str, below: Sequence[str]) -> bool:
    """Tell whether a word with no digit stands above numbers, ids or dates, as a heading does."""
    filled = [each for each in below if each][:50]
    is_word = cell[:1].isalpha() and not _DIGITS.search(cell) and not _ADDRESS.match(cell)
    return is_word and len(filled) > 1 and all(map(_DIGITS.search, filled)) and cell not in _GAPS


def is_like_its_columns(first: list[str], body: list[list[str]]) -> bool:
    """Tell whether half of a row's cells are surely values of their columns, and no headings.

    A whole number is not sure, as it may be a year. Nor is a column's only value, with which a
    survey ticks a box.
    """
    sure = 0
    others = [row for row in body if row != first]
    for at, cell in enumerate(first):
        below = [row[at] for row in others if at < len(row) and row[at]]
        if is_unlike(cell, below):
            return False
        values = set(below)
        sure += (
            (cell in values and len(values) > 1)
            or has_shape_of(cell, below)
            or ("." in cell and all(number_in(each) is not None for each in [cell, *values]))
        )
    return sure * 2 >= len(first) > 0 and bool(first[0]) and not is_numbered_header(first)


def is_numbered_header(row: list[str]) -> bool:
    """Tell whether a row ends in headings such as Item 1, Item 2, or 0, 1, 2."""
    found = [_COUNTED.fullmatch(cell) for cell in row[1:]]
    stems, numbers = {each and each[1] for each in found}, [int(each[2]) for each in found if each]
    if len(stems) > 1 or len(numbers) < 2 or numbers[0] > 2:
        return False
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def fold_header_rows(grid: Grid) -> None:
    """Make one row of a header from SurveyMonkey, Qualtrics, QIIME or Orange, with a note."""
    rows = [trimmed(row) for row in grid.sample[: _MOST_TITLES + 53]]
    for at, (header, second) in enumerate(pairwise(rows[: _MOST_TITLES + 2])):
        if len(header) < 2:
            continue
        raw, rest = grid.sample[at], rows[at + 2 :]
        is_set_off = grid.delimiter == "\t" and grid.precedes_blank(at + 1)
        if _is_from_surveymonkey(header, second, rest):
            grid.fold_rows(at, 2, _with_answers(raw, second), "SurveyMonkey")
        elif rest and rest[0] and all(re.match(r'\{["\']ImportId', cell) for cell in rest[0]):
            grid.fold_rows(at, 3, raw, "Qualtrics")
        elif second[0] == "#q2:types":
            grid.fold_rows(at, 2, raw, "QIIME")
        elif count := _orange_rows(second, rest, is_set_off=is_set_off):
            grid.fold_rows(at, count, raw, "Orange")
        return


def _is_from_surveymonkey(header: list[str], second: list[str], rest: list[list[str]]) -> bool:
    if not header[0] or second[0] or not all(row[0] for row in rest):
        return False
    later = {cell.lower() for row in rest for cell in row}
    says_response = any(c.lower() in _RESPONSES and c.lower() not in later for c in second)
    has_choices = not all(header) or len(second) > len(header)
    return says_response or (has_choices and bool(re.fullmatch(r"(?i)respondent.?id", header[0])))


def _with_answers(header: list[str], second: list[str]) -> list[str]:
    """Head each column by its question, which only the first of several has, and its answer."""
    joined, question = [], ""
    for at in range(max(len(header), len(second))):
        own, answer = ("".join(row[at : at + 1]).strip() for row in (header, second))
        question = own or question
        is_plain = not answer or answer.lower() in _RESPONSES
        joined.append(own if is_plain else f"{question}: {answer}")
    return joined


def _orange_rows(types: list[str], rest: list[list[str]], *, is_set_off: bool) -> int:
    """Count the filled rows of Orange's header, or return 0.

    Its second row has each column's type or values, and its third any flags.
    """
    flags = [word for row in rest[:1] for cell in row for word in cell.lower().split()]
    has_flags = bool(flags) and all(map(_ORANGE_FLAG.fullmatch, flags))
    body, known = rest[has_flags:], 0
    for at, cell in enumerate(types):
        values = {row[at] for row in body if at < len(row)} - {"", "?", "~"}
        listed = {each.replace("\\ ", " ") for each in re.split(r"(?<!\\) ", cell)}
        if (cell.lower() in _ORANGE_TYPES and cell not in values) or (
            len(listed) > 1 and values and values <= listed
        ):
            known += 1
        elif cell:
            return 0
    # A row of single letters may well be data.
    is_spelled_out = any(len(cell) > 1 for cell in types if cell.lower() in _ORANGE_TYPES)
    are_sure_flags = has_flags and (any(len(word) > 1 for word in flags) or len(flags) < len(types))
    is_sure = known > 1 and (are_sure_flags or is_set_off or is_spelled_out)
    return 2 + has_flags if is_sure else 0
