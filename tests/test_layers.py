"""Imports point downward only."""

import ast
from pathlib import Path

import pytest

import bdhstore

PACKAGE = Path(bdhstore.__file__).parent
_DATABASES = {"sqlalchemy", "alembic", "sqlite3", "psycopg"}
# For each layer: the parts of the package that it may import, and the libraries that it may not.
RULES = {
    "core": ({"core", "errors"}, _DATABASES | {"typer", "io", "os", "pathlib"}),
    "db": ({"db", "core", "errors", "extras"}, {"typer"}),
    "formats": ({"formats", "core", "errors", "extras"}, _DATABASES | {"typer"}),
}


def imports(files):
    """Each imported name, split at its dots."""
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_bytes()))]
    names = [
        f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    return [name.split(".") for name in names]


@pytest.mark.parametrize("layer", RULES)
def test_a_lower_layer_imports_nothing_above_it(layer):
    allowed, forbidden = RULES[layer]
    found = imports((PACKAGE / layer).glob("*.py"))
    assert {layer} <= {"".join(name[1:2]) for name in found if name[0] == "bdhstore"} <= allowed
    assert not {name[0] for name in found} & forbidden


def test_the_library_does_not_import_the_command_line():
    found = imports(file for file in PACKAGE.glob("*.py") if file.name != "__main__.py")
    assert found
    assert not [name for name in found if name[0] == "typer" or name[:2] == ["bdhstore", "cli"]]
