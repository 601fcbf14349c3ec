"""Collect the labels, properties and order that some columns give to the names in each row."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import isfinite
from typing import Any

from bdhstore.core.descriptions import Description, Descriptions, valid_label, valid_properties
from bdhstore.core.facts import Facts, Order
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats.scaling import number_in
from bdhstore.formats.text.cells import Listed, Number, fault_in, unguarded


class Describer:
    """A describer is given each row with the name that it is about. Columns count from 0.

    A cell is text from a file, or any value from a query. A blank one says nothing.
    """

    def __init__(
        self, shore: int, label: int | None, properties: Mapping[str, int], order: int | None
    ) -> None:
        self._shore, self._label, self._properties, self._order = shore, label, properties, order
        self._by_name: dict[str, Description] = {}
        self._keys: dict[tuple[str, str | None], Any] = {}

    def take(self, name: str, row: Sequence[Any], parent: str | None = None) -> None:
        """Read a row, or raise InvalidArgumentError if it is invalid or contradicts another."""
        if (key := _cell(row, self._order)) is not None:
            self._keys.setdefault((name, None), key)
            self._keys.setdefault((name, parent), key)
        label = _cell(row, self._label)
        label = None if label is None else valid_label(str(label))
        cells = ((heading, _cell(row, at)) for heading, at in self._properties.items())
        if properties := {heading: as_json(cell) for heading, cell in cells if cell is not None}:
            valid_properties(properties)
        if (held := self._by_name.get(name)) is not None:
            given = {"label": (held.label, label)} | {
                f"property {key!r}": (held.properties.get(key), value)
                for key, value in properties.items()
            }
            for what, (first, second) in given.items():
                if None not in (first, second) and first != second:
                    raise InvalidArgumentError(
                        f"the {what} of {name!r} is {first!r:.60} in an earlier row, and "
                        f"{second!r:.60} here; --label and --properties describe the object or "
                        "the child"
                    )
            label, properties = label or held.label, held.properties | properties
        if label or properties:
            self._by_name[name] = Description(label, (), properties)

    def facts(self) -> Facts:
        """Return what the rows have said since the last call."""
        facts, keys = Facts(), frozenset(self._properties)
        if self._label is not None or keys:
            has_labels = self._label is not None
            facts.descriptions = [Descriptions(self._shore, has_labels, False, keys, self._by_name)]
        if self._order is not None:
            facts.order = ranked(self._keys)
        self._by_name, self._keys = {}, {}
        return facts


def _cell(row: Sequence[Any], at: int | None) -> Any:
    cell = None if at is None or at >= len(row) else row[at]
    if isinstance(cell, Listed | Number):
        return (cell.items or None) if isinstance(cell, Listed) else cell
    if isinstance(cell, str) and (fault := fault_in(cell)):
        raise InvalidArgumentError(fault)
    return (cell.strip() and unguarded(cell.strip())) or None if isinstance(cell, str) else cell


def as_json(cell: Any) -> Any:
    if isinstance(cell, Number):
        is_whole = len(cell) < 100 and cell.lstrip("-").isdecimal()
        return int(cell) if is_whole else float(cell) if isfinite(float(cell)) else str(cell)
    if isinstance(cell, Decimal) and cell.is_finite():
        return int(cell) if cell == int(cell) else float(cell)
    is_plain = isinstance(cell, str | int | list | dict)
    return cell if is_plain or (isinstance(cell, float) and isfinite(cell)) else str(cell)


def ranked(keys: Mapping[tuple[str, str | None], Any]) -> Order:
    """Rank the values of a column: numbers by their size, and then any text by its letters."""

    def sorting(value: Any) -> tuple[bool, Any]:
        text, is_number = str(value), isinstance(as_json(value), int | float)
        number = as_json(value) if is_number else number_in(text)
        return (True, (text.casefold(), text)) if number is None else (False, number)

    values = {text: sorting(value) for text, value in {str(v): v for v in keys.values()}.items()}
    ranks = {value: rank for rank, value in enumerate(sorted(set(values.values())))}
    return Order((link, ranks[values[str(value)]]) for link, value in keys.items())
