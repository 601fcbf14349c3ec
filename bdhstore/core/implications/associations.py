"""Find the short rules that say more than any shorter one: from a few attributes to one more.

The search goes by the size of the premise. A *pair* is a premise with a further attribute, where
enough objects have both. Its *best* is the highest confidence in that attribute from any part of
the premise. A pair needs every smaller pair within it, and is dropped once its best is 1. So a
premise never has an attribute that the rest of it implies, which could add nothing to any rule.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.general.bitsets import Indices, Sets, Table, offsets, slices, spans
from bdhstore.core.general.rows import Rows
from bdhstore.core.graph import Graph
from bdhstore.core.implications.values import Rule, RuleOrder
from bdhstore.core.sequence import NONE
from bdhstore.errors import TooLargeError

Shares = NDArray[np.float64]

# These take about a gigabyte.
MOST_PAIRS = 20_000_000
_RULES_PER_STEP = 1_000


class Request(NamedTuple):
    """A request says which rules are wanted. Attributes are numbered from 0, in input order."""

    min_support: int
    min_confidence: float
    min_lift: float
    then: int | None
    given: Sequence[int]
    max_premise: int


class _Premises(NamedTuple):
    """These premises have one size. Each is a row of ascending attributes, and the rows ascend."""

    attributes: Indices
    supports: Indices
    # Column i has the premise of the size before that lacks attribute i.
    parents: Indices
    # The key of the pair that each was made from.
    keys: Indices


class _Pairs(NamedTuple):
    """These pairs ascend by their keys, each of which is a premise's number and an attribute."""

    keys: Indices
    supports: Indices
    bests: Shares


class _Rules(NamedTuple):
    """These are rules in arrays. A short premise is filled up with NONE."""

    premises: Indices
    conclusions: Indices
    supports: Indices
    confidences: Shares
    lifts: Shares


