"""Real PostgreSQL servers, started from the programs that this machine has."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psycopg
from sqlalchemy import make_url

SERVER_VARIABLE = "BDHSTORE_TEST_POSTGRES"


@cache
def programs():
    """The folder of initdb: where tests/run puts it, on the PATH, or where Debian keeps it."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = [Path(sys.prefix, "postgres", "bin"), *os.get_exec_path(), *debian]
    initdb = shutil.which("initdb", path=os.pathsep.join(map(str, folders)))
    if initdb is None:
        raise RuntimeError("the tests need PostgreSQL's server programs; tests/run installs them")
    return Path(initdb).resolve().parent


class Cluster:
    def __init__(self, primary=None, *, durable=False):
        """With `primary`, a hot standby that streams from it.

        Unless `durable` it never waits for the disk, which only a crash of the machine would show.
        """
        # Not pytest's folder: a socket's path must be short, and open to the server's user.
        self.folder = Path(tempfile.mkdtemp(prefix="bdh-pg-"))
        self.url = f"postgresql://postgres@/postgres?host={self.folder}"
        self.user = "nobody" if os.geteuid() == 0 else None  # the server refuses to run as root
        if self.user:
            shutil.chown(self.folder, self.user)
        if primary is None:
            defaults = "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"
            self.tool("initdb", "-D", self.folder, *defaults)
        else:
            self.tool("pg_basebackup", "-d", primary.url, "-D", self.folder, "-R", "-c", "fast")
            for copied_lock in self.folder.glob(".s.PGSQL.*"):
                copied_lock.unlink()
        socket_only = f"-h '' -k {self.folder}{'' if durable else ' -c fsync=off'}"
        self.tool(
            "pg_ctl", "start", "-D", self.folder, "-l", self.folder / "log", "-o", socket_only
        )

    def tool(self, name, *arguments):
        command = [programs() / name, *arguments]
        subprocess.run(command, user=self.user, check=True, cwd="/", stdout=subprocess.DEVNULL)

    def crash_and_restart(self):
        log = self.folder / "log"
        self.tool("pg_ctl", "restart", "-D", self.folder, "-m", "immediate", "-l", log)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.tool("pg_ctl", "stop", "-D", self.folder, "-m", "immediate")
        shutil.rmtree(self.folder)


@contextmanager
def server_url(*, durable=False):
    if named := os.environ.get(SERVER_VARIABLE):
        yield named
    else:
        with Cluster(durable=durable) as cluster:
            yield cluster.url


@cache
def is_citus():
    if not (named := os.environ.get(SERVER_VARIABLE)):
        return False
    with psycopg.connect(named.replace("+psycopg", "", 1)) as connection:
        return bool(connection.execute("SELECT FROM pg_extension WHERE extname = 'citus'").rowcount)


def driver_connection(url):
    connection = psycopg.connect(str(url).replace("+psycopg", "", 1), autocommit=True)
    if is_citus():  # some tests plant triggers of their own
        connection.execute("SET citus.enable_unsafe_triggers = on")
    return connection


@contextmanager
def empty_schema(url):
    """The URL of a schema of its own, which is as good as a new database and quicker to make."""
    name = f"test_{secrets.token_hex(6)}"
    with driver_connection(url) as connection:
        connection.execute(f"CREATE SCHEMA {name}")
    options = {"options": f"-csearch_path={name}", "application_name": name}
    try:
        yield make_url(url).update_query_dict(options).render_as_string(hide_password=False)
    finally:
        with driver_connection(url) as connection:
            connection.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE application_name = %s",
                [name],
            )
            connection.execute(f"DROP SCHEMA {name} CASCADE")
