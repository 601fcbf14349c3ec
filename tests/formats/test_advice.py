"""Advice is tried before it is given, and following it gives what it showed."""

import re
from pathlib import Path

import pytest

import bdhstore
from tests.formats.reading import as_sets, nodes, read, rows

_ADVICE = re.compile(r"; (?:use |or )?(--(?:(?!; ).)*?)(?:, which)? gives '(.*?)' \w+ (?:'(.*?)')?")
PADDED = "tea,jam,bread\nrice,tea,\nbread,,\njam,salt,rice\n"
BASKETS = rows("1: tea, jam, bread; 2: rice, tea; 3: bread; 4: jam, salt, rice")
# A text, the flags that it was given, the first advice, and what that gives.
CASES = {
    "padded baskets": (PADDED, "", "--format baskets --no-key", BASKETS),
    "baskets read as records": (PADDED, "--format records", "--format baskets --no-key", BASKETS),
    "baskets read as pairs": (PADDED, "--format pairs", "--format baskets --no-key", BASKETS),
    "baskets padded with NaN": (
        PADDED.replace(",\n", ",NaN\n").replace(",,", ",NaN,"),
        "",
        "--format baskets --no-key",
        BASKETS,
    ),
    "baskets after their sizes": (
        "Items,Item 1,Item 2,Item 3\n3,tea,jam,bread\n2,rice,tea,\n1,bread,,\n3,jam,salt,rice\n",
        "",
        "--format baskets --no-key --ignore 1",
        BASKETS,
    ),
    "named baskets, the first short": (
        "owl,bird,,\nbat,furry,flies,small\nswan,bird,flies,\n",
        "",
        "--format baskets",
        rows("owl: bird; bat: furry, flies, small; swan: bird, flies"),
    ),
    "a table from R": (
        "team\tsite\tage\nAda\tx\tOslo\t5\nBo\ty\tOslo\t5\n",
        "",
        "--format records",
        rows("Ada: team=x, site=Oslo, age=5; Bo: team=y, site=Oslo, age=5"),
    ),
    "lineages": (
        "id\ttaxon\tp\n#q2:types\tcategorical\tnumeric\nf1\tk__B; p__F\t0.9\nf2\tk__A; p__E\t0.8\n",
        "",
        "--format paths --columns taxon --separator ';'",
        {"k__A": {"k__A"}, "k__B": {"k__B"}}
        | {f"k__{k};p__{p}": {f"k__{k}", f"k__{k};p__{p}"} for k, p in ("BF", "AE")},
    ),
    "full baskets": (
        "tea,jam,rye\njam,salt,tea\nrye,tea,salt\n",
        "",
        "--format baskets --no-key",
        rows("1: tea, jam, rye; 2: jam, salt, tea; 3: rye, tea, salt"),
    ),
    "numbered items": (
        "Item 1,Item 2,Item 3\n" + PADDED,
        "",
        "--format baskets --no-key",
        BASKETS,
    ),
    "records with no header": (
        "big,red,new\nsmall,red,old\nbig,tan,old\nsmall,tan,new\n",
        "",
        "--format records --no-header --no-key",
        None,
    ),
    "a key that is not first": (
        "size,id,hue\nbig,a,red\nbig,b,tan\nsmall,c,red\n",
        "",
        "--format records --key id",
        rows("a: size=big, hue=red; b: size=big, hue=tan; c: size=small, hue=red"),
    ),
    "visits": (
        "member,date,item\n7,2024-05-01,tea\n7,2024-05-01,jam\n7,2024-05-02,tea\n",
        "",
        "--format pairs --key member,date",
        rows("7|2024-05-01: tea, jam; 7|2024-05-02: tea"),
    ),
    "a column of lists": (
        "id,title,genres\nm1,Tides,sea|war\nm2,Sands,war\n",
        "",
        "--format pairs --columns id,genres --split '|'",
        rows("m1: sea, war; m2: war"),
    ),
    "parents under other headings": (
        "who,job,above\nann,chief,\nbo,cook,ann\n",
        "",
        "--format tree --columns who,above",
        nodes("ann:; bo: ann"),
    ),
    "ids and parents": ("id,parent_id\n1,\n2,1\n", "", "--format tree", nodes("1:; 2: 1")),
    "levels": (
        "area,kind,type\nShed,Saws,Bow\nShed,Saws,Fret\nShed,Pots,Clay\n",
        "",
        "--format levels",
        None,
    ),
    "gene sets": (
        "A\thttp://a\tx\ty\nB\tna\ty\n",
        "",
        "--format gmt",
        rows("A: x, y; B: y"),
    ),
    "codes": (
        "code,title\n1,Shed\n11,Saws\n12,Pots\n",
        "",
        "--format codes",
        nodes("1:; 11: 1; 12: 1"),
    ),
    "ratings": (
        "user,film,stars\na,x,4\na,y,4\nb,y,2\nc,z,2\n",
        "",
        "--format pairs --columns user,film",
        rows("a: x, y; b: y; c: z"),
    ),
    "named items read as fimi": (
        "@ITEM=1=tea\n1\n",
        "--format fimi",
        "--format spmf",
        rows("1: tea"),
    ),
    "a JSON mapping of single values": (
        '{"b": "a", "c": "b"}',
        "",
        "--format pairs",
        rows("b: a; c: b"),
    ),
}


