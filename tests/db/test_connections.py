"""A Session or a driver's own connection is joined, and left as it was found."""

import asyncio
import sqlite3
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import psycopg
import psycopg2.extras
import pytest
import sqlalchemy as sa
from psycopg.rows import dict_row
from sqlalchemy import orm
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine

import bdhstore
from bdhstore import Context, views
from tests.db.test_applications import assert_holds, exercise, with_driver
from tests.support.databases import application_engine, execute, relations
from tests.support.tables import TAGS, follow_tags


def _sqlite(target, autocommit):
    connection = sqlite3.connect(target, isolation_level=None if autocommit else "DEFERRED")
    connection.row_factory = lambda cursor, row: dict(zip(cursor.description, row, strict=True))
    connection.create_function("regexp", 2, lambda *_: "theirs")
    return connection


def _psycopg(target, autocommit):
    options = {"row_factory": dict_row, "cursor_factory": psycopg.RawCursor}
    return psycopg.connect(target.replace("+", "%20"), autocommit=autocommit, **options)


def _psycopg2(target, autocommit):
    connection = psycopg2.connect(target, cursor_factory=psycopg2.extras.RealDictCursor)
    connection.autocommit = autocommit
    return connection


each_driver = pytest.mark.parametrize(
    ("engine", "open_"), [("sqlite", _sqlite), ("postgresql", _psycopg), ("postgresql", _psycopg2)]
)


def objects_in(target):
    return [name for (name,) in execute(target, "SELECT name FROM bdh_vertices WHERE shore = 0")]


@each_driver
@pytest.mark.parametrize("autocommit", [False, True], ids=["in a transaction", "autocommit"])
def test_a_drivers_connection_does_everything(target, open_, autocommit):
    with closing(open_(target, autocommit)) as connection:
        with bdhstore.connect(connection, timeout=5) as store:
            model = exercise(store)
            with store.engine.connect() as theirs:
                assert theirs.scalar(sa.select(sa.func.count()).select_from(views.extents))
        assert bool(relations(target)) == autocommit
        connection.commit()
        assert_holds(target, model)
        (cursor := connection.cursor()).execute(
            "SELECT 'a' REGEXP 'b'" if open_ is _sqlite else "SELECT 'theirs'"
        )
        assert list(cursor.fetchone().values()) == ["theirs"]


@each_driver
def test_an_edit_and_a_refresh_end_with_the_drivers_transaction(target, open_):
    execute(target, TAGS)
    with closing(open_(target, False)) as connection:
        store = bdhstore.connect(connection)
        store.follow("tags", "product_tags", columns=("product_id", "tag"))
        connection.rollback()
        assert relations(target) == {"product_tags"}
        tags = store.follow("tags", "product_tags", columns=("product_id", "tag"))
        other = store.lattice(create=True)
        connection.commit()
        for end in connection.rollback, connection.commit:
            connection.cursor().execute("INSERT INTO product_tags VALUES (1, 'lamp')")
            assert bdhstore.connect(connection).lattice("tags").pending == 1
            assert tags.refresh().added == ("1",) and tags.has(1, "lamp")
            other.add_object("owl")
            with pytest.raises(bdhstore.AlreadyExistsError):
                other.add_object("owl")
            assert objects_in(target) == []
            end()
        assert sorted(objects_in(target)) == ["1", "owl"] and tags.pending == 0
        with pytest.raises(bdhstore.InvalidArgumentError, match="can wait only outside"):
            tags.refresh(wait=1)
    for action in store.lattices, lambda: bdhstore.connect(connection):
        with pytest.raises(bdhstore.StorageError, match="connection is closed"):
            action()


class Base(orm.DeclarativeBase):
    pass


class Category(Base):
    __tablename__ = "category"
    id: orm.Mapped[uuid.UUID] = orm.mapped_column(primary_key=True, default=uuid.uuid4)
    title: orm.Mapped[str]
    parent_id: orm.Mapped[uuid.UUID | None] = orm.mapped_column(sa.ForeignKey("category.id"))
    children: orm.Mapped[list["Category"]] = orm.relationship(cascade="all, delete-orphan")


@pytest.fixture
def sessions(target):
    Base.metadata.create_all(engine := application_engine(target))
    yield orm.sessionmaker(engine)
    engine.dispose()


