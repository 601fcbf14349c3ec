"""Hold a context in the form in which it arrived, and work out the rest when it is asked for.

No one form serves all data. A table is best listed, but a deep hierarchy has quadratically many
incidences, so it stays a building sequence, links, a lattice or a network. Each form has a class.

A graph keeps a pruning of its own, which on mushroom and on retail is 7 to 13 times as fast as that
of a network.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import compress
from traceback import clear_frames

import numpy as np

from bdhstore.core.bdh.forest import Forest
from bdhstore.core.bdh.pruning import building_sequence
from bdhstore.core.changes import networks, peeling
from bdhstore.core.changes.intents import intents_of
from bdhstore.core.changes.network import Lister, Network, Numbers
from bdhstore.core.facts import Facts
from bdhstore.core.general import building, iceberg, recognition
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.iceberg import Iceberg
from bdhstore.core.general.pruning import Pruned, prune
from bdhstore.core.general.search import Progress, Search
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import MAX_EXPANDED_INCIDENCES, Links, Tree
from bdhstore.core.memory import collector_paused
from bdhstore.core.sequence import NONE, BuildingSequence, Step
from bdhstore.core.settings import TooManyConceptsError, advised_concepts, too_large
from bdhstore.core.shores import OBJECT
from bdhstore.errors import NotBDHError, Witness

# The forms that a reader gives.
Form = Graph | BuildingSequence | Links

# A hierarchy with more incidences is deep, and then its links are the cheaper way to an iceberg.
_MOST_LISTED = 5_000_000
_SHORT_ROW = 32


class Relation(ABC):
    """A relation is a context whose vertices are numbered in input order, over both shores."""

    def __init__(self, names: list[str], shores: bytearray) -> None:
        self.names, self.shores, self.facts = names, shores, Facts()

    @staticmethod
    def of(form: Form, facts: Facts | None = None) -> "Relation":
        """Return the relation of what a reader has read."""
        relation: Relation
        if isinstance(form, Graph):
            relation = GraphRelation(form)
        else:
            relation = LinksRelation(form) if isinstance(form, Links) else SequenceRelation(form)
        declared = form.declared if isinstance(form, Tree | Links) else None
        relation.facts = replace(facts or relation.facts, declared=declared)
        return relation

    def names_of(self, shore: int) -> list[str]:
        return list(compress(self.names, map(shore.__eq__, self.shores)))

    @abstractmethod
    def neighbours(self, vertex: int) -> list[int]:
        """Return a vertex's neighbours, in input order."""

    def intents(self) -> Iterator[tuple[str, Sequence[str]]]:
        """Yield each object with its attributes."""
        names = self.names
        for vertex, shore in enumerate(self.shores):
            if shore == OBJECT:
                yield names[vertex], [names[each] for each in self.neighbours(vertex)]

    @abstractmethod
    def network(self) -> Network:
        """Return the context as a network. This searches for no concepts, so it meets no limit."""

    @cached_property
    def incidences(self) -> int:
        """Count the incidences without listing them."""
        return int(self.network().degrees(OBJECT).sum())

    @cached_property
    def core_size(self) -> int:
        """Count the vertices that remain once no pendant or twin does."""
        return len(self.names) - len(peeling.peel(self.network()).order) if self.witness else 0

    @property
    def is_known_hierarchy(self) -> bool:
        """Tell whether its form shows it to be a hierarchy. If not, `ancestry` can still tell."""
        return self.facts.declared is not None

    # If it is BDH

    @property
    def witness(self) -> Witness | None:
        """Return an induced domino or hole, or None if the context is BDH."""
        return self._recognised if isinstance(self._recognised, Witness) else None

    def sequence(self) -> BuildingSequence:
        """Return steps that build the context from nothing, or raise NotBDHError."""
        if isinstance(self._recognised, Witness):
            raise NotBDHError(self._recognised)
        return self._recognised

    def steps(self) -> Iterator[Step]:
        """Return the same steps by name."""
        sequence = self.sequence()
        return map(sequence.step, range(len(sequence.order)))

    @cached_property
    def forest(self) -> Forest:
        """Return the lattice as the paper's forest, or raise NotBDHError."""
        return Forest(self.sequence())

    @cached_property
    def _recognised(self) -> BuildingSequence | Witness:
        try:
            return self._recognise()
        except NotBDHError as refusal:
            return refusal.witness

    @abstractmethod
    def _recognise(self) -> BuildingSequence:
        """Find a building sequence, or raise NotBDHError."""

    # In any case

    def hasse(self, max_concepts: int, progress: Progress | None = None) -> Hasse:
        """Return the lattice as a Hasse diagram, or raise TooLargeError.

        `progress` is told how many concepts are done, and how many have been found so far.
        """
        search = Search(max_concepts, len(self.names), progress)
        with collector_paused():
            hasse = self._diagram(search)
        if self.names:
            search.admit(hasse.totals().concept_count())
        return hasse

    def _diagram(self, search: Search) -> Hasse:
        """Find the lattice. This serves a context that is BDH, in O(n) and with no search."""
        return building.of_sequence(self.sequence())

    def iceberg(
        self, max_concepts: int, min_extent: int, progress: Progress | None = None
    ) -> Iceberg:
        """Return the concepts with at least `min_extent` objects, or raise TooLargeError."""
        search = Search(max_concepts, len(self.names), progress, min_extent)
        with collector_paused():
            found = self._upper_part(search)
        if self.names:
            search.admit(found.totals().concept_count())
        return found

    def _upper_part(self, search: Search) -> Iceberg:
        """Find an iceberg. That of a BDH context, whose lattice is small, is cut from the whole."""
        if not self.witness:
            return iceberg.cut_from(self._diagram(search), search.min_extent)
        return self._searched(search)

    def _searched(self, search: Search) -> Iceberg:
        found = iceberg.searched_in(self.graph, search)
        return found.renumbered(self.objects_first(), self.names, self.shores)

    def objects_first(self) -> Numbers:
        """Return the vertex that has each number in `graph`."""
        return np.argsort(np.frombuffer(self.shores, np.int8), kind="stable")

    @cached_property
    def graph(self) -> Graph:
        """List every incidence, or raise TooLargeError if a deep hierarchy has too many."""
        return peeling.listed(self.network(), np.ones(len(self.names), bool))[0]

    @contextmanager
    def advising(
        self, max_concepts: int, other_vertices: int = 0, least: Callable[[], int] = int
    ) -> Iterator[None]:
        """Turn a TooManyConceptsError of the block into an error that names a support that fits.

        Where the context joins others, `least` gives a support that fits those.
        """
        try:
            yield
        except TooManyConceptsError as error:
            clear_frames(error.__traceback__)  # which hold all that the search had found
            vertices, fitting = len(self.names) + other_vertices, None
            if not self.is_known_hierarchy and self.incidences <= MAX_EXPANDED_INCIDENCES:
                room = advised_concepts(max_concepts, vertices)
                fitting = max(least(), iceberg.fitting_support(self.graph, room))
            raise too_large(max_concepts, vertices, fitting) from None


