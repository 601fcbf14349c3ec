"""Say what an edit did to the set of concepts, as the `Change` that its caller gets."""

from collections.abc import Iterable, Mapping, Set

from bdhstore.core.rows import Difference
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.results import Change


def change_of(
    bounds: tuple[Set[int], Set[int]],
    vertices: Difference,
    bicliques: Difference,
    merged: Mapping[int, int],
) -> Change:
    """Describe one draft's differences. `bounds` are those that are concepts before and after."""
    created, deleted = [*bounds[1] - bounds[0]], [*bounds[0] - bounds[1]]
    for before, after in bicliques:
        if before is None and after is not None:
            created.append(after[0])
        elif after is None and before is not None and before[0] not in merged:
            deleted.append(before[0])
    new: tuple[list[str], list[str]] = ([], [])
    for before, after in vertices:
        if before is None and after is not None:
            new[after[1]].append(after[2])
    return Change(tuple(created), tuple(merged.items()), tuple(deleted), *map(tuple, new))


def combined(changes: Iterable[Change]) -> Change:
    """Describe several changes in a row as one."""
    created: dict[int, None] = {}
    # Each concept that was there at first and is gone, with the one that absorbed it, if any.
    gone: dict[int, int | None] = {}
    absorbed: dict[int, int | None] = {}
    new: tuple[list[str], list[str]] = ([], [])
    for change in changes:
        for concept in change.created:
            absorbed.pop(concept, None)
            if concept in gone:
                del gone[concept]
            else:
                created[concept] = None
        for concept, survivor in *change.merged, *((each, None) for each in change.deleted):
            absorbed[concept] = survivor
            if concept in created:
                del created[concept]
            else:
                gone[concept] = survivor
        new[OBJECT].extend(change.new_objects)
        new[ATTRIBUTE].extend(change.new_attributes)
    for concept, survivor in gone.items():
        while survivor in absorbed:
            survivor = absorbed[survivor]
        gone[concept] = survivor
    merged = tuple(
        (concept, survivor) for concept, survivor in gone.items() if survivor is not None
    )
    deleted = tuple(concept for concept, survivor in gone.items() if survivor is None)
    return Change(tuple(created), merged, deleted, *map(tuple, new))
