"""Imports point downward, private names stay so, and only `encodings` tells encodings apart."""

import ast
import re
from pathlib import Path

import pytest

import bdhstore

PACKAGE = Path(bdhstore.__file__).parent
_DATABASES = {"sqlalchemy", "alembic", "sqlite3", "psycopg", "psycopg2"}
_FRONT_LIBRARIES = {"typer", "starlette", "uvicorn", "jinja2"}
_NOUNS = {file.stem for file in PACKAGE.glob("*.py")} - {"__main__"}
# Beside the public names, a front may use what only handles text, lists formats or lays out.
_PUBLIC = {
    "",
    *bdhstore.__all__,
    *("errors", "core.amounts", "core.layering"),
    *("formats.options", "formats.registry", "formats.text.cells", "formats.text.markup"),
}
_BELOW_THE_NOUNS = {"operations", "encodings", "formats", "db", "core", "errors", "results"}
# For each room: the parts of the package that it may import, and the libraries that it may not.
RULES = {
    "core": ({"core", "errors"}, _DATABASES | _FRONT_LIBRARIES | {"io", "os", "pathlib"}),
    "db": ({"db", "core", "errors"}, _FRONT_LIBRARIES),
    "formats": ({"formats", "core", "errors"}, _DATABASES | _FRONT_LIBRARIES),
    "encodings": ({"encodings", "db", "core", "errors", "results"}, _FRONT_LIBRARIES),
    "operations": (_BELOW_THE_NOUNS, _DATABASES | _FRONT_LIBRARIES),
    "": (_BELOW_THE_NOUNS | _NOUNS, _FRONT_LIBRARIES),
    "web": ({"web", *_PUBLIC}, _DATABASES | {"typer"}),
    "cli": ({"cli", "web", *_PUBLIC}, _DATABASES),
}
_OF_NAMED_TUPLES = {"_asdict", "_fields", "_make", "_replace"}


def nodes(file):
    return list(ast.walk(ast.parse(file.read_bytes())))


def imports(file):
    return [
        f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
        for node in nodes(file)
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]


@pytest.mark.parametrize("room", RULES, ids=lambda room: room or "top level")
def test_a_room_imports_nothing_above_it(room):
    allowed, forbidden = RULES[room]
    files = (PACKAGE / room).rglob("*.py") if room else (PACKAGE / f"{n}.py" for n in _NOUNS)
    found = [(file.name, *name.partition(".")[::2]) for file in files for name in imports(file)]
    assert any(package == "bdhstore" for _, package, _ in found)
    assert [
        (file, package, rest)
        for file, package, rest in found
        if package in forbidden
        or (package == "bdhstore" and not any(f"{rest}.".startswith(f"{a}.") for a in allowed))
    ] == []


def _is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in _OF_NAMED_TUPLES


def foreign_private_names(file):
    """Those that the module imports, or reads from another object and defines nowhere."""
    own, used = set(), set()
    for node in nodes(file):
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
        elif isinstance(node, ast.Attribute):
            is_own = ast.unparse(node.value) in ("self", "cls", "super()")
            (own if is_own else used).add(node.attr)
    imported = {part for name in imports(file) for part in name.split(".")}
    return set(filter(_is_private, imported | used - own))


def test_no_module_uses_a_private_name_of_another_or_of_a_library(tmp_path):
    (sample := tmp_path / "sample.py").write_text("from a._b import _c\nstore._database.close()")
    assert foreign_private_names(sample) == {"_b", "_c", "_database"}
    files = [*PACKAGE.rglob("*.py"), *Path(__file__).parents[1].glob("migrations/**/*.py")]
    assert {str(file): names for file in files if (names := foreign_private_names(file))} == {}


_FOLDERS = sorted(each.parent for each in PACKAGE.glob("encodings/*/__init__.py"))
_ENCODINGS = {folder.name for folder in _FOLDERS}
# What only one encoding has: its lattice in memory, its table and its columns.
_OWN_TO_ONE = re.compile(r"Forest|Hasse|ARCS|(extent|intent)_(alpha|beta|mark)|joint_id")


def questions_about_the_encoding(file):
    """The places that compare with an encoding's name, read it, or use what only one has."""
    inside = rf"bdhstore\.encodings\.({'|'.join(_ENCODINGS)})\b"
    found = [name for name in imports(file) if re.match(inside, name, re.IGNORECASE)]
    for node in nodes(file):
        text = (
            getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "value", "")
        )
        if isinstance(text, str) and _OWN_TO_ONE.fullmatch(text):
            found.append(text)
        elif isinstance(node, ast.Attribute) and ast.unparse(node).endswith("settings.encoding"):
            found.append(ast.unparse(node))
        elif isinstance(node, ast.Compare | ast.MatchValue):
            words = (getattr(each, "value", None) for each in ast.walk(node))
            found += [ast.unparse(node)] * any(word in _ENCODINGS for word in words)
    return found


@pytest.mark.parametrize(
    "code",
    [
        "kind == 'bdh'",
        "kind not in ('general',)",
        "match kind:\n case 'general': pass",
        "known = stored.settings.encoding",
        "from bdhstore.encodings.bdh import reads",
        "from bdhstore.encodings import General",
        "isinstance(lattice, Forest)",
        "row.extent_alpha is None",
        "COVERS.c['intent_mark']",
    ],
)
def test_each_way_to_ask_for_the_encoding_is_noticed(tmp_path, code):
    (sample := tmp_path / "sample.py").write_text(code)
    assert questions_about_the_encoding(sample)


def test_only_the_encodings_ask_which_encoding_a_lattice_has():
    # The mathematics has no stored lattice to ask about, and the schema declares every column.
    exempt = PACKAGE / "encodings", PACKAGE / "core", PACKAGE / "db" / "schema.py"
    files = [f for f in PACKAGE.rglob("*.py") if not any(map(f.is_relative_to, exempt))]
    files.append(PACKAGE / "encodings" / "base.py")
    assert {str(f): found for f in files if (found := questions_about_the_encoding(f))} == {}


@pytest.mark.parametrize("folder", _FOLDERS, ids=lambda folder: folder.name)
def test_an_encoding_has_the_usual_files_and_knows_no_other(folder):
    files = list(folder.glob("*.py"))
    usual = {"__init__", "statements", "reads", "edits", "bulk", "invariants"}
    assert {file.stem for file in files} - {"nodes"} == usual
    others = tuple(f"bdhstore.encodings.{name}." for name in _ENCODINGS - {folder.name})
    assert others and not [name for f in files for name in imports(f) if name.startswith(others)]
