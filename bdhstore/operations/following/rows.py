"""Read a followed table's rows as an import of them would, and name those that are bad."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from bdhstore.core.descriptions import Descriptions
from bdhstore.core.following import Followed
from bdhstore.core.names import plain_names
from bdhstore.core.relation import Relation
from bdhstore.core.rows import Row
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db.following import Changes
from bdhstore.errors import InvalidArgumentError
from bdhstore.formats import interop
from bdhstore.formats.describing import Describer
from bdhstore.formats.hierarchies.parents import depends_on_the_list
from bdhstore.operations import query_reading

# By the name of each key, the attributes or parents that its rows give, or None if it has no row.
Wanted = dict[str, list[str] | None]

_BAD_ROWS_SHOWN = 10
_NO_NAMES = {bytes, memoryview, list, dict}


class Changed(NamedTuple):
    """What has changed is given as all that the table now says of some keys."""

    wanted: Wanted
    descriptions: list[Descriptions]


def relation_of(followed: Followed, rows: list[Row]) -> Relation:
    """Return the context of a whole table, or raise InvalidArgumentError."""
    kinds = {kind for at in (0, 1) for kind in map(type, map(itemgetter(at), rows))}
    # An import would take a blob by its spelling in Python, and pass over a blank child.
    has_blanks = followed.is_tree and any(type(r[0]) is str and not r[0].strip() for r in rows)
    if has_blanks or kinds & _NO_NAMES:
        _require_sound(followed, rows, _describer(followed))
    describer = _describer(followed)
    try:
        return query_reading.relation_of(
            rows, [0, 1], followed.columns, followed.is_tree, describer
        )
    except InvalidArgumentError as error:
        _require_sound(followed, rows, _describer(followed))
        raise refusal(followed, str(error)) from None


def are_local(followed: Followed, rows: list[Row]) -> bool:
    """Tell whether a name leads to all its rows, and no other row changes what it means."""
    keys = {row[0] for row in rows if type(row[0]) is not int}.difference([None])
    if plain_names(list(keys)) is None and not all(map(_is_spelt_as_its_name, keys)):
        return False
    if float in map(type, map(itemgetter(1), rows)):  # to an import, 1.0 and 1 are one value
        return False
    if not followed.is_tree:
        return True
    parents = {row[1] for row in rows if type(row[1]) is not int}.difference([None])
    listed = set(map(str, keys))
    return not any(
        depends_on_the_list(name, has_row=name in listed) for name in {*listed, *map(str, parents)}
    )


def _is_spelt_as_its_name(key: object) -> bool:
    return not isinstance(key, float) and _name_if_any(key) == str(key)


def changed(followed: Followed, changes: Changes) -> Changed | None:
    """Read the rows of the keys that changed, or return None if only the whole table will do."""
    describer = _describer(followed)
    pairs = _require_sound(followed, changes.rows, describer)
    if not all(map(_is_spelt_as_its_name, [*changes.keys, *(row[0] for row in changes.rows)])):
        return None
    if any(type(row[1]) is float for row in changes.rows):
        return None
    wanted: Wanted = dict.fromkeys(map(str, changes.keys))
    others: dict[str, dict[str | None, None]] = {}
    for name, other in pairs:
        if name in wanted:
            others.setdefault(str(name), {})[other] = None
    wanted |= {name: [each for each in own if each is not None] for name, own in others.items()}
    return Changed(wanted, describer.facts().descriptions if describer else [])


def names_in(values: Sequence[Any]) -> set[str | None]:
    """Return the names of some values, which may be newer than the refresh, and so may be bad."""
    return set(map(_name_if_any, values))


def _name_if_any(value: object) -> str | None:
    try:
        return _name(value, interop.name_of)
    except InvalidArgumentError:
        return None


def refusal(followed: Followed, cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(
        f"in the table {followed.title!r}, {cause}. The lattice stays as it was until that is "
        "corrected"
    )


def _describer(followed: Followed) -> Describer | None:
    if not (followed.label or followed.properties or followed.order):
        return None
    place = followed.selected.index
    label, order = (None if c is None else place(c) for c in (followed.label, followed.order))
    properties = {column: place(column) for column in followed.properties}
    return Describer(ATTRIBUTE if followed.is_tree else OBJECT, label, properties, order)


def _name(value: object, read: Callable[[object], str | None]) -> str | None:
    if type(value) in _NO_NAMES:
        kind = "a list or JSON" if isinstance(value, list | dict) else "a blob"
        raise InvalidArgumentError(f"{kind} is no name")
    return read(value)


def _require_sound(
    followed: Followed, rows: list[Row], describer: Describer | None
) -> list[tuple[str | None, str | None]]:
    """Return the names in each row, or raise InvalidArgumentError for all the bad ones."""
    pairs, bad = [], list[tuple[Row, str]]()
    read_other = interop.node_of if followed.is_tree else interop.name_of
    for row in rows:
        try:
            name, other = _name(row[0], interop.name_of), _name(row[1], read_other)
            if describer and name is not None:
                describer.take(name, row, other)
            pairs.append((name, other))
        except InvalidArgumentError as error:
            bad.append((row, str(error)))
    if bad:
        count = "1 row is" if len(bad) == 1 else f"{len(bad):,} rows are"
        raise refusal(followed, f"{count} bad: {'; '.join(_listed(followed, bad))}")
    return pairs


def _listed(followed: Followed, bad: list[tuple[Row, str]]) -> Iterator[str]:
    for row, cause in bad[:_BAD_ROWS_SHOWN]:
        cells = (f"{name} = {_shown(row[at])}" for at, name in enumerate(followed.columns))
        yield f"where {' and '.join(cells)}, {cause}"
    if len(bad) > _BAD_ROWS_SHOWN:
        yield f"and {len(bad) - _BAD_ROWS_SHOWN:,} more"


def _shown(cell: object) -> str:
    if isinstance(cell, bytes | memoryview):
        return f"x'{cell[:20].hex()}'"
    return "NULL" if cell is None else repr(cell[:40]) if isinstance(cell, str) else f"{cell!s:.40}"
