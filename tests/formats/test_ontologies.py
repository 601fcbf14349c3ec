"""Ontologies in each format, annotations, and the columns that describe and order."""

import itertools
import json
import lzma
import socket
from pathlib import Path

import pytest

import bdhstore
from bdhstore import Description, Edge
from tests.formats.reading import as_sets, options_of, read

OBO, IN_OWL = "http://purl.obolibrary.org/obo/", "http://www.geneontology.org/formats/oboInOwl#"
PREFIXES = f"""@prefix o: <{OBO}> . @prefix in: <{IN_OWL}> . @prefix : <http://e.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix s: <http://www.w3.org/2004/02/skos/core#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
RDF_XML = """<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:owl="http://www.w3.org/2002/07/owl#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#"
  xmlns:o="http://purl.obolibrary.org/obo/" xmlns:in="http://www.geneontology.org/formats/oboInOwl#">
{}</rdf:RDF>
"""


def _values(*pairs):
    return {"basicPropertyValues": [{"pred": pred, "val": val} for pred, val in pairs]}


_LAMP = {"definition": {"val": 'A "light".'}, "synonyms": [{"val": "lantern"}]}
_GRAPH = {
    "nodes": [
        {"id": f"{OBO}L_1", "lbl": "thing", "type": "CLASS"},
        {
            "id": f"{OBO}L_2",
            "lbl": "lamp",
            "meta": _LAMP | _values((f"{IN_OWL}hasAlternativeId", "L:8")),
        },
        {"id": f"{OBO}L_3", "lbl": "bulb", "type": "CLASS"},
        {
            "id": f"{OBO}L_9",
            "type": "CLASS",
            "meta": {"deprecated": True} | _values((f"{OBO}IAO_0100001", f"{OBO}L_3")),
        },
        {"id": f"{OBO}BFO_0000050", "lbl": "part of", "type": "PROPERTY"},
        {"id": f"{OBO}l#slim", "lbl": "a subset"},
    ],
    "edges": [
        {"sub": f"{OBO}L_2", "pred": "is_a", "obj": f"{OBO}L_1"},
        {"sub": f"{OBO}L_3", "pred": "is_a", "obj": f"{OBO}L_1"},
        {"sub": f"{OBO}L_3", "pred": f"{OBO}BFO_0000050", "obj": f"{OBO}L_2"},
        {
            "sub": f"{OBO}L_2",
            "pred": "is_a",
            "obj": f"{OBO}L_3",
            "meta": _values((f"{IN_OWL}gci_relation", "x")),
        },
    ],
}
# One ontology, four times.
LIGHTS = {
    "obo": r"""format-version: 1.2
