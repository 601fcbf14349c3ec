"""Each format has one entry, and those that are not read are refused by name."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

import bdhstore
from bdhstore.formats import registry
from tests.formats.reading import as_sets, read, rows

REFUSED = {
    "Newick": [
        "(a:0.1,b:0.2,(c:0.3,d:0.4):0.5);",
        "[&R] (('sea otter':1,\n  bat:2)90:1,\n owl:3)\n;\n",
        "(a,b);\n(b,(a,c));\n",
        "((a,b),(c,d))\n",
        "(" * 3 + ",".join(f"(taxon_{n}:1,other_{n}:2)" for n in range(2000)) + ")));",
        "#NEXUS\nbegin trees;\n",
    ],
    "YAML": [
        "---\nowl: [bird]\n",
        "%YAML 1.2\n---\n- a\n",
        "# the shop\nname: Home\nchildren:\n  - name: Lamps\n",
        "- name: owl\r\n  tags: [bird, flies]\r\n- name: bat\r\n  tags: [flies]\r\n",
        "home:\n  title: Home\n  lamps:\n    title: Lamps\n",
    ],
    "functional syntax": [
        "Prefix(:=<http://example.org/>)\nOntology(<http://example.org/>\n)\n",
        "# made by hand\nOntology(\nSubClassOf(:a :b)\n)\n",
    ],
    "Manchester": ["Prefix: : <http://example.org/>\nClass: a\n"],
    "JSON-LD": ['{"@context": {}, "@graph": [{"@id": "a"}]}', '[{"@id": "a", "@type": ["b"]}]'],
    "SQL dump": [
        "PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\nCREATE TABLE t(a,b);\n",
        "--\n-- PostgreSQL database dump\n--\n\nSET statement_timeout = 0;\n",
        "-- MySQL dump\n/*!40101 SET NAMES utf8 */;\nDROP TABLE IF EXISTS `t`;\n",
        "insert into t values (1,'a'),(2,'b');\n",
        "create table if not exists t (\n  a int,\n  b int\n);\n",
    ],
    "PostgreSQL dump": [b"PGDMP\x01\x0e\0"],
    "DOT": ["digraph G {\n  a -> b;\n}\n"],
    "GML": ["graph [\n  node [\n    id 1\n  ]\n]\n"],
    "Pajek": ['*Vertices 2\n1 "a"\n'],
    "Mermaid": ["graph TD\n  a --> b\n"],
    "Matrix Market": ["%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 1\n"],
    "Arrow": [b"ARROW1\0\0"],
}


@pytest.mark.parametrize("title", REFUSED)
def test_a_format_that_is_not_read_is_refused_by_name_with_what_to_do(title):
    for text in REFUSED[title]:
        for flags in "", "--format json" if title == "YAML" else "--format baskets":
            with pytest.raises(bdhstore.FormatError, match=f"this is [^;]*{title}[^;]*; \\w"):
                read(text, flags)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("object,attribute\n(none),p\n", "(none): p"),
        ("(a) x,p\n(b) y,p\n", "(a) x: p; (b) y: p"),
        ("create table,sql\ninsert into,sql\n", "create table: sql; insert into: sql"),
        ("owl: [bird, flies]\nbat: [flies]\n", "owl: bird, flies; bat: flies"),
        ("graph,maths\ntree,maths\n", "graph: maths; tree: maths"),
    ],
)
def test_what_only_resembles_such_a_format_is_read(text, expected):
    assert as_sets(read(text)[0]) == rows(expected)


def test_the_extension_of_yaml_refuses_an_outline_unless_that_format_is_asked_for():
    Path("tags.yaml").write_text("owl:\n  - bird\n")
    with pytest.raises(bdhstore.FormatError, match="YAML"):
        bdhstore.Context.read("tags.yaml")
    found = bdhstore.Context.read("tags.yaml", bdhstore.ReadOptions(format="outline"))
    assert found.objects == ("owl", "owl/bird")


def test_every_function_and_option_in_the_registry_exists():
    options = {field.name for field in fields(bdhstore.ReadOptions)}
    for entry in (*registry.FORMATS.values(), *registry.CONTAINERS):
        named = [each for each in vars(entry).values() if isinstance(each, registry.Lazy)]
        assert all(callable(each.function) for each in named)
    for entry in registry.FORMATS.values():
        assert set(entry.takes) <= options and set(entry.outranks) <= set(registry.READ_FORMATS)


def test_the_manual_and_the_docstring_list_every_format():
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    for name in {*registry.READ_FORMATS, *registry.EXPORT_FORMATS}:
        assert f"`{name}`" in manual
    assert set(registry.READ_FORMATS) <= set(re.findall(r"[\w-]+", bdhstore.ReadOptions.__doc__))
