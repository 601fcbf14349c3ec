"""Reaches a test's database the way any other client would, with none of the product's code."""

import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
from alembic.config import Config

from tests.support.postgres import driver_connection, is_citus

INI = Path(__file__).parents[2] / "alembic.ini"
ENGINES = ("sqlite", "postgresql")
TABLES = ("bdh_lattices", "bdh_vertices", "bdh_arcs", "bdh_bicliques", "bdh_covers", "bdh_steps")
TABLES += ("bdh_incidences", "bdh_links", "bdh_descriptions", "bdh_queue", "bdh_overflow")


def is_postgresql(target):
    return str(target).startswith("postgres")


def client(target):
    if is_postgresql(target):
        return closing(driver_connection(target))
    return closing(sqlite3.connect(target, isolation_level=None, timeout=30))


def execute(target, *statements):
    """The rows of the last statement."""
    with client(target) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def restore(target, text):
    """Loads a dump. Citus takes one only into a schema that is distributed afterwards."""
    with client(target) as connection:
        if not is_postgresql(target):
            connection.executescript(text)
            return
        if is_citus():
            connection.execute(f"SELECT citus_schema_undistribute('{schema_of(target)}')")
            connection.execute("SET citus.enable_ddl_propagation = off")
        connection.execute(text)
    if is_citus():
        execute(target, f"SELECT citus_schema_distribute('{schema_of(target)}')")


def dump(target, tables=TABLES):
    with client(target) as connection:
        return {
            table: sorted(connection.execute(f"SELECT * FROM {table}").fetchall(), key=repr)
            for table in tables
        }


def application_engine(target, **options):
    """An engine as an application would make it, with the driver's defaults."""
    if is_postgresql(target):
        return sa.create_engine(sa.make_url(target).set(drivername="postgresql+psycopg"), **options)
    return sa.create_engine(sa.URL.create("sqlite", database=str(target)), **options)


def schema_of(target):
    return sa.make_url(target).query["application_name"]


def relations(target):
    inspector = sa.inspect(engine := application_engine(target))
    found = {*inspector.get_table_names(), *inspector.get_view_names()}
    engine.dispose()
    return found


def config(target):
    found = Config(INI)
    found.set_main_option("sqlalchemy.url", target.replace("%", "%%"))
    return found


def as_role(target, role):
    url = sa.make_url(target)
    options = {"options": f"{url.query['options']} -crole={role}"}
    return url.update_query_dict(options).render_as_string(hide_password=False).replace("+", "%20")