class GraphRelation(Relation):
    """A graph lists every incidence, as tables, pairs and baskets do."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph.names, graph.shores)
        self.graph = graph

    def with_objects(self, names: list[str]) -> "GraphRelation":
        """Return the same rows under other names."""
        graph = copy(self.graph)
        graph.names = names + self.names[len(names) :]
        renamed, new = GraphRelation(graph), dict(zip(self.names, names, strict=False))
        renamed.facts = replace(
            self.facts,
            descriptions=[
                replace(each, by_name={new[name]: own for name, own in each.by_name.items()})
                if each.shore == OBJECT
                else each
                for each in self.facts.descriptions
            ],
        )
        return renamed

    def neighbours(self, vertex: int) -> list[int]:
        return self.graph.neighbours(vertex)

    def network(self) -> Network:
        return networks.of_graph(self.graph)

    @cached_property
    def incidences(self) -> int:
        return self.graph.incidences

    @cached_property
    def core_size(self) -> int:
        return len(prune(self.graph).vertices) if self.witness else 0

    def _recognise(self) -> BuildingSequence:
        return building_sequence(self.graph)

    def _diagram(self, search: Search) -> Hasse:
        if not self.witness:
            return super()._diagram(search)
        return building.of_pruned(prune(self.graph), search)

    def _upper_part(self, search: Search) -> Iceberg:
        # Short rows are quicker to search than to recognise.
        if self.incidences <= _SHORT_ROW * self.shores.count(OBJECT) or self.witness:
            return iceberg.searched_in(self.graph, search)
        return super()._upper_part(search)


class SequenceRelation(Relation):
    """A building sequence is the form of trees, `steps` files and stored forests."""

    def __init__(self, sequence: BuildingSequence) -> None:
        super().__init__(sequence.names, sequence.shores)
        self._sequence = sequence

    def neighbours(self, vertex: int) -> list[int]:
        return self.forest.neighbours(vertex)

    def network(self) -> Network:
        return networks.of_forest(self.forest)

    @property
    def is_known_hierarchy(self) -> bool:
        if super().is_known_hierarchy:
            return True
        # A hierarchy that was imported has its objects and then their namesakes.
        count = self.shores.count(OBJECT)
        if self.names[:count] != self.names[count:]:
            return False
        concepts = self.forest.introducer
        return concepts[:count] == concepts[count:] and len(set(concepts) - {NONE}) == count

    def _recognise(self) -> BuildingSequence:
        return self._sequence


class LinksRelation(Relation):
    """Links are the form of a hierarchy in which some nodes have several parents."""

    def __init__(self, links: Links) -> None:
        super().__init__(links.names, links.shores)
        self.links = links

    def neighbours(self, vertex: int) -> list[int]:
        return self.links.neighbours(vertex)

    def network(self) -> Network:
        return networks.of_links(self.links)

    @property
    def is_known_hierarchy(self) -> bool:
        return True

    def _recognise(self) -> BuildingSequence:
        return recognition.sequence_of_links(self.links)

    def _diagram(self, search: Search) -> Hasse:
        if not self.witness:
            return super()._diagram(search)
        return building.of_links(self.links, search)

    def _upper_part(self, search: Search) -> Iceberg:
        if not self.witness or self.incidences > _MOST_LISTED:
            whole = self.hasse(search.max_concepts, search.progress)
            return iceberg.cut_from(whole, search.min_extent)
        return iceberg.searched_in(self.graph, search)

    @cached_property
    def graph(self) -> Graph:
        return self.links.graph()


class HasseRelation(Relation):
    """A Hasse diagram is the form of a lattice that is stored with marked covers."""

    def __init__(self, hasse: Hasse) -> None:
        super().__init__(hasse.names, hasse.shores)
        self._hasse = hasse

    def neighbours(self, vertex: int) -> list[int]:
        return self._hasse.neighbours(vertex)

    def network(self) -> Network:
        return intents_of(self._hasse).network

    @cached_property
    def incidences(self) -> int:
        return self._hasse.incidences

    def _recognise(self) -> BuildingSequence:
        return recognition.sequence_of_hasse(self._hasse)

    def _diagram(self, search: Search) -> Hasse:
        return self._hasse

    def _upper_part(self, search: Search) -> Iceberg:
        return iceberg.cut_from(self._hasse, search.min_extent)


class NetworkRelation(Relation):
    """A network is the form of a past state, or of the union of an input with a stored lattice."""

    def __init__(self, network: Network, steps: BuildingSequence | None = None) -> None:
        super().__init__(network.names, network.shores)
        self._network, self._steps = network, steps

    def __getstate__(self) -> dict[str, object]:
        """Leave what has been worked out, which pickle cannot hold, out of a copy."""
        kept = {name: vars(self)[name] for name in ("names", "shores", "facts", "_steps")}
        return kept | {"_network": replace(self._network)}

    def neighbours(self, vertex: int) -> list[int]:
        return self._lister(vertex)

    @cached_property
    def _lister(self) -> Lister:
        return self._network.lister(np.ones(len(self.names), bool))

    def network(self) -> Network:
        return self._network

    @cached_property
    def _pruned(self) -> Pruned:
        return peeling.pruned(self._network)

    def _recognise(self) -> BuildingSequence:
        if self._steps is not None:
            return self._steps
        core, vertices, steps = self._pruned
        return steps.after(building_sequence(core), vertices.tolist()) if len(vertices) else steps

    def _diagram(self, search: Search) -> Hasse:
        if not self.witness:
            return super()._diagram(search)
        return building.of_pruned(self._pruned, search)

    def _upper_part(self, search: Search) -> Iceberg:
        return self._searched(search)