[Term]
id: L:1
name: thing ! a remark
[Term]
id: L:2
name: lamp {source="x"}
def: "A \"light\"." [ref:1]
synonym: "lantern" EXACT []
alt_id: L:8
is_a: L:1
is_a: L:3 {gci_relation="part_of", gci_filler="T:1"}
[Term]
id: L:3
name: bulb
is_a: L:1 {source="gci_relation=none"} ! {gci_relation=
relationship: part_of L:2
relationship: part_of L:7 {gci_filler="T:1", gci_relation="part_of"}
[Term]
id: L:9
is_obsolete: true
replaced_by: L:3
""",
    "obographs": json.dumps({"graphs": [_GRAPH]}, indent=1),
    "turtle": PREFIXES
    + r"""o:L_1 a owl:Class; rdfs:label "thing"; rdfs:subClassOf owl:Thing .
o:L_2 rdfs:label "lamp"; o:IAO_0000115 "A \"light\"."; in:hasExactSynonym "lantern";
  in:hasAlternativeId "L:8"; rdfs:subClassOf o:L_1 .
o:L_3 rdfs:label "bulb";
  rdfs:subClassOf o:L_1, [ owl:onProperty o:BFO_0000050; owl:someValuesFrom o:L_2 ] .
[ owl:intersectionOf (o:L_2 o:L_1) ] rdfs:subClassOf o:L_3 .
o:L_9 a owl:Class; owl:deprecated true; o:IAO_0100001 o:L_3 .
o:BFO_0000050 rdfs:label "part of" .
""",
    "rdf/xml": f'<?xml version="1.0"?><!DOCTYPE rdf:RDF [<!ENTITY o "{OBO}"><!ENTITY l "&o;L_">]>\n'
    + RDF_XML.format("""<owl:Class rdf:about="&l;1"><rdfs:label>thing</rdfs:label></owl:Class>
<owl:Class rdf:about="&l;2"><rdfs:label>lamp</rdfs:label><rdfs:subClassOf rdf:resource="&l;1"/>
 <o:IAO_0000115>A &quot;light".</o:IAO_0000115><in:hasAlternativeId>L:8</in:hasAlternativeId>
 <in:hasBroadSynonym>lantern</in:hasBroadSynonym></owl:Class>
<owl:Class rdf:about="&l;3"><rdfs:label>bulb</rdfs:label><rdfs:subClassOf rdf:resource="&l;1"/>
 <rdfs:subClassOf><owl:Restriction><owl:onProperty rdf:resource="&o;BFO_0000050"/>
 <owl:someValuesFrom rdf:resource="&l;2"/></owl:Restriction></rdfs:subClassOf></owl:Class>
<owl:Class rdf:about="&l;9"><owl:deprecated>true</owl:deprecated>
 <o:IAO_0100001 rdf:resource="&l;3"/></owl:Class>
<rdf:Description rdf:about="&o;BFO_0000050"><in:shorthand>part_of</in:shorthand></rdf:Description>
"""),
}
SCHEME = f"""{PREFIXES}
:home a s:Concept; s:prefLabel "Heim"@de, "Home"@en-GB; s:narrower :lamps; s:notation "1" .
:lamps s:prefLabel "Lampen"@de, "Lamps"@en; s:altLabel "Leuchten"@de, "Lights"@en .
:gas s:broader :lamps; s:prefLabel "Gaz"@fr; owl:deprecated true .
"""


@pytest.fixture
def load(store):
    names = itertools.count()

    def loaded(text, flags=""):
        context, loaded.notes = read(text, flags)
        tree = store.hierarchy(next(names), create=True)
        tree.lattice.load(context)
        return tree

    return loaded


@pytest.fixture
def engine():
    return "sqlite"


@pytest.mark.parametrize("kind", LIGHTS)
def test_an_ontology_is_the_same_in_each_format(load, kind):
    assert as_sets(read(LIGHTS[kind])[0])["L:3"] == {"L:3", "L:1"}
    tree = load(LIGHTS[kind], "--relation part_of")
    assert [(each.node, each.depth) for each in tree.outline()] == [
        ("L:1", 0),
        ("L:2", 1),
        ("L:3", 2),
    ]
    assert tree.edges("L:3") == [Edge("L:3", "L:1", "is_a"), Edge("L:3", "L:2", "part_of")]
    lamp = Description("lamp", ("lantern", "L:8"), {"definition": 'A "light".'})
    assert tree.description("L:2") == lamp and tree.description("L:1") == Description("thing")
    assert tree.keep_names and tree.lattice.general == (kind != "obo")


@pytest.mark.parametrize("kind", LIGHTS)
def test_a_sync_says_what_replaced_a_term(load, kind):
    tree = load("[Term]\nid: L:1\n[Term]\nid: L:8\n[Term]\nid: L:9\n[Term]\nid: L:5\n")
    for dry_run in True, False:
        with pytest.warns(bdhstore.FormatWarning) as notes:
            report = tree.sync(read(LIGHTS[kind])[0], dry_run=dry_run)
        assert [str(each.message) for each in notes][-2:] == [
            "'L:8' was merged into 'L:2' (lamp)",
            "'L:9' is obsolete, and replaced by 'L:3' (bulb)",
        ]
        assert (report.removed, report.described) == (("L:8", "L:9", "L:5"), ("L:1",))


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("name: C:\\\\", "C:\\"),
        ("name: a ! see C:\\", "a"),
        ("! see C:\\", None),
        ("comment: see C:\\", None),
        ("name: two \\\nlines", "two lines"),
        ('def: "wow! \\\nis_a: c" []', None),
        ("name: N-{[x]}acid!\\Wsalt", "N-{[x]}acid! salt"),
    ],
)
def test_a_backslash_in_obo_swallows_only_what_it_continues(load, line, label):
    tree = load(f"[Term]\nid: a\nname: last\\\n\n[Term]\nid: b\n{line}\nis_a: a\n")
    assert (tree.parents("b"), tree.description("b").label) == (["a"], label)


def test_a_synonym_that_is_too_long_is_left_out_with_a_note(load):
    tree = load(f'[Term]\nid: a\nsynonym: "{"x" * 2001}" []\nsynonym: "short" []\n')
    assert tree.description("a").aliases == ("short",) and "2,001 bytes" in load.notes


def test_skos_has_labels_in_the_language_that_is_chosen(load):
    home, lamps, gas = (f"http://e.org/{name}" for name in ("home", "lamps", "gas"))
    tree = load(SCHEME)
    assert "--language picks one of 'de' and 'fr'" in load.notes
    assert tree.ancestors(gas) == [home, lamps] and tree.edges(lamps)[0].relation == "broader"
    assert tree.description(home) == Description("Home", (), {"notation": "1"})
    assert tree.description(lamps) == Description("Lamps", ("Lights",))
    assert tree.description(gas) == Description("Gaz", (), {"deprecated": True})
    assert load(SCHEME, "--language DE").description(lamps) == Description("Lampen", ("Leuchten",))


def test_n_triples_are_known_by_their_lines():
    line = "<http://e.org/b> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <http://e.org/a> .\n"
    assert read(line)[0].objects == ("http://e.org/b", "http://e.org/a")


def _doctype(declarations, text="x"):
    body = f'<owl:Class rdf:about="http://e.org/a"><rdfs:label>{text}</rdfs:label></owl:Class>'
    return f"<!DOCTYPE rdf:RDF [{declarations}]>\n{RDF_XML.format(body)}"


_LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 9}">' for n in range(12))
_ROW = "DB\tP1\tabc\t{}\t{}\tREF\tIDA\t\tF\t\t\tprotein\ttaxon:1\t20200101\tDB\t\t\n"


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (_doctype(_LAUGHS, "&e12;"), "", "line 1.*'e3' passes the limit"),
        (_doctype('<!ENTITY e SYSTEM "secret.txt">', "&e;"), "", "'e' is external"),
        (_doctype(f"<!-- {_LAUGHS} -->", "&e12;"), "", "line 5.*undefined entity"),
        (LIGHTS["rdf/xml"][:-30], "", "not well-formed XML"),
        ('<?xml version="1.0"?><Ontology/>', "--format rdf", "OWL/XML"),
        (PREFIXES + ":a :b\n\n .", "", "line 6, column 2: this is not Turtle"),
        (PREFIXES + ":a :b " + "<<( :a :b " * 200 + ":c" + " )>>" * 200 + " .", "", "nested"),
        (PREFIXES + ":a :b :c .", "", "no SKOS concept and no named OWL class"),
        (PREFIXES + ":a s:broader :b . :b s:broader :a .", "", "cycle"),
        (SCHEME, "--language sv", "no label has the --language 'sv'; they are in 'de'"),
        (SCHEME, "--relation part_of", "no term has the --relation"),
        (LIGHTS["obo"], "--language de", "--language goes with --format rdf"),
        ("<html><body>404 Not Found</body></html>", "--format rdf", "a web page"),
        (
            '{"graphs": [{"nodes": [{"id": "a", "lbl": []}]}]}',
            "",
            r"text as graphs\[0\].nodes\[0\].lbl",
        ),
        ('{"graphs": [{"edges": [{"sub": "a", "pred": "is_a"}]}]}', "", r"edges\[0\].obj: a name"),
        ('{"graphs": []}', "", "no class"),
        ("!gaf-version: 2.2\n" + _ROW.format("", "GO:1")[:30], "", "line 2: .* cut short"),
        ("!gaf-version: 2.2\n" + _ROW.format("", "REF 1"), "", "line 2, column 5"),
        (lzma.compress(b"a,b\n" * 99)[:-9], "", "xz data is cut short"),
        ("id,up,t\na,,x\na,,y\n", "--format tree --columns id,up --label t", "line 3: the label"),
        ("child,parent\na,\n", "--label title", "no column 'title'"),
        ("a,b,c\n1,2,3\n", "--format records --order c", "--order goes with --format tree"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_is_named_with_its_place(text, flags, cause):
    with pytest.raises(Exception, match=cause) as refusal:
        read(text, flags)
    assert isinstance(refusal.value, bdhstore.FormatError) or "goes with" in cause


def test_no_reader_fetches_what_a_file_points_to():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/x"
        imports = (
            f'<owl:Ontology rdf:about="{url}"><owl:imports rdf:resource="{url}"/></owl:Ontology>'
        )
        xml = RDF_XML.format(f'{imports}<owl:Class rdf:about="{url}"/>')
        assert read(f'<!DOCTYPE rdf:RDF SYSTEM "{url}">\n{xml}')[0].objects == (url,)
        assert read(f"format-version: 1.2\nimport: {url}\n[Term]\nid: a\n")[0].objects == ("a",)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_gaf_leaves_out_what_a_gene_product_is_not(lattice):
    rows = [
        ("enables", "GO:1"),
        ("NOT|enables", "GO:2"),
        ("contributes_to|not", "GO:3"),
        ("", "GO:4"),
    ]
    context, notes = read("".join(_ROW.format(*row) for row in rows))
    assert context.to_mapping() == {"P1": ["GO:1", "GO:4"]} and "2 rows that say NOT" in notes
    lattice.load(context)
    assert lattice.description("object", "P1").label == "abc" and lattice.general


def test_ncbi_takes_the_names_that_lie_beside_its_nodes(store):
    Path("nodes.dmp").write_text("1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n")
    names = [
        (2, "Homo", "scientific name"),
        (2, "humans", "common name"),
        (2, "L. 1758", "authority"),
    ]
    text = "".join(f"{taxon}\t|\t{name}\t|\t\t|\t{kind}\t|\n" for taxon, name, kind in names)
    Path("names.dmp.xz").write_bytes(lzma.compress(text.encode()))
    (tree := store.hierarchy(create=True)).lattice.import_file("nodes.dmp")
    assert tree.description(2) == Description("Homo", ("humans",), {"rank": "genus"})
    Path("names.dmp").write_text(text[:-9])
    with pytest.raises(bdhstore.FormatError, match=r"names\.dmp, line 3"):
        tree.lattice.import_file("nodes.dmp")


@pytest.mark.parametrize(
    ("text", "flags", "shore", "name", "attributes"),
    [
        ("title,object,attribute,n\nT,a,p,4\nT,a,q,\n", "", "object", "a", {"p", "q"}),
        ("title,child,parent,n\nT,a,r,4\n", "", "attribute", "a", {"a", "r"}),
        ("title,id,size,n\nT,a,big,4\n", "--format records", "object", "a", {"size=big"}),
        ("title,size,n\nT,big,4\n", "--format records --no-key", "object", "1", {"size=big"}),
        ("id,p,title,q,n\na,X,T,,4\n", "", "object", "a", {"p"}),
        ("id,title,n\na,T,4,p,q\n", "--format baskets", "object", "a", {"p", "q"}),
        ("Level 1,Level 2,title,n\nr,a,T,4\n", "--format levels", "attribute", "r/a", {"r", "r/a"}),
        ("n,path,title\n4,r/a,T\n", "--format paths", "attribute", "r/a", {"r", "r/a"}),
    ],
)
def test_columns_describe_in_each_format(lattice, text, flags, shore, name, attributes):
    context, _ = read(text, f"{flags} --label Title --properties n")
    assert as_sets(context)[name] == attributes
    lattice.load(context)
    assert lattice.description(shore, name) == Description("T", (), {"n": "4"})


@pytest.mark.parametrize(
    ("text", "flags", "order"),
    [
        ("id,parent_id,at\nr,,\na,r,10\nb,r,\nc,r,9\nd,r,-1.5\ne,r,9\n", "", "dceab"),
        ("id,parent_id,at\nr,,\na,r,pear\nb,r,Quince\nc,r,Apple\n", "--format tree", "cab"),
        ("path,at\nr/a,2\nr/b,1\n", "--format paths", "ba"),
        ("Level 1,Level 2,at\nr,a,2\nr,b,1\n", "--format levels", "ba"),
    ],
)
def test_a_column_orders_the_siblings(load, text, flags, order):
    assert "".join(name[-1] for name in load(text, f"{flags} --order at").children("r")) == order


def test_descriptions_arrive_with_each_part_and_with_appended_rows(lattice):
    Path("rows.csv").write_text("title,size\nOne,big\nTwo,small\nThree,big\n")
    options = options_of("--format records --no-key --label title")
    lattice.import_file("rows.csv", options, commit_every=2)
    lattice.import_file("rows.csv", options, append=True)
    assert list(lattice.labels("object", range(1, 7)).values()) == ["One", "Two", "Three"] * 2
    assert lattice.verify() == []
