"""Commits, past states and reverts from the command line."""

import json
import shlex
from pathlib import Path

import pytest

from tests.cli.test_sync import AFTER, BEFORE
from tests.support.databases import dump, execute


@pytest.fixture
def run(cli, target, lattice):
    """Runs a command on an org chart of two commits."""

    def run(line, **options):
        return cli(*shlex.split(line), "--db", target, **options)

    Path("before.csv").write_text(BEFORE)
    Path("after.csv").write_text(AFTER)
    run("import before.csv --format tree")
    run("import after.csv --format tree --sync -m June --author Ada")
    return run


def test_a_bad_sync_is_found_and_undone(run, target):
    listed = run("history").out
    assert all(each in listed for each in ("Ada", "June", "added 'Ed'; removed 'Bo'; moved 'Di'"))
    found, rows = run("diff 1 2 --json").json, dump(target)
    assert [found[key] for key in ("added", "removed", "moved")] == [["Ed"], ["Bo"], ["Di"]]
    assert run("export - --format tree --at 1").out == BEFORE
    assert "Would revert" in run("revert --to 1 --dry-run").out and dump(target) == rows
    assert run("revert --to 1 --json").json["added"] == ["Bo"]
    assert run("export - --format tree").out == BEFORE
    assert "Nothing differs" in run("revert --to 1").out
    assert "Nothing differs" in run("diff 1").out


def test_a_time_that_history_prints_finds_its_commit(run):
    last, first = json.loads(run("history --json").out)
    assert run(f"export - --format tree --at {first['time']}").out == BEFORE
    assert "Nothing differs" in run(f"diff {last['time'][:19]}Z").out
    assert "begins with commit 1" in run("diff 2001-01-01", status=1).err
    assert "neither a commit's number nor a time" in run("diff yesterday", status=2).err
    run("export past.csv --at 9", status=1)
    assert not Path("past.csv").exists()


def test_a_fold_asks_first(run, target):
    rows = dump(target)
    assert "--yes" in run("fold", stdin="n\n", status=1).err and dump(target) == rows
    assert "starts with commit 2" in run("fold", stdin="y\n").out
    assert "begins with commit 2" in run("revert --to 1", status=1).err


def test_each_command_that_writes_keeps_its_message(run, target, monkeypatch):
    monkeypatch.setenv("BDHSTORE_AUTHOR", "Cy")
    execute(target, "CREATE TABLE tags (item text, tag text, UNIQUE (item, tag))")
    execute(target, "INSERT INTO tags VALUES ('a', 'p')")

    def assert_kept(line, lattice="default"):
        run(f"{line} --message '{line}' --lattice {lattice}")
        (last,) = run(f"history --limit 1 --json --lattice {lattice}").json
        assert (last["author"], last["message"]) == ("Cy", line)

    for line in [
        *("tree add Gus --parent Ada", "tree add Hal", "tree move Gus --to Cy"),
        *("tree rename Gus Guy", "tree add-parent Guy Hal", "tree remove-parent Guy Hal"),
        *("tree remove Guy", "tree keep-names", "describe attribute Ada --label Boss"),
        *("add object eel", "link eel fish", "unlink eel fish", "rename object eel ray"),
        *("remove object ray", "convert general", "revert --to 1", "fold --yes"),
        "import after.csv --format tree --replace",
    ]:
        assert_kept(line)
    assert_kept("follow tags --columns item,tag", "tags")
    execute(target, "INSERT INTO tags VALUES ('b', 'p')")
    assert_kept("refresh", "tags")
    assert_kept("unfollow", "tags")
