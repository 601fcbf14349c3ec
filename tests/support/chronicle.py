"""What a lattice was after each commit, noted at the time, to hold its history against."""

import io
import warnings
from typing import NamedTuple

import pytest

import bdhstore
from tests.support.truth import Model

_FACTS = (
    "SELECT shore, name, label, CAST(properties AS text) FROM bdh_labels ORDER BY 1, 2",
    "SELECT shore, name, alias FROM bdh_aliases ORDER BY 1, 2, 3",
    "SELECT parent, node, relation FROM bdh_edges ORDER BY parent, position, node, relation",
)


class Page(NamedTuple):
    model: Model
    # Whatever else a test has modelled.
    extra: object
    facts: list
    roots: list | None
    # Each export's text, or None if the format could not hold it.
    files: dict
    commit: bdhstore.Commit


def exported(lattice, format_, **at):
    try:
        with warnings.catch_warnings(action="ignore"):
            lattice.export(file := io.StringIO(), format_, **at)
    except (bdhstore.FormatError, bdhstore.InvalidArgumentError):
        return None
    return file.getvalue()


class Chronicle:
    def __init__(self, store, client, lattice):
        self._store, self._client, self._lattice = store, client, lattice
        self.pages = {}

    def _facts(self):
        return [self._client.execute(each).fetchall() for each in _FACTS]

    def _roots(self):
        try:
            return self._store.hierarchy(self._lattice.name).roots()
        except bdhstore.InvalidArgumentError:
            return None

    def _ids(self):
        rows = self._client.execute("SELECT shore, name, id FROM bdh_vertices").fetchall()
        return {row[:2]: row[2] for row in rows}

    def note(self, model, extra=None, *, most=1):
        """The work since the last note has made `most` commits at the most, and left this model."""
        lattice, known = self._lattice, max(self.pages, default=0)
        assert Model.of(lattice.context()) == model
        for last in lattice.history(limit=1):
            assert known <= last.number <= known + most
            files = {each: exported(lattice, each) for each in ("json", "tree")}
            page = Page(model.copy(), extra, self._facts(), self._roots(), files, last)
            assert self.pages.get(last.number, page)[:4] == page[:4], "a change has no commit"
            self.pages[last.number] = page

    def forget_before(self, number):
        for each in [n for n in self.pages if n < number]:
            del self.pages[each]
            with pytest.raises(bdhstore.NotFoundError, match=f"begins with commit {number}, at "):
                self._lattice.context(at=each)

    def assert_read(self, number):
        lattice, page = self._lattice, self.pages[number]
        assert Model.of(lattice.context(at=number)) == page.model
        assert Model.of(lattice.context(at=page.commit.time)) == page.model
        assert {each: exported(lattice, each, at=number) for each in page.files} == page.files

    def assert_diff(self, start, end):
        report = self._lattice.diff(start, end)
        old, new = (self.pages[each].model for each in (start, end))
        assert set(report.added) == new.intents.keys() - old.intents.keys()
        assert set(report.removed) == old.intents.keys() - new.intents.keys()
        assert set(report.added_attributes) == new.extents.keys() - old.extents.keys()
        assert set(report.removed_attributes) == old.extents.keys() - new.extents.keys()
        assert set(report.moved) <= old.intents.keys() & new.intents.keys()
        before, after = self.pages[start], self.pages[end]
        assert report.changed == ((old, *before[2:4]) != (new, *after[2:4]))
        return report

    def revert(self, number):
        """Revert, check what comes back, and return its page."""
        lattice, page, last = self._lattice, self.pages[number], max(self.pages)
        ids, expected = self._ids(), self.assert_diff(last, number)
        assert lattice.revert(number, dry_run=True) == expected == lattice.revert(to=number)
        assert (self._facts(), self._roots()) == (page.facts, page.roots)
        assert all(ids.get(vertex, own) == own for vertex, own in self._ids().items())
        assert lattice.verify() == []
        self.note(page.model, page.extra)
        assert max(self.pages) == last + expected.changed
        assert not lattice.diff(number).changed
        return page

    def fold(self, before):
        assert self._lattice.fold(before).number == before - 1
        self.forget_before(before - 1)
        assert self._lattice.verify() == []

    def assert_all(self, rng):
        """Each commit reads back, and then each is reverted to, in any order."""
        numbers = list(self.pages)
        assert self._lattice.verify() == []
        for number in numbers:
            self.assert_read(number)
            self.assert_diff(rng.choice(numbers), number)
        for number in rng.sample(numbers, len(numbers)):
            self.revert(number)
        for number in rng.sample(list(self.pages), min(5, len(self.pages))):
            self.assert_read(number)
