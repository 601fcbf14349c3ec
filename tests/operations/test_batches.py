"""Several imports into one lattice say no more and no less than their sources do."""

import io
import random
import warnings
from pathlib import Path

import pandas
import pytest
import scipy.sparse

import bdhstore
from bdhstore import Context, ReadOptions
from tests.support.databases import dump, relations
from tests.support.truth import Model

BASKETS = "--format", "baskets", "--no-key"


@pytest.fixture(params=["bdh", "general"])
def lattice(request, store):
    """An empty lattice that starts in each encoding, and takes any context."""
    store.lattice(create=True).convert(request.param)
    return store.lattice(general=True)


@pytest.fixture
def load(cli, target, lattice):
    def run(text, *flags, status=0):
        return cli("import", "-", *flags, "--db", target, stdin=text, status=status)

    return run


def held(lattice):
    assert lattice.verify() == []
    return {name: set(own) for name, own in lattice.context().to_mapping().items()}


# Rows with no key


@pytest.mark.parametrize("parts", [(), ("--commit-every", 1)])
@pytest.mark.parametrize(
    ("first", "second", "flags"),
    [
        ("beer,chips\n", "milk,bread\n", BASKETS),
        ("1 2\n", "3 4\n", ("--format", "fimi")),
        ("a,b\n1,0\n", "a,b\n0,1\n", ("--format", "table", "--no-key")),
        ("a,b\n1,1\n", "a,b\n1,0\n", ("--format", "table", "--no-key")),
        ("size\nbig\n", "size\nsmall\n", ("--format", "records", "--no-key")),
    ],
)
def test_another_file_with_no_key_must_be_appended(load, target, first, second, flags, parts):
    load(first, *flags)
    before = dump(target)
    assert "--append" in load(second, *flags, *parts, status=1).err
    assert dump(target) == before
    report = load(second, *flags, *parts, "--append", "--json").json
    assert (report["objects"], report["changed_objects"]) == (2, 0)


@pytest.mark.parametrize("parts", [(), ("--commit-every", 2)])
def test_appended_files_equal_one_file(load, lattice, parts):
    files = "beer,chips\nbeer\n", "milk,bread\nbeer\nmilk\n", "tea\n"
    for text in files:
        load(text, *BASKETS, "--append", *parts)
    rows = enumerate("".join(files).splitlines(), 1)
    assert held(lattice) == {str(number): set(row.split(",")) for number, row in rows}


@pytest.mark.parametrize("cell", ["huge", ""])
def test_one_changed_row_is_found_in_a_long_file(load, target, cell):
    rows = ["size,kind", "rare,k", *(f"s{n % 7},k" for n in range(3000))]
    load("\n".join(rows), "--format", "records", "--no-key")
    before, rows[1] = dump(target), f"{cell},k"
    assert "row 1 is not" in load("\n".join(rows), "--format", "records", "--no-key", status=1).err
    assert dump(target) == before


def test_the_same_file_may_come_again_or_grown(load, lattice):
    load("beer,chips\n", *BASKETS)
    assert "Nothing new" in load("beer,chips\n", *BASKETS).out
    assert "changed 0 existing objects" in load("beer,chips\nmilk\n", *BASKETS).out
    assert held(lattice) == {"1": {"beer", "chips"}, "2": {"milk"}}


def test_a_table_of_new_columns_is_joined_by_position_with_a_note(load, lattice):
    load("a,b\n1,0\n0,1\n", "--format", "table", "--no-key")
    outcome = load("c,d\n1,1\n0,0\n", "--format", "table", "--no-key")
    assert "by position" in outcome.err and "changed 1 existing object." in outcome.out
    assert held(lattice) == {"1": {"a", "c", "d"}, "2": {"b"}}


@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: Context.from_dataframe(pandas.DataFrame(rows, columns=["0", "1"])),
        lambda rows: Context.from_sparse(scipy.sparse.csr_array(rows)),
    ],
)
def test_a_default_index_is_no_key(lattice, convert):
    lattice.load(convert([[1, 0], [1, 1]]))
    with pytest.raises(bdhstore.InvalidArgumentError, match="append=True"):
        lattice.load(convert([[0, 1]]))
    lattice.load(convert([[0, 1]]), append=True)
    assert held(lattice) == {"0": {"0"}, "1": {"0", "1"}, "2": {"1"}}


