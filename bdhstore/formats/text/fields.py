"""Lay out records with named fields, as JSON has them, as the rows of a grid."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from bdhstore.formats.text.cells import Listed, cell_of
from bdhstore.formats.text.delimited import SAMPLE_ROWS
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.source import InputFile

# The fields that have a record's name, in the order in which they are preferred.
NAME_FIELDS = "name", "title", "label", "text"
ID_FIELDS = "id", "_id", "key", "code", "uid", "uuid", "pk"
# A row has a cell for every field of any record. Below the second figure, any ratio is harmless.
MAX_RATIO, _FEW_CELLS = 200, 2_000_000


def field_among(fields: Iterable[str], wanted: Iterable[str]) -> str | None:
    """Return the field that is the first of those wanted, in any letter case, or None."""
    # Django and JSON:API keep a record's own fields in an inner object.
    spelled = {f.lower().removeprefix("fields.").removeprefix("attributes."): f for f in fields}
    return next((spelled[each] for each in wanted if each in spelled), None)


def grid_of(source: InputFile, records: Iterable[tuple[int, Any]], size: int | None) -> Grid:
    """Return a grid with a column for each field, from records that come with their numbers.

    If they are read in parts of `size`, the first part must show every field.
    """
    flat = ((at, _flattened(source, at, record)) for at, record in records)
    first = list(islice(flat, size and max(2, min(size, SAMPLE_ROWS))))
    places = {field: 0 for _, record in first for field in record}
    places = {field: at for at, field in enumerate(places)}
    cells = len(first) * len(places)
    if cells > max(_FEW_CELLS, MAX_RATIO * sum(len(record) for _, record in first)):
        raise source.error(
            f"{len(first):,} records have {len(places):,} different fields, which is over "
            f"{MAX_RATIO} times what each has; give each record a list of names in one field"
        )

    def rows() -> Iterator[tuple[int, list[str]]]:
        for at, record in chain(first, flat):
            row = [""] * len(places)
            for field, cell in record.items():
                if field not in places:
                    cause = f"the first records lack the field {field!r}, as --commit-every needs"
                    raise source.error(cause, at)
                row[places[field]] = cell
            yield at, row

    lists = {
        places[f] for _, record in first for f, c in record.items() if c and isinstance(c, Listed)
    }
    return Grid.of_fields(source, list(places), rows(), lists)


def _flattened(source: InputFile, at: int, record: Any) -> dict[str, str]:
    """Return a record's cells. The fields of an inner object get names such as owner.id."""
    if not isinstance(record, dict):
        raise source.error(f"expected a JSON object, as elsewhere, not {record!r:.40}", at)
    cells, waiting = {}, [("", record)]
    for prefix, fields in waiting:
        for field, value in fields.items():
            if isinstance(value, dict):
                waiting.append((f"{(prefix + field)[:200]}.", value))
            else:
                cells[prefix + field] = cell_of_field(value)
    return cells


def cell_of_field(value: Any) -> str:
    """Return a value as a cell. An object within a list stands there for its id or its name."""
    if not isinstance(value, list):
        return cell_of(value)
    return Listed([_item(each) for each in value])


def _item(value: Any) -> str | None:
    if isinstance(value, Mapping):
        only = next(iter(value)) if len(value) == 1 else None
        field = field_among(map(str, value), NAME_FIELDS + ID_FIELDS) or only
        value = value if field is None else value[field]
    return None if isinstance(value, list | tuple | Mapping) else cell_of(value)
