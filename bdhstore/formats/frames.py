"""Read a pandas DataFrame: a cross table, or a table of values with scales."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from bdhstore.core.graph import Graph, Numbering
from bdhstore.errors import InvalidArgumentError, expect, quoted, warn
from bdhstore.formats.interop import cell_text, distinct_names, is_list, name_of
from bdhstore.formats.origin import Origin
from bdhstore.formats.scaling import (
    MARKS,
    NOMINAL,
    TWO_SIDED_WORDS,
    Scale,
    Scaler,
    number_in,
    parse_scales,
    scaling_notes,
)
from bdhstore.formats.text.marks import Marks


def read(frame: Any, key: object, scale: object) -> tuple[Graph, Origin]:
    expect(hasattr(frame, "iloc") and frame.ndim == 2, "a pandas DataFrame", frame)
    headings = distinct_names(frame.columns, "attribute")
    key_column = None if key is None else _column(headings, key)
    keys = frame.index if key_column is None else frame.iloc[:, key_column]
    objects = distinct_names(keys, "object")
    given = parse_scales({} if scale is None else scale)
    chosen = {_column(headings, column): each for column, each in given.items()}
    # A missing value has the code -1.
    coded, scales, owners = {}, {}, {}
    for at in (at for at in range(len(headings)) if at != key_column or at in chosen):
        try:
            codes, distinct = (column := frame.iloc[:, at]).factorize()
        except TypeError:  # a cell holds a list
            items = _items(column, objects, headings[at])
            (codes, distinct), owners[at] = items.factorize(), items.index.to_numpy()
        coded[at] = codes, [cell_text(value) for value in distinct]
        if at in chosen:
            scales[at] = _with_categories(chosen[at], column.dtype, headings[at])
        elif at in owners:
            scales[at] = NOMINAL
        # By the type and never by the spelling, or names would change from one batch to the next.
        elif scale is None or _are_booleans(column.dtype, distinct):
            scales[at] = MARKS
        elif len(distinct):
            scales[at] = NOMINAL
    marks = _marks_of(coded[at][1] for at in scales if scales[at] is MARKS)
    attributes, scalers = Numbering(str), dict[str, Scaler]()
    rows, columns = [np.zeros(0, int)], [np.zeros(0, int)]
    for at, scaling in scales.items():
        heading, (codes, values) = headings[at], coded[at]
        by_value: list[Sequence[str]]
        if scaling is not MARKS:
            present = (values[code] for code in codes.tolist() if code >= 0)
            scalers[heading] = scaler = Scaler(heading, scaling, present)
            declared, by_value = scaler.attributes, [scaler[value] for value in values]
        elif (odd := _first_non_mark(values)) is None:
            declared, by_value = [heading], [[heading] if marks[each] else [] for each in values]
        else:
            raise InvalidArgumentError(
                f"row {objects[int(np.argmax(codes == odd))]!r}, column {heading!r}: "
                f"{marks.cause(values[odd])}; name the objects by key=, or give a scale="
            )
        for name in declared:
            attributes[name]
        for holders, names in zip(_rows_by_code(codes, len(values)), by_value, strict=True):
            rows.append(np.repeat(owners[at][holders] if at in owners else holders, len(names)))
            columns.append(np.tile(np.array([attributes[n] for n in names], int), len(holders)))
    for note in scaling_notes(scalers, (headings[at] for at in chosen)):
        warn(note)
    graph = Graph(objects, list(attributes.names), np.concatenate(rows), np.concatenate(columns))
    numbered = key_column is None and _is_default(frame.index)
    return graph, Origin(numbered, {headings[at]: each for at, each in scales.items()})


def _items(column: Any, objects: list[str], heading: str) -> Any:
    """Return the items in a column of lists, each indexed by the position of its row."""
    lists = column.reset_index(drop=True).map(_in_order)
    for row, cell in enumerate(lists):
        for item in cell if is_list(cell) else [cell]:
            if is_list(item) or not isinstance(item, Hashable):
                raise InvalidArgumentError(
                    f"row {objects[row]!r}, column {heading!r}: expected a value or a list of "
                    f"values, not {cell!r:.60}"
                )
    return lists.explode()


def _in_order(cell: object) -> object:
    """Sort a set, or the order of the attributes would differ from run to run."""
    return sorted(cell, key=str) if isinstance(cell, set | frozenset) else cell


def _is_default(index: Any) -> bool:
    """Tell whether pandas made this index up, even if rows have been dropped or sorted since."""
    if index.name is not None or index.dtype.kind != "i":
        return False
    return type(index).__name__ == "RangeIndex" or 0 in index


def _are_booleans(dtype: Any, values: Any) -> bool:
    """Tell whether a column holds True and False, which a gap turns into a column of objects."""
    if dtype.kind == "b":
        return True
    return len(values) > 0 and all(isinstance(value, bool | np.bool_) for value in values)


def _first_non_mark(values: list[str]) -> int | None:
    """Return the index of the first value that is not a mark, or None if all are marks."""
    marks = Marks(values)
    return next((code for code, value in enumerate(values) if marks[value] is None), None)


def _marks_of(columns: Iterable[list[str]]) -> Marks:
    """Read all the columns of marks together, since ticks in one make a cross in another a no."""
    marks = Marks(cell for values in columns if _first_non_mark(values) is None for cell in values)
    if doubt := marks.doubt():
        warn(doubt)
    return marks


def _with_categories(scale: Scale, dtype: Any, heading: str) -> Scale:
    """Give an ordinal scale the order of its column, if that is an ordered categorical one."""
    if not (scale.needs_values and getattr(dtype, "ordered", False)):
        return scale
    steps = tuple(map(cell_text, dtype.categories))
    numbers = [number for each in steps if (number := number_in(each)) is not None]
    are_numbers = len(numbers) == len(steps)
    if scale.kind == "interordinal":
        return scale if are_numbers else Scale(TWO_SIDED_WORDS, steps)
    if are_numbers and numbers != sorted(numbers):
        warn(
            f"in the column {heading!r}, >= goes by the order of the categories, "
            f"{quoted(steps, 4)}; astype(float) makes it go by their values"
        )
    return Scale("words", steps)


def _rows_by_code(codes: Any, count: int) -> list[Any]:
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]


def _column(headings: list[str], wanted: object) -> int:
    if (name := name_of(wanted) or "") not in headings:
        raise InvalidArgumentError(
            f"there is no column {wanted!r}; they are {quoted(headings, 20)}"
        )
    return headings.index(name)
