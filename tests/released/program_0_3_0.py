"""A program written against release 0.3.0, which printed program_0_3_0.txt. Neither changes.

Its argument is an empty database.
"""

import io
import subprocess
import sys

import sqlalchemy as sa

import bdhstore
from bdhstore import Context

BASKETS = {
    "1": ["bread", "milk"],
    "2": ["bread", "jam", "milk"],
    "3": ["jam", "tea"],
    "4": ["bread", "tea"],
    "5": ["bread", "milk"],
}
target = sys.argv[1]


def command(lattice, *words):
    program = [sys.executable, "-m", "bdhstore", *words, "--db", target, "--lattice", lattice]
    done = subprocess.run(program, capture_output=True, text=True)
    print(words[0], done.returncode, done.stdout, end="" if done.stdout else "\n")


def iceberg(store):
    context = Context.from_mapping(BASKETS)
    print(context.clarify().objects, context.reduce().attributes, context.dual().objects)
    print(context.select(attributes=["tea"]).to_mapping())
    shop = store.lattice("shop", create=True, min_support=2)
    print(*shop.load(context), shop.encoding, shop.closure(attributes=["jam", "tea"]))
    print([each.to_row() for each in shop.associations("40%", 0.7, then="milk")])
    shop.describe("attribute", "milk", label="Milk", aliases=["latte"], properties={"aisle": 4})
    print(
        shop.description("attribute", "milk"), [c.intent for c in shop.concepts(introducers=True)]
    )
    command("shop", "concepts", "--csv", "--min-extent", "3")


def history(store):
    menu = store.hierarchy("menu", create=True)
    with menu.transaction(author="Ada", message="First"):
        for node, parent in (1, None), (2, 1), (3, 1):
            menu.add(node, parent, label=f"Page {node}")
    menu.move(3, to=1, before=2)
    menu.rename(2, "two")
    print(menu.children(1), menu.find("page 3"), menu.edges(3), menu.diff(1))
    print([(each.number, each.author, each.message) for each in menu.history()])
    with menu.lattice.snapshot() as now:
        print(now.fate("attribute", "2").successor, now.history(limit=1).total)
    print(menu.revert(to=1), menu.lattice.context(at=3).objects)
    menu.lattice.export(text := io.StringIO(), "edges")
    print(text.getvalue())


def following(store):
    with store.engine.begin() as connection:
        connection.execute(sa.text("CREATE TABLE tags (item integer, tag text)"))
    tags = store.follow("tags", "tags", columns=("item", "tag"))
    with store.engine.begin() as connection:
        connection.execute(sa.text("INSERT INTO tags VALUES (1, 'new'), (2, 'new')"))
    print(tags.pending, tags.refresh(), tags.objects_of("new"))
    tags.unfollow()
    print(list(store.sql("SELECT name, label FROM bdh_labels WHERE lattice = 'shop'")))


with bdhstore.connect(target) as opened:
    for part in iceberg, history, following:
        part(opened)
