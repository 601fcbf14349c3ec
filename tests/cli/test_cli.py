import os
import pty
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import bdhstore
from tests.support.databases import dump, execute, schema_of
from tests.support.shapes import context_of, random_steps, staircase, write_steps

PROGRAM = [sys.executable, "-m", "bdhstore"]
DOMINO = "object,attribute\na,p\na,q\nb,p\nb,q\nb,r\nc,q\nc,r\n"


@pytest.fixture
def run(cli, target, monkeypatch):
    monkeypatch.setenv("BDHSTORE_DB", target)
    return cli


def test_a_newcomer_imports_paths_adds_a_twin_and_queries(run):
    run("import", "-", "--format", "paths", stdin="README.md\nsrc/main.py\n")
    assert "Added the object 'copy'" in run("add", "object", "copy", "--twin-of", "README.md").out
    query = (
        "select attribute from bdh_object_attributes where lattice = 'default' and object = 'copy'"
    )
    assert run("sql", query, "--json").json == [{"attribute": "README.md"}]
    assert run("info", "--json").json.items() >= {
        "objects": 4, "attributes": 3, "incidences": 5, "concepts": 5, "covers": 5
    }.items()  # fmt: skip


def test_the_demo_can_run_twice_but_spares_other_data(run):
    assert "domino" in run("demo").out and "Try next" in run("demo").out
    run("add", "object", "mine", "--lattice", "demo")
    assert "holds other data" in run("demo", status=1).err
    assert run("list", "--json").json == ["demo"]


@pytest.mark.parametrize("place", ["flags", "environment"])
def test_the_commands_that_the_demo_suggests_run(cli, target, engine, monkeypatch, place):
    flags = ["--db", target]
    if engine == "postgresql":
        flags = ["--db", target.partition("&options")[0], "--schema", schema_of(target)]
    if place == "environment":
        monkeypatch.setenv("BDHSTORE_DB", flags[1])
    lines = cli("demo", *flags[2 * (place == "environment") :]).out.partition("Try next\n")[2]
    *commands, serve = (
        shlex.split(line, comments=True)[1:]
        for line in lines.splitlines()
        if "--lattice demo" in line
    )
    assert len(commands) >= 3 and serve == ["serve", *commands[0][2:]]
    for words in commands:
        cli(*words)
    assert execute(target, "SELECT name FROM bdh_vertices WHERE name = 'lion'")


def test_each_edit_says_what_changed_and_is_logged(run):
    assert "'p' and 'q'. Concepts: created 2" in run("add", "object", "a", "p", "q").out
    assert run("link", "b", "p", "--json").json["created"] == [3]
    assert "merged 3 into 2" in run("remove", "object", "b").out
    assert "No concept was" in run("rename", "attribute", "q", "r").out
    assert "'a' lacks 'r'" in run("unlink", "a", "r").out
    run("add", "attribute", "s", "a")
    actions = ["add", "add", "remove", "rename", "unlink", "add"]
    assert [entry["action"] for entry in run("log", "--json").json] == actions
    assert run("log", "--last", 3).out.splitlines()[2].split()[2:] == [
        "rename",
        "attribute",
        "q",
        "r",
    ]


def test_queries_take_ids_names_and_top(zoo, run):
    def extent(*command):
        return run(*command, "--json").json["extent"]

    def own_objects(*flags):
        return [
            name for each in run("concepts", *flags, "--json").json for name in each["own_objects"]
        ]

    assert extent("show", "bird") == extent("show", zoo.concept(5).id) == ["owl", "penguin"]
    assert (
        extent("closure", "object", "dog", "cat")
        == extent("join", "dog", "purrs")
        == ["dog", "cat"]
    )
    assert extent("closure", "attribute", "flies") == extent("meet", "top", "owl") == ["owl"]
    assert own_objects("--below", "mammal") == ["dog", "cat"]
    assert own_objects("--above", "owl") == ["penguin"]
    assert own_objects("--with-object", "owl", "--with-attribute", "bird") == ["penguin", "owl"]
    assert own_objects("--irreducible", "join", "--min-extent", 2) == ["penguin"]
    assert run("concepts", "--sort", "stability", "--json").json[0]["stability"] == 1
    assert "own objects" in run("concepts", "--reduced", "--stability").out
    assert run("neighbours", "attribute", "bird").out == "owl\npenguin\n"
    assert run("has", "owl", "flies").out == run("is-subconcept", "owl", "bird").out == "yes\n"
    assert run("implies", "--if", "bird", "--then", "flies", "--json").json is False


def test_a_name_on_both_shores_needs_its_shore(run):
    run("import", "-", stdin="object,attribute\nx,p\ny,p\ny,x\n")
    assert "object:NAME" in run("show", "x", status=1).err
    assert run("show", "attribute:x", "--json").json["extent"] == ["y"]


def test_long_lists_are_shortened_aloud_and_json_is_whole(lattice, run):
    lattice.load(context_of(staircase(200)))
    for command in ["concepts"], ["show", "top"]:
        shown = run(*command)
        assert " more)" in shown.out and "--json" in shown.err
    assert len(run("show", "top", "--json").json["extent"]) == 100


def test_a_refusal_exits_3_with_its_witness(zoo, run, target):
    before = dump(target)
    assert "--general" in run("import", "-", stdin=DOMINO, status=3).err
    refused = run("add", "object", "bat", "animal", "mammal", "flies", "--json", status=3)
    assert "domino" in refused.err and "bat" in refused.json["witness"]["objects"]
    assert dump(target) == before
    (skipped,) = run("import", "-", "--skip-conflicts", "--json", stdin=DOMINO).json["skipped"]
    assert (skipped["object"], skipped["witness"]["kind"]) == ("c", "domino")
    assert "Left out 1 object" in run("import", "-", "--skip-conflicts", stdin=DOMINO).out