def associations(
    graph: Graph,
    request: Request,
    sort: RuleOrder,
    limit: int | None,
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[Rule]:
    """Yield the rules. `progress` is told how many sizes of premise are done, and of how many."""
    rows = Rows.of_graph(graph)
    if not (found := _Miner(rows, request, progress).rules()):
        return
    width, names = found[-1].premises.shape[1], graph.names[rows.total :]
    for at, each in enumerate(found):
        filling = (0, 0), (0, width - each.premises.shape[1])
        found[at] = each._replace(premises=np.pad(each.premises, filling, constant_values=NONE))
    rules = _Rules(*map(np.concatenate, zip(*found, strict=True)))
    measures: dict[RuleOrder, list[NDArray[Any]]] = {
        "id": [],
        "support": [-rules.supports],
        "confidence": [-rules.supports, -rules.confidences],
        "lift": [-rules.supports, -rules.lifts],
    }
    sizes = (rules.premises != NONE).sum(axis=1)
    order = np.lexsort([rules.conclusions, *rules.premises.T[::-1], sizes, *measures[sort]])[:limit]
    for start in range(0, len(order), _RULES_PER_STEP):
        step = (each[order[start : start + _RULES_PER_STEP]].tolist() for each in rules)
        for premise, conclusion, *figures in zip(*step, strict=True):
            given = tuple([names[each] for each in premise if each != NONE])
            yield Rule(given, (names[conclusion],), *figures)


class _Miner:
    """A miner numbers the attributes that may be in a rule from the rarest up."""

    def __init__(
        self, rows: Rows, request: Request, progress: Callable[[int, int], None] | None
    ) -> None:
        self._request, self._progress, self._pairs_held = request, progress, 0
        self._least, self._objects = max(1, request.min_support), rows.total
        fixed = [*request.given, *([] if request.then is None else [request.then])]
        sizes = shared = rows.column_sizes()
        if fixed:
            shared = rows.take(rows.transposed().shared(np.array(fixed))).column_sizes()
        usable = np.flatnonzero((shared >= self._least) & (sizes < rows.total))
        self._attributes = usable[np.argsort(sizes[usable], kind="stable")]
        self._supports, self._width = sizes[self._attributes], len(usable)
        self._rows = rows.among(self._attributes)
        self._columns = self._rows.transposed()
        self._is_given = np.isin(self._attributes, request.given)
        self._is_goal = np.isin(self._attributes, usable if request.then is None else request.then)

    def rules(self) -> list[_Rules]:
        request, nothing = self._request, np.zeros((1, 0), np.intp)
        premises = _Premises(nothing, np.array([self._objects]), nothing, np.zeros(1, np.intp))
        pairs = _Pairs(np.arange(self._width), self._supports, self._supports / self._objects)
        found = list[_Rules]()
        for size in range(1, request.max_premise + 1):
            if not len((premises := self._longer(premises, pairs)).keys):
                break
            kept = []
            for keys, supports, bests in self._counted(premises, pairs):
                if self._progress:
                    self._progress(size - 1, request.max_premise)
                confidences = supports / premises.supports[keys // self._width]
                found.append(self._wanted(premises, keys, supports, confidences, bests))
                open_ = np.flatnonzero(confidences < 1) if size < request.max_premise else keys[:0]
                kept.append((keys[open_], supports[open_], np.maximum(bests, confidences)[open_]))
                self._admit(len(open_) + len(found[-1].supports))
            pairs = _Pairs(*map(np.concatenate, zip(*kept, strict=True)))
        return found

    def _admit(self, pairs: int) -> None:
        self._pairs_held += pairs
        if self._pairs_held > MOST_PAIRS:
            raise TooLargeError(
                f"more than {MOST_PAIRS:,} rules would have to be weighed at a support of "
                f"{self._least:,}; raise --min-support, lower --max-premise, or give --then or --if"
            )

    def _longer(self, premises: _Premises, pairs: _Pairs) -> _Premises:
        """Return the premises with one more attribute that can still lead to a wanted rule."""
        request, size = self._request, premises.attributes.shape[1]
        owners, added = np.divmod(pairs.keys, max(1, self._width))
        given = self._is_given[premises.attributes].sum(axis=1)[owners] + self._is_given[added]
        fits = size + 1 + len(request.given) - given <= request.max_premise
        fits &= added > premises.attributes.max(axis=1, initial=NONE)[owners]
        if request.then is not None:
            fits &= ~self._is_goal[added] & np.isin(owners, owners[self._is_goal[added]])
        chosen = np.flatnonzero(fits)
        parents = _places(
            premises.keys, premises.parents[owners[chosen]] * self._width + added[chosen, None]
        )
        supports = pairs.supports[chosen]
        is_free = ((parents != NONE) & (premises.supports[parents] > supports[:, None])).all(axis=1)
        chosen = chosen[is_free]
        attributes = np.column_stack([premises.attributes[owners[chosen]], added[chosen]])
        parents = np.column_stack([parents[is_free], owners[chosen]])
        return _Premises(attributes, supports[is_free], parents, pairs.keys[chosen])

    def _counted(self, premises: _Premises, before: _Pairs) -> Iterator[_Pairs]:
        """Yield the pairs of these premises in parts, with the bests of the pairs within them."""
        size, width = premises.attributes.shape[1], self._width
        if size == 1:
            yield from self._listed(premises.attributes[:, 0])
            return
        firsts, stops = (
            before.keys.searchsorted((premises.parents[:, -1] + at) * width) for at in (0, 1)
        )
        counts, (sets, table) = stops - firsts, self._bitsets
        for part in slices(offsets(counts + sets.widths[premises.attributes[:, 0]])):
            owners = np.arange(part.start, part.stop).repeat(counts[part])
            tried = before.keys[spans(firsts[part], counts[part])] % width
            if size == self._request.max_premise:
                owners, tried = owners[self._is_goal[tried]], tried[self._is_goal[tried]]
            within = _places(before.keys, premises.parents[owners] * width + tried[:, None])
            known = np.flatnonzero((within != NONE).all(axis=1))
            owners, tried, bests = owners[known], tried[known], before.bests[within[known]]
            first, *others = premises.attributes[part].T
            extents = sets.take(first)
            for attributes in others:
                extents = extents.parts(np.arange(extents.total), table, attributes)
            supports = extents.shared_sizes(owners - part.start, table, tried)
            large = np.flatnonzero(supports >= self._least)
            yield _Pairs((owners * width + tried)[large], supports[large], bests[large].max(axis=1))

    def _listed(self, attributes: Indices) -> Iterator[_Pairs]:
        """Count the pairs of single attributes from what occurs: most may never meet."""
        columns = self._columns.take(attributes)
        costs = offsets(self._rows.lengths[columns.cells])[columns.starts]
        for part in slices(costs):
            extents = columns.between(part.start, part.stop)
            listed = self._rows.take(extents.cells)
            owners = (extents.owners() + np.int64(part.start)).repeat(listed.lengths)
            keys, supports = np.unique(owners * self._width + listed.cells, return_counts=True)
            owners, tried = np.divmod(keys, self._width)
            kept = np.flatnonzero((supports >= self._least) & (tried != attributes[owners]))
            yield _Pairs(keys[kept], supports[kept], self._supports[tried[kept]] / self._objects)

    @cached_property
    def _bitsets(self) -> tuple[Sets, Table]:
        sets = Sets.of_members(self._width, self._columns.owners(), self._columns.cells)
        return sets, Table(sets, self._objects)

    def _wanted(
        self,
        premises: _Premises,
        keys: Indices,
        supports: Indices,
        confidences: Shares,
        bests: Shares,
    ) -> _Rules:
        request, (owners, conclusions) = self._request, np.divmod(keys, self._width)
        lifts = supports * self._objects / (premises.supports[owners] * self._supports[conclusions])
        # Equal fractions divide to equal floats, and unequal ones of this size do not.
        is_wanted = (confidences > bests) & self._is_goal[conclusions]
        is_wanted &= (confidences >= request.min_confidence) & (lifts >= request.min_lift)
        is_wanted &= self._is_given[premises.attributes[owners]].sum(axis=1) == len(request.given)
        numbers, at = self._attributes.astype(np.int32), np.flatnonzero(is_wanted)
        given = np.sort(numbers[premises.attributes[owners[at]]], axis=1)
        return _Rules(given, numbers[conclusions[at]], supports[at], confidences[at], lifts[at])


def _places(keys: Indices, wanted: Indices) -> Indices:
    """Return the position of each wanted key among these ascending ones, or NONE."""
    places = keys.searchsorted(wanted)
    return np.where(keys.take(places, mode="clip") == wanted, places, NONE)
