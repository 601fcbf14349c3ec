import secrets
import shutil

import pytest

from bdhstore.db import versions
from tests.support.databases import execute


@pytest.fixture
def next_release(zoo, tmp_path, monkeypatch):
    """Gives the package one more migration, which ends with the given statement."""
    folder = shutil.copytree(versions.MIGRATIONS, tmp_path / "migrations")

    def install(statement):
        (folder / "versions" / "next.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', {versions.REVISION!r}\n"
            "def upgrade():\n    op.execute('CREATE TABLE bdh_next (id integer)')\n"
            f"    op.execute({statement!r})\n"
        )
        monkeypatch.setattr(versions, "MIGRATIONS", folder)
        monkeypatch.setattr(versions, "REVISION", "9000")

    return install


@pytest.fixture
def new_role(target):
    made, ((schema,),) = [], execute(target, "SELECT current_schema()")

    def make():
        made.append(name := f"role_{secrets.token_hex(6)}")
        execute(target, f"CREATE ROLE {name} LOGIN", f"GRANT ALL ON SCHEMA {schema} TO {name}")
        return name

    yield make
    for name in made:
        execute(target, f"DROP OWNED BY {name} CASCADE", f"DROP ROLE {name}")
