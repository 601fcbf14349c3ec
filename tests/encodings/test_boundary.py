"""What the code outside `encodings/` may take for granted of an encoding, and what it may not."""

import pytest

import bdhstore
from bdhstore import encodings
from bdhstore.encodings.general import General
from bdhstore.encodings.general.reads import GeneralReads
from tests.support.databases import execute


class _LargeConceptsOnly:
    """Finds no concept that has fewer than two objects, and still knows the whole context."""

    def __init__(self, stored):
        self._whole = GeneralReads(stored)

    def __getattr__(self, name):
        return getattr(self._whole, name)

    def _if_large(self, concept):
        return concept if self._whole.sizes(0, [concept])[concept].value > 1 else None

    def closure(self, shore, names):
        return self._if_large(self._whole.closure(shore, names))

    def intersect(self, side, concepts):
        return self._if_large(self._whole.intersect(side, concepts))


class Third(General):
    name = "third"

    def reads(self):
        return _LargeConceptsOnly(self.stored)


@pytest.fixture
def third(zoo, target):
    zoo.convert("general")
    execute(target, "UPDATE bdh_lattices SET encoding = 'third'")
    return zoo


def test_an_unknown_encoding_is_refused_and_not_taken_for_a_known_one(third, cli, target):
    for question in third.top, third.verify, third.info, lambda: third.add_object("eel"):
        with pytest.raises(bdhstore.StorageError, match=r"'third'.*update the bdhstore package"):
            question()
    assert "'third'" in cli("concepts", "--db", target, status=1).err


def test_questions_by_name_need_no_stored_closure(third, monkeypatch):
    monkeypatch.setitem(encodings._ENCODINGS, Third.name, Third)
    assert third.encoding == "third"
    assert third.has("owl", "flies") and not third.has("owl", "barks")
    assert third.implies(["barks"], ["mammal"])
    assert third.counterexample(["barks"], ["bird"]) == "dog"
    assert third.objects_of("barks") == ["dog"]
    mammals, birds = (third.closure(attributes=[each]) for each in ("mammal", "bird"))
    for question in lambda: third.closure(attributes=["barks"]), lambda: third.meet(mammals, birds):
        with pytest.raises(bdhstore.NotFoundError, match="does not store that concept"):
            question()