def test_rows_with_names_merge_and_cannot_be_appended(load, lattice):
    load("object,attribute\n1,beer\n")
    assert "changed 1 existing object." in load("object,attribute\n1,milk\n").out
    assert "their own names" in load("object,attribute\n1,tea\n", "--append", status=1).err
    assert held(lattice) == {"1": {"beer", "milk"}}


# Reports and dry runs


@pytest.mark.parametrize("commit_every", [None, 3])
@pytest.mark.parametrize("size", [4, 150])
def test_a_dry_run_reports_what_the_import_then_changes(lattice, target, size, commit_every):
    rng, model = random.Random(size), Model()
    for _ in range(3):
        pairs = [(f"o{rng.randrange(size)}", f"a{rng.randrange(5)}") for _ in range(size)]
        Path("pairs.csv").write_text("object,attribute\n" + "".join(f"{x},{y}\n" for x, y in pairs))
        changed = {x for x, y in pairs if y not in model.intents.get(x, [y])}
        rows, parts = dump(target), commit_every and commit_every * size // 4
        planned = lattice.import_file("pairs.csv", dry_run=True, commit_every=parts)
        assert dump(target) == rows
        report = lattice.import_file("pairs.csv", commit_every=parts)
        assert report == planned
        assert report.changed_objects == planned.changed_objects == len(changed)
        for name, attribute in pairs:
            model.add("object", name, [attribute])
    assert changed and held(lattice) == model.intents


def test_a_dry_run_makes_no_store(cli, target):
    words = "import", "-", *BASKETS, "--dry-run", "--db", target
    assert cli(*words, stdin="beer,chips\n").out.startswith("Would add 1 object and 2 attributes")
    assert not list(Path().glob("*.db")) and not relations(target)


# Scales


def ages(rows):
    return "name,age\n" + "".join(f"{name},{age}\n" for name, age in rows)


def test_a_later_age_falls_between_the_earlier_ones(load, lattice):
    load(ages([("Ada", 30), ("Bo", 50)]), "--scale", "age=ordinal")
    assert "changed 1 existing" in load(ages([("Cy", 40)]), "--scale", "age=ordinal").out
    assert held(lattice) == {
        "Ada": {"age>=30"},
        "Bo": {"age>=30", "age>=40", "age>=50"},
        "Cy": {"age>=30", "age>=40"},
    }


@pytest.mark.parametrize("scale", ["ordinal", "interordinal", "2,5"])
@pytest.mark.parametrize("route", ["keyed", "appended", "grown", "in parts", "frames"])
def test_scaled_batches_equal_one_import_of_all_the_rows(lattice, scale, route):
    rng = random.Random(scale + route)
    rows = [(n, rng.choice([*range(-3, 9), 2.5, ""]), rng.choice("xy")) for n in range(1, 19)]
    key = {"no_key": True} if route in ("appended", "grown") else {"key": "id"}
    options = ReadOptions(format="records", columns=["v", "kind"], scale=[f"v={scale}"], **key)

    def file(some):
        return io.StringIO("id,v,kind\n" + "".join(f"{n},{v},{kind}\n" for n, v, kind in some))

    for start in range(0, len(rows), 3):
        batch = rows[0 if route == "grown" else start : start + 3]
        if route == "frames":
            frame = pandas.read_csv(file(batch))
            lattice.load(Context.from_dataframe(frame, key="id", scale={"v": scale}))
        else:
            parts = 2 if route == "in parts" else None
            lattice.import_file(
                file(batch), options, append=route == "appended", commit_every=parts
            )
    assert lattice.verify() == []
    assert Model.of(lattice.context()) == Model.of(Context.read(file(rows), options))


def test_one_number_is_one_step_however_it_is_spelled(load, lattice):
    load(ages([("Ada", "3.0"), ("Bo", 5)]), "--scale", "age=ordinal")
    load(ages([("Cy", 3)]), "--scale", "age=ordinal")
    assert held(lattice)["Cy"] == held(lattice)["Ada"] and len(list(lattice.attributes())) == 2


