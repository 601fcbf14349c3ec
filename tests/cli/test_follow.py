"""The commands that follow a table."""

from pathlib import Path

from tests.support.databases import execute
from tests.support.tables import CATEGORIES, TAGS


def test_from_follow_to_unfollow(target, cli, monkeypatch):
    monkeypatch.setenv("BDHSTORE_DB", target)
    execute(target, TAGS, "INSERT INTO product_tags VALUES (1, 'a'), (2, 'a'), (2, 'b')")
    follow = "follow", "product_tags", "--columns", "product_id,tag", "--min-support", 2
    assert cli(*follow).out == (
        "The lattice 'default' follows 'product_tags', and has 2 objects, 2 attributes and "
        "1 concept with at least 2 objects.\n"
    )
    assert cli(*follow, "--json").json["following"]["columns"] == ["product_id", "tag"]
    assert "Nothing differs" in cli("refresh").out
    execute(target, "INSERT INTO product_tags VALUES (3, 'b')")
    assert cli("info").out.splitlines()[-2:] == [
        "follows      product_tags (product_id, tag), as pairs",
        "pending      1 change",
    ]
    for edit in "add object x", "link 1 b", "import --query VALUES(1,2)":
        assert "follows the table 'product_tags'" in cli(*edit.split(), status=1).err
    assert cli("refresh", "--json").json["added"] == ["3"]
    execute(target, "DELETE FROM product_tags WHERE product_id = 1")
    assert "lacks the last 1 change" in cli("unfollow").err
    assert "following" not in cli("info", "--json").json
    for words in "refresh", "refresh --watch", "unfollow":
        assert "follows no table" in cli(*words.split(), status=1).err


def test_notes_say_what_makes_a_refresh_slow_or_a_reading_doubtful(target, cli):
    execute(target, CATEGORIES, "CREATE TABLE loose (a text, b text)")

    def notes(table, columns, *flags):
        return cli(
            "follow", table, "--columns", columns, *flags, "--db", target, "--lattice", table
        ).err

    assert "no index starts with the column 'a' of 'loose'" in notes("loose", "a,b")
    assert "read the table as plain pairs" in notes("categories", "id,parent_id")
    assert "took 'id' as the child" in notes("categories", "parent_id,id", "--format", "tree")
    assert notes("categories", "id,parent_id", "--order", "position") == ""


def test_follow_creates_no_database(cli):
    assert "there is no database" in cli("follow", "t", "--columns", "a,b", status=1).err
    assert not list(Path().iterdir())
