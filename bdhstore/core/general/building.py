"""Build the lattice of a context in each of its forms: prune, search the core, and replay."""

from numpy.typing import ArrayLike

from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.ordering import lattice_of
from bdhstore.core.general.pruning import Pruned, prune
from bdhstore.core.general.replay import Replay
from bdhstore.core.general.search import Search
from bdhstore.core.hierarchy import Links
from bdhstore.core.sequence import BuildingSequence


def of_sequence(sequence: BuildingSequence) -> Hasse:
    """Build the lattice in O(n). The bicliques are numbered as in the sequence's Forest."""
    replay = Replay(sequence.names, sequence.shores)
    replay.weigh_steps(sequence)
    replay.add_steps(sequence)
    return replay.finish()


def of_pruned(pruned: Pruned, search: Search, weights: ArrayLike = 1) -> Hasse:
    core, vertices, steps = pruned
    replay = Replay(steps.names, steps.shores, weights)
    replay.weigh_steps(steps)
    if len(vertices):
        replay.start(lattice_of(core, replay.weights[vertices], search), vertices)
    replay.add_steps(steps)
    return replay.finish()


def of_links(links: Links, search: Search) -> Hasse:
    """Build the lattice of a hierarchy, and list ancestors only for the nodes in its loops."""
    loops = links.dag.loops
    steps, vertices = links.peeled_steps(), links.vertices_of(loops)
    replay = Replay(links.names, links.shores)
    replay.weigh_steps(steps)
    replay.weigh_chains(loops.chains)
    inner = of_pruned(prune(links.context_of(loops)), search, replay.weights[vertices])
    replay.start(inner, vertices)
    replay.add_chains(loops.chains)
    replay.add_steps(steps)
    return replay.finish()