def test_check_reports_counts_and_verdict_without_a_database(cli):
    found = cli("check", "-", "--json", stdin=DOMINO, status=3).json
    assert [found[key] for key in ("objects", "attributes", "incidences", "bdh")] == [
        3,
        3,
        7,
        False,
    ]
    assert found["witness"].keys() == {"kind", "objects", "attributes"}
    assert cli("check", "-", "--json", stdin=DOMINO[:-4]).json["bdh"] is True
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("show mamal", "near matches: 'mammal'"),
        ("show 99", "no concept 99"),
        ("add object dog", "already has the object 'dog'"),
        ("remove attribute dog", "name of an object"),
        ("rename object dog cat", "already has the object 'cat'"),
        ("info --lattice zo", "no lattice 'zo'; it has 'default'"),
        ("import nothing.csv", "no file 'nothing.csv'"),
        ("export zoo.doc", "choose a --format"),
        ("export nowhere/zoo.csv", "cannot write 'nowhere/zoo.csv'"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(zoo, run, target, command, cause):
    before = dump(target)
    (line,) = run(*command.split(), status=1).err.splitlines()
    assert cause in line and dump(target) == before


@pytest.mark.parametrize(
    "command",
    ["import", "import - --format doc", "import - --replace --commit-every 2", "add thing a",
     "add object a p --twin-of b", "sql select --csv --json", "sql select --param x", "frobnicate"],
)  # fmt: skip
def test_wrong_usage_exits_2(cli, command):
    assert "Usage:" in cli(*command.split(), status=2).err


@pytest.mark.parametrize(
    "command",
    ["info", "list", "concepts", "sql select", "log", "verify", "export a.csv", "draw a.dot",
     "backup b.db", "drop --yes", "link a p", "remove object a", "add object a --twin-of b"],
)  # fmt: skip
def test_a_mistyped_database_is_not_created(cli, command):
    assert "no database 'typo.db'" in cli(*command.split(), "--db", "typo.db", status=1).err
    assert not list(Path().iterdir())


def test_drop_asks_first_and_spares_other_lattices(zoo, run, target):
    before = dump(target)
    run("add", "object", "a", "p", "--lattice", "other")
    for answer in "n\n", "":
        assert "[y/N]" in run("drop", "other", stdin=answer, status=1).err
    assert run("list").out == "default\nother\n"
    run("drop", "--lattice", "other", stdin="y\n")
    assert dump(target) == before


def test_version(cli):
    assert cli("--version").out == f"bdhstore {bdhstore.__version__}\n"


def test_help_groups_the_commands_and_gives_examples(cli):
    paragraphs = [each.split() for each in cli("--help").out.split("\n\n")]
    first_commands = {words[0]: words[1] for words in paragraphs if len(words) > 1}
    assert first_commands["Edits:"] == "add" and first_commands["Hierarchies:"] == "tree"
    assert "bdhstore import animals.csv --general" in cli("import", "--help").out


@pytest.mark.slow
def test_a_closed_pipe_ends_quietly(lattice, target):
    lattice.load(context_of(random_steps(5000)))
    for command in ["concepts", "--json"], ["export", "-"], ["sql", "select * from bdh_extents"]:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([*PROGRAM, *command, "--db", target], **pipes) as process:
            assert process.stdout.readline()
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (b"", 0)


def on_a_terminal(*command):
    ours, theirs = pty.openpty()
    subprocess.run([*PROGRAM, *command], stdout=theirs, stderr=theirs)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as screen:  # noqa: PTH123
        return screen.read(1 << 16).decode()


@pytest.mark.slow
def test_control_characters_never_reach_a_terminal(cli):
    cli("add", "object", "a\x1b[2J\x9b\u202e", "p")
    select = "select * from bdh_extents"
    for command in (
        ["concepts"], ["log", "--json"], ["export", "-"], ["draw", "-", "--format", "dot"],
        ["sql", select], ["sql", select, "--csv"], ["show", "a\x1b[2J"],
    ):  # fmt: skip
        shown = on_a_terminal(*command)
        assert "[2J" in shown and not {"\x1b", "\x9b", "\u202e"} & set(shown)


@pytest.mark.slow
def test_an_import_shows_progress_on_a_terminal_only(cli):
    with Path("some.steps").open("w") as file:
        write_steps(file, staircase(50))
    assert "100%" in on_a_terminal("import", "some.steps")
    assert cli("import", "some.steps", "--replace").err == ""


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [("--help", "sqlalchemy"), ("import --help", "numpy"), ("info", "numpy"), ("info", "alembic")],
)
@pytest.mark.slow
def test_a_command_imports_only_what_it_needs(cli, command, unwanted):
    cli("add", "object", "a")
    traced = [sys.executable, "-X", "importtime", "-m", "bdhstore", *command.split()]
    imports = subprocess.run(traced, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports and unwanted not in imports


def test_a_repeated_option_is_never_dropped_in_silence(cli):
    cli("tree", "add", "a", "--lattice", "other", "--lattice", "default")
    assert cli("concepts", "--with-object", "a").err == ""
    assert "only the last" in cli("concepts", "--with-object", "b", "--with-object=a").err
    assert "one value" in cli("tree", "add", "c", "--parent", "b", "--parent", "a", status=2).err