def said(text, flags):
    try:
        return read(text, flags)[1]
    except bdhstore.FormatError as error:
        return str(error)


@pytest.mark.parametrize("case", CASES)
def test_advice_gives_what_it_showed_and_the_first_is_the_right_one(case):
    text, given, best, expected = CASES[case]
    advice = _ADVICE.findall(said(text, given))
    assert advice[0][0] == best
    assert expected is None or as_sets(read(text, best)[0]) == expected
    for flags, name, attribute in advice:
        flags = flags if "--format" in flags else f"{given} {flags}"
        assert not attribute or attribute in as_sets(read(text, flags)[0])[name]


def test_padded_baskets_are_not_told_to_use_records_and_need_only_no_key():
    assert "records" not in said(PADDED, "")
    assert as_sets(read(PADDED, "--no-key")[0]) == BASKETS


def test_a_reading_that_fails_on_the_head_is_not_advised():
    assert "--format tree" in said("id,name,parent\n1,a,\n2,b,1\n", "")
    assert "--format tree" not in said("id,name,parent\n1,a,2\n2,b,1\n", "")


def test_prose_and_grouped_thousands_are_not_advised_to_be_split():
    text = 'id,pay,why\na,"$1,000 - $2,000","It was late, and we had far to go"\n'
    assert "--split" not in said(text, "--format records")


def test_parents_that_were_read_as_pairs_get_advice_that_makes_a_hierarchy(cli):
    Path("staff.csv").write_text("id,parent_id\n1,\n2,1\n3,2\n")
    cli("import", "staff.csv")
    advice = cli("tree", "show", status=1).err.rpartition("again with ")[2].split()
    assert "Synced" in cli("import", "staff.csv", *advice).out
    assert cli("tree", "show").out.split()[::2] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("object,attribute\n", []),
        ("object,attribute\n", ["--commit-every", "5"]),
        ("!gaf-version: 2.2\n", []),
        ("[]", ["--format", "json"]),
        ("@relation r\n@attribute a {x}\n@data\n", []),
        ("code,title\n", ["--format", "codes", "--header"]),
    ],
)
def test_an_import_that_finds_nothing_says_so(cli, text, flags):
    assert "found nothing" in cli("import", "-", *flags, stdin=text).err


def test_a_trial_takes_no_row_from_a_long_file():
    text = "@ITEM=1=tea\n" + "1\n" * 100_000
    context, notes = read(text, "--format fimi")
    assert len(context.objects) == 100_000 and "--format spmf" in notes


def test_a_no_break_space_that_doubles_a_stored_name_gets_a_note(zoo):
    zoo.add_object("sea otter", [])
    with pytest.warns(bdhstore.FormatWarning, match="two names: one has a no-break space"):
        zoo.load(bdhstore.Context.from_mapping({"sea\xa0otter": []}))


def test_a_query_that_finds_nothing_says_so(cli):
    cli("add", "object", "a")
    assert "found nothing" in cli("import", "--query", "SELECT 1, 2 WHERE 1 = 0").err
