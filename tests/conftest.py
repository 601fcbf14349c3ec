"""A test that takes `target`, `store`, `lattice` or `zoo` runs once on each engine."""

import io
import itertools
import json
import sys
from contextlib import ExitStack
from typing import NamedTuple

import pytest

pytest.register_assert_rewrite("tests.support")

import bdhstore  # noqa: E402
from bdhstore.cli import main  # noqa: E402
from tests.support import postgres  # noqa: E402
from tests.support.databases import ENGINES  # noqa: E402
from tests.support.shapes import ZOO  # noqa: E402


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """No test may meet the developer's own database."""
    monkeypatch.chdir(tmp_path)
    for name in "DB", "SCHEMA", "LATTICE", "TIMEOUT", "GENERAL":
        monkeypatch.delenv(f"BDHSTORE_{name}", raising=False)


@pytest.fixture(scope="session")
def server():
    with postgres.server_url() as url:
        yield url


@pytest.fixture
def new_target(request, tmp_path):
    """Makes empty databases on a named engine."""
    numbers = itertools.count()
    with ExitStack() as stack:

        def make(engine):
            if engine == "sqlite":
                return str(tmp_path / f"store{next(numbers)}.db")
            return stack.enter_context(postgres.empty_schema(request.getfixturevalue("server")))

        yield make


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@pytest.fixture
def target(engine, new_target):
    return new_target(engine)


@pytest.fixture
def store(target):
    with bdhstore.connect(target) as opened:
        yield opened


@pytest.fixture
def lattice(store):
    return store.lattice(create=True)


@pytest.fixture
def zoo(lattice):
    lattice.load(bdhstore.Context.from_mapping(ZOO))
    return lattice


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, stdin="", status=0):
        data = io.BytesIO(stdin.encode() if isinstance(stdin, str) else stdin)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(data, encoding="utf-8"))
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        outcome = Outcome(stop.value.code, *capsys.readouterr())
        assert outcome.status == status, outcome
        return outcome

    return run
