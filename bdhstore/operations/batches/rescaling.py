"""Keep a scaled column true across imports.

The steps of an ordinal scale are the column's values, so each import may bring new ones. An object
is at or above a step that its own import lacked exactly when it is at or above that import's next
step, since its value is one of those.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache

from bdhstore.core.graph import GraphBuilder
from bdhstore.core.relation import Relation
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import reads
from bdhstore.db.stored import Stored
from bdhstore.errors import InvalidArgumentError, TooLargeError, quoted, warn
from bdhstore.formats.scaling import MAX_SCALED_INCIDENCES, Scale, number_in
from bdhstore.operations import querying
from bdhstore.operations.batches.columns import StoredColumns

# By object, some attributes.
Incidences = dict[str, list[str]]
# By rank, the attribute of each step. Whoever has one has those of lower ranks too.
_Steps = dict[Decimal, str]


def changed_scales(columns: StoredColumns, remembered: Mapping[str, str]) -> dict[str, str]:
    """Return the earlier scale of each stored column that the input scales in another way."""
    changed = {}
    for heading, scale in columns.scales.items():
        if not (values := columns.values[heading]):
            continue
        if heading in remembered:
            if remembered[heading] != str(scale):
                changed[heading] = remembered[heading]
        elif not _could_give(scale, values):
            is_ordered = ">=" in values or "<=" in values
            changed[heading] = "another" if is_ordered else "nominal" if "=" in values else "marks"
    return changed


def _could_give(scale: Scale, values: Mapping[str, list[str]]) -> bool:
    if ">=" not in scale.signs:
        return scale.signs[0] in values
    if values.keys() & {">=", "<="} != set(scale.signs):
        return False
    if scale.needs_values:
        return all(number_in(each) is not None for each in values[">="])
    return set(values[">="]) == set(scale.steps)


def has_the_same_objects(stored: Stored, relation: Relation) -> bool:
    names = relation.names_of(OBJECT)
    shared = sum(1 for _ in reads.vertices_named(stored, OBJECT, names))
    return shared == len(names) == stored.totals.vertices[OBJECT]


def refusal(
    stored: Stored, changed: Mapping[str, str], scales: Mapping[str, Scale]
) -> InvalidArgumentError:
    heading, earlier = next(iter(changed.items()))
    return InvalidArgumentError(
        f"the column {heading!r} is read as {str(scales[heading])!r} here, and the lattice "
        f"{stored.name!r} has it as {'another scale' if earlier == 'another' else repr(earlier)}, "
        "so some objects would lack attributes that they have; read it as before, or import all "
        "the rows with --sync"
    )


def note_assumptions(unknown: Collection[str]) -> None:
    if unknown:
        warn(
            f"the lattice does not say how {quoted(sorted(unknown), 3)} was scaled, so its steps "
            "are taken for the objects' values; if they were thresholds, import all the rows with "
            "--sync"
        )


def on_common_steps(
    stored: Stored, relation: Relation, columns: StoredColumns
) -> tuple[Relation, Incidences]:
    """Return the input with the stored steps of these columns, and what stored objects now lack."""
    if not columns.scales:
        return relation, {}
    names = relation.names
    numbers = {names[v]: v for v, shore in enumerate(relation.shores) if shore == ATTRIBUTE}

    def given_holders(attribute: str) -> list[str]:
        return [names[each] for each in relation.neighbours(numbers[attribute])]

    def stored_holders(attribute: str) -> list[str]:
        return querying.neighbours(stored, ATTRIBUTE, attribute)

    spellings: dict[str, str] = {}
    gained, owed = list[tuple[str, list[str]]](), list[tuple[str, list[str]]]()
    for heading, scale in columns.scales.items():
        for sign in scale.signs:
            stem = heading + sign
            held = _steps(stem, (stem + each for each in columns.values[heading].get(sign, ())))
            given = _steps(stem, numbers)
            # 3 and 3.0 are one step, spelled as it first appeared.
            spellings |= {given[rank]: held[rank] for rank in given.keys() & held.keys()}
            gained += _lacking(given, held, given_holders)
            owed += _lacking(held, given, stored_holders)
    if sum(len(objects) for _, objects in gained + owed) > MAX_SCALED_INCIDENCES:
        raise TooLargeError(
            f"with the stored rows, {quoted(list(columns.scales), 3)} has too many values for an "
            "ordinal scale; give a few thresholds, and import all the rows with --sync"
        )
    return with_incidences(relation, _by_object(gained), spellings), _by_object(owed)


def _steps(stem: str, attributes: Iterable[str]) -> _Steps:
    values = {each: number_in(each[len(stem) :]) for each in attributes if each.startswith(stem)}
    is_reversed = stem.endswith("<=")
    return {
        number.copy_negate() if is_reversed else number: name
        for name, number in values.items()
        if number is not None
    }


def _lacking(
    own: _Steps, others: _Steps, holders: Callable[[str], list[str]]
) -> Iterator[tuple[str, list[str]]]:
    """Yield each step that only the other side has, with the objects here that reach it."""
    ranks, holders = sorted(own), cache(holders)
    for rank in sorted(others.keys() - own.keys()):
        if (at := bisect_left(ranks, rank)) < len(ranks):
            yield others[rank], holders(own[ranks[at]])


def _by_object(extents: Iterable[tuple[str, list[str]]]) -> Incidences:
    found = defaultdict(list)
    for attribute, objects in extents:
        for name in objects:
            found[name].append(attribute)
    return found


def with_incidences(
    relation: Relation, more: Incidences, spellings: Mapping[str, str] = {}
) -> Relation:
    """Return the relation with further incidences, and with some of its attributes respelled."""
    if not more and all(old == new for old, new in spellings.items()):
        return relation
    builder = GraphBuilder(str, lambda name: spellings.get(name, name))
    builder.declare_attributes(relation.names_of(ATTRIBUTE))
    for intents in relation.intents(), more.items():
        for name, attributes in intents:
            builder.add_object(name, attributes)
    return Relation.of(builder.build(), relation.facts)
