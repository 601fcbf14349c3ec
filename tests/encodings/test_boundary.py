"""A lattice in an encoding of a later release is refused."""

import pytest

import bdhstore
from tests.support.databases import execute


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
