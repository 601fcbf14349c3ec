"""Imports point downward only, and no module uses another's private names."""

import ast
from pathlib import Path

import pytest

import bdhstore

PACKAGE = Path(bdhstore.__file__).parent
_DATABASES = {"sqlalchemy", "alembic", "sqlite3", "psycopg", "psycopg2"}
_FRONT_LIBRARIES = {"typer", "starlette", "uvicorn", "jinja2"}
_NOUNS = {file.stem for file in PACKAGE.glob("*.py")} - {"__main__"}
# Beside the public names, a front may use what only spells text, lists formats or lays out.
_PUBLIC = {
    "",
    *bdhstore.__all__,
    *("errors", "core.layering", "formats.options", "formats.text.cells", "formats.text.markup"),
}
_BELOW_THE_NOUNS = {"operations", "encodings", "formats", "db", "core", "errors", "results"}
# For each room: the parts of the package that it may import, and the libraries that it may not.
RULES = {
    "core": ({"core", "errors"}, _DATABASES | _FRONT_LIBRARIES | {"io", "os", "pathlib"}),
    "db": ({"db", "core", "errors"}, _FRONT_LIBRARIES),
    "formats": ({"formats", "core", "errors"}, _DATABASES | _FRONT_LIBRARIES),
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
