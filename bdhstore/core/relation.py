"""A context in whichever form it arrived, with what has been worked out about it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from bdhstore.core.bdh.forest import Forest
from bdhstore.core.bdh.pruning import building_sequence
from bdhstore.core.general import building, recognition
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.pruning import Pruned, prune
from bdhstore.core.general.search import Progress, Search
from bdhstore.core.graph import Graph
from bdhstore.core.hierarchy import Links
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import BuildingSequence, Step
from bdhstore.core.settings import DEFAULT_MAX_CONCEPTS
from bdhstore.core.shores import OBJECT
from bdhstore.errors import NotBDHError, Witness

Form = Graph | BuildingSequence | Links | Hasse | Pruned


class Relation:
    """Vertices are numbered in input order, over both shores."""

    def __init__(self, form: Form) -> None:
        self.form, self.names, self.shores = form, form.names, form.shores

    def names_of(self, shore: int) -> list[str]:
        return list(compress(self.names, map(shore.__eq__, self.shores)))

    @cached_property
    def incidences(self) -> int:
        if isinstance(listing := self.listing(), Forest):
            return sum(listing.intent_sums([1] * len(self.names)))
        return listing.incidences

    @property
    def witness(self) -> Witness | None:
        return self._recognised if isinstance(self._recognised, Witness) else None

    def sequence(self) -> BuildingSequence:
        if isinstance(self._recognised, Witness):
            raise NotBDHError(self._recognised)
        return self._recognised

    @cached_property
    def forest(self) -> Forest:
        return Forest(self.sequence())

    def hasse(self, max_concepts: int, progress: Progress | None = None) -> Hasse:
        """The lattice in the general encoding, or TooLargeError.

        `progress` is told how many concepts are done, and how many have been found so far.
        """
        form, search = self.form, Search(max_concepts, len(self.names), progress)
        with collector_paused():
            if isinstance(form, Hasse):
                hasse = form
            elif isinstance(form, BuildingSequence) or not self.witness:
                return building.of_sequence(self.sequence())
            elif isinstance(form, Links):
                hasse = building.of_links(form, search)
            else:
                hasse = building.of_pruned(self.pruned, search)
        hasse.count_into(totals := Totals())
        if self.names:
            search.admit(totals.concept_count())
        return hasse

    @cached_property
    def pruned(self) -> Pruned:
        """The core, which has no pendant or twin, and the steps that build the rest from it."""
        form = self.form
        if isinstance(form, BuildingSequence) or not self.witness:
            return Pruned(Graph([], [], [], []), np.zeros(0, np.int32), self.sequence())
        if isinstance(form, Pruned):
            return prune(form.core).within(form.vertices, form.steps)
        return prune(form) if isinstance(form, Graph) else recognition.pruned(form)

    @cached_property
    def core_size(self) -> int:
        """How many objects and attributes the core has."""
        if isinstance(self.form, Links | Hasse) and self.witness:
            return recognition.core_size(self.form)
        return len(self.pruned.vertices)

    def listing(self) -> Graph | Forest | Links | Hasse:
        """Whichever form can list a vertex's neighbours."""
        if isinstance(self.form, Pruned):
            return self._listed
        return self.forest if isinstance(self.form, BuildingSequence) else self.form

    def steps(self) -> Iterator[Step]:
        sequence = self.sequence()
        return map(sequence.step, range(len(sequence.order)))

    def intents(self) -> Iterator[tuple[str, Sequence[str]]]:
        """Each object with its attributes."""
        names, listing = self.names, self.listing()
        for vertex, shore in enumerate(self.shores):
            if shore == OBJECT:
                yield names[vertex], [names[each] for each in listing.neighbours(vertex)]

    @cached_property
    def _listed(self) -> Hasse:
        return self.hasse(DEFAULT_MAX_CONCEPTS)

    @cached_property
    def _recognised(self) -> BuildingSequence | Witness:
        if isinstance(self.form, BuildingSequence):
            return self.form
        try:
            if isinstance(self.form, Links):
                return recognition.sequence_of_links(self.form)
            if isinstance(self.form, Hasse):
                return recognition.sequence_of_hasse(self.form)
            if isinstance(self.form, Pruned):
                core, vertices, steps = self.form
                return steps.after(building_sequence(core), vertices.tolist())
            return building_sequence(self.form)
        except NotBDHError as refusal:
            return refusal.witness
