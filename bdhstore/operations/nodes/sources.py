"""Keeps a sync from turning a hierarchy into something else."""

from bdhstore.core.ancestry import parents_by_node
from bdhstore.core.hierarchy import Links
from bdhstore.core.relation import Relation
from bdhstore.core.sequence import NONE, BuildingSequence
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS
from bdhstore.core.shores import OBJECT


def require_hierarchy(relation: Relation) -> None:
    if not (isinstance(relation.form, Links) or _is_plainly_a_forest(relation)):
        parents_by_node(relation, DEFAULT_MAX_CONCEPTS)


def _is_plainly_a_forest(relation: Relation) -> bool:
    """Readers of hierarchies list the objects and then their namesakes, which is quick to check."""
    names, count = relation.names, relation.shores.count(OBJECT)
    if not isinstance(relation.form, BuildingSequence) or names[:count] != names[count:]:
        return False
    homes = relation.forest.introducer
    return homes[:count] == homes[count:] and len(set(homes) - {NONE}) == count