@pytest.mark.parametrize("later", ["age=18,65", "age=interordinal", "age=nominal"])
def test_new_rows_may_not_change_a_columns_scale(load, target, later):
    load(ages([("Ada", 30), ("Bo", 50)]), "--scale", "age=ordinal")
    before = dump(target)
    error = load(ages([("Cy", 40)]), "--scale", later, status=1).err
    assert "'age'" in error and "--sync" in error and dump(target) == before


def test_a_frames_other_columns_are_nominal_whatever_they_hold():
    def names(values):
        frame = pandas.DataFrame({"age": 30, "x": values})
        return Context.from_dataframe(frame, scale={"age": "18,65"}).to_mapping()["0"][1:]

    assert names(["F", "F"]) == names(["F", "M"]) == ["x=F"]
    assert names([0, 1]) == names([0, 1, 2]) == names([0, None]) == ["x=0"]
    assert names([True, False]) == names([True, None]) == ["x"]


# Syncs


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize(("too_few", "enough"), [(2, 3), ("29%", "30%"), (0.29, 0.3), ("0", "9")])
def test_a_sync_removes_no_more_than_it_may(lattice, target, too_few, enough, dry_run):
    links = [(number, number // 2 or None) for number in range(1, 11)]
    lattice.load(Context.from_tree(links))
    before, short = dump(target), Context.from_tree([*links[:7], ("new", 1)])
    with pytest.raises(bdhstore.InvalidArgumentError, match="remove 3 of 10 nodes"):
        lattice.sync(short, max_removed=too_few, dry_run=dry_run)
    assert dump(target) == before
    assert lattice.sync(short, max_removed=enough, dry_run=dry_run).removed == ("8", "9", "10")


def test_the_command_limits_a_sync(load, target):
    load("child,parent\nBo,Ada\nCy,Ada\n", "--format", "tree")
    before, words = dump(target), ("child,parent\nBo,Ada\n", "--format", "tree", "--sync")
    assert "'Cy'" in load(*words, "--max-removed", 0, status=1).err
    for odd in "-1", "1.5", "101%", "some":
        assert "whole number" in load(*words, f"--max-removed={odd}", status=1).err
    assert dump(target) == before
    load(*words, "--max-removed", "50%")


OBO = """format-version: 1.2

[Term]
id: X:1
name: body

[Term]
id: X:2
name: arm
relationship: part_of X:1
"""


@pytest.mark.parametrize("flags", ["", "--sync", "--sync --dry-run", "--dry-run", "--replace"])
def test_an_import_says_when_it_reads_its_source_differently(load, flags):
    assert "last imported" not in load(OBO, "--relation", "part_of").err
    assert "last imported" not in load(OBO, "--relation", "is_a,part_of", *flags.split()).err
    assert "last imported with --relation part_of" in load(OBO, *flags.split()).err
    is_repeated = "last imported" in load(OBO, *flags.split()).err
    assert is_repeated == ("--dry-run" in flags)


def test_a_second_reading_of_a_file_is_told_how_to_drop_the_first(load):
    codes = "code,title\n01,Food\n01.1,Bread\n01.2,Rice\n"
    assert "--format codes gives" in load(codes).err
    assert "--sync keeps only this input" in load(codes, "--format", "codes").err
    assert "--sync" not in load(codes, "--format", "codes", "--sync").err
    assert "hierarchy 'default' has 3 nodes" in load(codes, "--format", "codes").out


def test_one_relation_is_the_same_as_a_list_of_it(lattice):
    lattice.import_file(io.StringIO(OBO), ReadOptions(format="obo", relation="part_of"))
    with warnings.catch_warnings(action="error"):
        lattice.import_file(io.StringIO(OBO), ReadOptions(format="obo", relation=["part_of"]))
    with pytest.warns(match="last imported with --relation part_of"):
        lattice.import_file(io.StringIO(OBO), ReadOptions(format="obo"), replace=True)


def test_the_spelling_of_a_file_is_no_difference(lattice):
    lattice.import_file(io.StringIO("object,attribute\na,p\n"))
    with warnings.catch_warnings(action="error"):
        lattice.import_file(io.StringIO("attribute;object\nq;b\n"))
        lattice.load(Context.from_mapping({"c": ["r"]}))
    with pytest.warns(bdhstore.FormatWarning, match="--format pairs.*--format tree"):
        lattice.import_file(io.StringIO("child,parent\nd,e\n"), ReadOptions(format="tree"))
