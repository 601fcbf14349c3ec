"""A test that takes `target`, `store`, `lattice` or `zoo` runs once on each engine."""

import io
import itertools
import json
import shutil
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest

pytest.register_assert_rewrite("tests.support")

import bdhstore  # noqa: E402
from bdhstore.cli import main  # noqa: E402
from tests.support import postgres  # noqa: E402
from tests.support.databases import ENGINES, is_postgresql  # noqa: E402
from tests.support.shapes import ZOO  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run the tier for use while editing")


def pytest_collection_modifyitems(config, items):
    """The quick tier is each test that is not `slow`, on SQLite, in its first case an encoding."""
    if not config.getoption("--quick"):
        return
    chosen = {}
    for item in items:
        case = item.callspec.id if hasattr(item, "callspec") else ""
        needs_a_server = "postgresql" in case or "server" in item.fixturenames
        if not (needs_a_server or item.get_closest_marker("slow")):
            # The cases of a reader are its tests, and they cost next to nothing.
            kind = case if item.path.parent.name == "formats" else "general" in case
            chosen.setdefault((item.function, kind), item)
    config.hook.pytest_deselected(items=list(set(items) - set(chosen.values())))
    items[:] = chosen.values()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """No test may meet the developer's own database."""
    monkeypatch.chdir(tmp_path)
    for name in "DB", "SCHEMA", "LATTICE", "TIMEOUT", "GENERAL", "AUTHOR":
        monkeypatch.delenv(f"BDHSTORE_{name}", raising=False)


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_reaches_commands():
    """A test run in the background inherits an ignored SIGINT, and would pass that on."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def server(pytestconfig):
    if pytestconfig.getoption("--quick"):
        pytest.skip("the quick tier starts no server")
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
            if (mark := request.node.get_closest_marker("one_server")) and postgres.is_citus():
                pytest.skip(f"on Citus, {mark.args[0]}")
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


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    with bdhstore.connect(file := tmp_path_factory.mktemp("migrated") / "store.db") as store:
        store.upgrade()
    return file


@pytest.fixture
def lattice(store, target, migrated_file):
    # The migrations take longer than most tests do.
    if not (is_postgresql(target) or Path(target).exists()):
        shutil.copy(migrated_file, target)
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