def test_an_orm_application_sees_its_own_writes_and_loses_them_together(sessions, target, engine):
    def name(category):  # on SQLite, SQLAlchemy stores a UUID with no dashes
        return category.id.hex if engine == "sqlite" else category.id

    with sessions() as session:
        store = bdhstore.connect(session)
        session.add(home := Category(title="Home", children=[lamps := Category(title="Lamps")]))
        store.follow("menu", "category", columns=("id", "parent_id"), format="tree", label="title")
        menu = store.hierarchy("menu")
        session.commit()

        with menu.transaction():
            lamps.children.append(bulbs := Category(title="Bulbs"))
            menu.refresh()
        assert [menu.description(n).label for n in menu.ancestors(name(bulbs))] == ["Home", "Lamps"]
        session.rollback()
        assert menu.find("bulbs") == [] and menu.pending == 0

        lamps.title = "Lights"
        with pytest.raises(KeyError), session.begin_nested():
            session.delete(lamps)
            assert len(menu.refresh().removed) == 1
            raise KeyError
        assert menu.refresh().described == (str(name(lamps)),)
        session.commit()
        assert menu.children(name(home)) == menu.find("lights") != []
    with bdhstore.connect(target) as store:
        assert store.hierarchy("menu").find("lights") and store.lattice("menu").verify() == []


def test_a_listener_may_edit_during_a_flush(sessions, store, target):
    store.lattice(create=True)

    @sa.event.listens_for(sessions, "after_flush")
    def mirror(session, _):
        for category in session.new:
            bdhstore.connect(session).lattice().add_object(category.id, [category.title])

    with sessions.begin() as session:
        session.add(Category(id=(key := uuid.uuid4()), title="Lamps"))
    assert objects_in(target) == [str(key)]


@pytest.mark.parametrize("engine", ["postgresql"])
def test_each_thread_of_a_scoped_session_has_its_own_transaction(sessions, store, target):
    scoped, both = orm.scoped_session(sessions), Barrier(2)
    shared = bdhstore.connect(scoped)

    def edit(name):
        with (lattice := shared.lattice(name)).transaction():
            both.wait(30)
            lattice.add_object(name)
        scoped.commit() if name == "kept" else scoped.rollback()
        scoped.remove()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(edit, [store.lattice(name, create=True).name for name in ("kept", "lost")]))
    assert objects_in(target) == ["kept"]


@pytest.mark.parametrize(("engine", "driver"), [("sqlite", "aiosqlite"), ("postgresql", "psycopg")])
def test_an_async_session_works_inside_run_sync(store, target, driver):
    tags = follow_tags(store, target)

    async def main():
        engine = create_async_engine(with_driver(target, driver))
        async with AsyncSession(engine) as session:
            with pytest.raises(bdhstore.InvalidArgumentError, match="run_sync"):
                bdhstore.connect(session)
            theirs = await session.run_sync(lambda sync: bdhstore.connect(sync).lattice("tags"))
            await session.execute(sa.text("DELETE FROM product_tags WHERE product_id = 3"))
            assert (await session.run_sync(lambda _: theirs.refresh())).removed == ("3",)
            await session.commit()
        await engine.dispose()

    asyncio.run(main())
    assert list(tags.objects()) == ["1", "2"]


def test_a_session_that_cannot_work_gives_our_errors(sessions):
    with pytest.raises(bdhstore.InvalidArgumentError, match="no default bind"):
        bdhstore.connect(orm.Session())
    with sessions() as session:
        session.add(Category(title=None))
        with pytest.raises(sa.exc.IntegrityError):
            session.flush()
        with pytest.raises(bdhstore.StorageError, match="rolled back"):
            bdhstore.connect(session).lattices()


def test_a_uuid_is_a_name_as_its_text(store):
    root, leaf, tag = (uuid.uuid4() for _ in range(3))
    tree = store.hierarchy(root, create=True)
    tree.sync(Context.from_tree([(leaf, root)]))
    tree.add(tag, parent=root, before=leaf)
    assert tree.children(root) == [str(tag), str(leaf)] and leaf in tree
    tree.lattice.draw("near.dot", around=leaf)
    with tree.lattice.snapshot() as now:
        assert now.id_of(leaf) == tree.lattice.introducer("object", str(leaf)).id
    query = "SELECT node FROM bdh_edges WHERE node = :node AND lattice = :lattice"
    assert list(store.sql(query, {"node": leaf, "lattice": root})) == [(str(leaf),)]
    assert Context.from_mapping({leaf: [tag]}).to_mapping() == {str(leaf): [str(tag)]}
