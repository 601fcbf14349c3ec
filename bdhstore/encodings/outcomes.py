"""Say what an edit did to the set of concepts, as the `Change` that its caller gets."""

from collections.abc import Iterable, Mapping, Set

from bdhstore.core.rows import Difference
from bdhstore.core.shores import ATTRIBUTE, OBJECT
from bdhstore.db import undo
from bdhstore.db.stored import Stored
from bdhstore.results import Change

_MOST_NOTED = 1000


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


def journal_losses(stored: Stored, change: Change, covers: Difference) -> None:
    """Note each concept that an edit ends, with one to which a link to it can lead on.

    That is the one that absorbed it, or else an upper cover. Only the first few of many are noted.
    """
    if change.merged:
        undo.keep_value(stored, "merged", change.merged[:_MOST_NOTED])
    if deleted := change.deleted[:_MOST_NOTED]:
        above = {old[0]: old[1] for old, new in covers if old and not new}
        undo.keep_value(stored, "deleted", [(each, above.get(each)) for each in deleted])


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
