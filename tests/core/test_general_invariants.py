"""Damage to the rows of a lattice in the general encoding is found, and named."""

import random
from dataclasses import replace

import pytest

from bdhstore import Context
from bdhstore.context import relation_of
from bdhstore.core.rows import Vertex
from bdhstore.core.sequence import NONE
from bdhstore.encodings.general.invariants import problems
from tests.support.lattices import quiet_tree, random_context, random_hierarchy
from tests.support.shapes import shuffled_context
from tests.support.truth import Model


class Rows:
    """What a bulk import stores, as lists that a test can damage."""

    def __init__(self, context):
        hasse = relation_of(context).hasse(10_000)
        placed = zip(hasse.shores, hasse.names, hasse.introducer.tolist(), strict=True)
        self.vertices = [
            Vertex(number, shore, name, 1 - shore if introducer == NONE else introducer + 2)
            for number, (shore, name, introducer) in enumerate(placed, 1)
        ]
        sizes = zip(*(each.tolist() for each in hasse.sizes), strict=True)
        self.sizes = {number: list(pair) for number, pair in enumerate(sizes, 2)}
        self.marks = {
            (lower + 2, upper + 2): [1 if mark else None for mark in marks]
            for (lower, upper), *marks in zip(hasse.cover_pairs(), *hasse.marks, strict=True)
        }
        self.totals = hasse.totals()
        self.totals.next_vertex += len(self.vertices)
        self.totals.next_biclique += len(hasse)

    def items(self, biclique, side, marked=False):
        pairs = (pair for pair, marks in self.marks.items() if marks[side] or not marked)
        return [pair[side] for pair in pairs if pair[1 - side] == biclique]

    def side(self, biclique, side, marked=False):
        reached = [biclique]
        for each in reached:
            reached += set(self.items(each, side, marked)).difference(reached)
        return {v.name for v in self.vertices if v.shore == side and v.introducer in reached}

    def tables(self):
        """Counts and the bounds' covers follow the other rows, so that they give nothing away."""
        bicliques = [
            [each, *sizes, *(len(self.items(each, side)) for side in (0, 1))]
            for each, sizes in self.sizes.items()
        ]
        covers = [[*pair, *marks] for pair, marks in self.marks.items()] + [[0, 1, None, None]]
        covers += [[0, row[0], None, None] for row in bicliques if not row[3]]
        covers += [[row[0], 1, None, None] for row in bicliques if not row[4]]
        return self.vertices, bicliques, covers

    def problems(self):
        return "\n".join(problems(*self.tables(), self.totals))

    def disguise(self):
        """Make the marks and sizes agree with the covers."""
        self.marks = {pair: [1, 1] for pair in self.marks}
        self.sizes = {each: [len(self.side(each, side)) for side in (0, 1)] for each in self.sizes}


def samples(count):
    for seed in range(count):
        rng = random.Random(seed)
        if seed % 2:
            rows = Rows(quiet_tree(random_hierarchy(seed, size=10)))
        else:
            rows = Rows(shuffled_context(random_context(seed), rng))
        if rows.marks:
            yield rng, rows


def test_sound_rows_have_no_problem():
    for _, rows in samples(150):
        assert rows.problems() == ""
    assert Rows(Context.from_pairs([])).problems() == ""
    assert Rows(Context.from_pairs([("a", None), (None, "b")])).problems() == ""


def test_a_lost_mark_is_found_exactly_when_a_side_needs_it():
    for rng, rows in samples(200):
        side = rng.randrange(2)
        pair = rng.choice([pair for pair, marks in rows.marks.items() if marks[side]])
        rows.marks[pair][side] = None
        container = pair[1 - side]
        if rows.side(container, side, marked=True) == rows.side(container, side):
            assert not rows.problems()
        else:
            assert f"covers of bdh_bicliques id {container} leave out" in rows.problems()


@pytest.mark.parametrize("value", [None, 0, 1000, "many"])
def test_a_wrong_size_or_count_names_its_row_alone(value):
    for rng, rows in samples(40):
        vertices, bicliques, covers = rows.tables()
        row, column = rng.choice(bicliques), rng.randint(1, 4)
        if row[column] != value:
            row[column] = value
            (found,) = problems(vertices, bicliques, covers, rows.totals)
            assert found.startswith(f"bdh_bicliques id {row[0]}: ")


def test_a_lost_or_a_stray_cover_is_named():
    for rng, rows in samples(60):
        vertices, bicliques, covers = rows.tables()
        lower, upper, *_ = lost = covers.pop(rng.randrange(len(covers)))
        found = "\n".join(problems(vertices, bicliques, covers, rows.totals))
        assert f"bdh_covers {lower, upper}" in found or f"id {lower}: it counts" in found
        for stray in [lower, 999, None, None], [1, 0, None, None], [lower, upper, 0, 7]:
            (found,) = problems(vertices, bicliques, [*covers, lost, stray], rows.totals)
            assert found.startswith(f"bdh_covers {stray[0], stray[1]}: ")


def test_a_moved_introducer_is_found():
    for rng, rows in samples(100):
        vertex = rng.choice(rows.vertices)
        vertex.introducer = rng.choice(sorted({0, 1, 999, *rows.sizes} - {vertex.introducer}))
        assert rows.problems()


def test_a_wrong_counter_is_named():
    _, rows = next(samples(10))
    sound = rows.totals
    for name, value in ("covers", 0), ("extreme_sums", [0, 0]), ("next_biclique", 2):
        rows.totals = replace(sound, **{name: value})
        assert rows.problems().startswith(f"bdh_lattices: the counter of {name} is")


@pytest.mark.slow
def test_covers_that_agree_with_all_other_rows_must_still_be_a_lattice():
    causes = []
    for rng, rows in samples(300):
        pair = tuple(rng.sample(sorted(rows.sizes), 2))
        if rng.random() < 0.5 and pair not in rows.marks:
            rows.marks[pair] = [1, 1]
        else:
            del rows.marks[rng.choice(sorted(rows.marks))]
        rows.disguise()
        objects = [each for each in rows.vertices if each.shore == 0]
        model = Model(
            {each.name: rows.side(each.introducer, 1) for each in objects if each.introducer > 1}
        )
        sides = {each: [frozenset(rows.side(each, side)) for side in (0, 1)] for each in rows.sizes}
        right = {extent: intent for extent, intent in model.concepts().items() if extent and intent}
        covers = {pair for pair in model.covers() if right.keys() >= set(pair)}
        sound = (
            len(right) == len(sides)
            and right == dict(sides.values())
            and covers == {(sides[lower][0], sides[upper][0]) for lower, upper in rows.marks}
        )
        found = rows.problems()
        assert sound == (not found or found.startswith("bdh_lattices"))
        causes.append(found)
    for cause in "lead back", "of its own", "has no row", "no such cover", "row is missing":
        assert any(cause in each for each in causes), cause
