"""A program written against release 0.1.0, which printed program_0_1_0.txt. Neither changes.

Its argument is an empty database.
"""

import io
import subprocess
import sys
from pathlib import Path

import sqlalchemy as sa

import bdhstore
from bdhstore import views

ZOO = {
    "dog": ["animal", "mammal", "barks"],
    "cat": ["animal", "mammal", "purrs"],
    "owl": ["animal", "bird", "flies"],
    "penguin": ["animal", "bird"],
}
target = sys.argv[1]


def ids(concepts):
    return sorted(concept.id for concept in concepts)


def command(*words):
    program = [sys.executable, "-m", "bdhstore", *words, "--db", target, "--lattice", "zoo"]
    done = subprocess.run(program, capture_output=True, text=True)
    print(words[0], done.returncode, done.stdout, end="")


context = bdhstore.Context.from_mapping(ZOO)
print(context.is_bdh, context.witness, context.objects, context.attributes, context.incidences)
for shore, name, kind, anchor in context.building_sequence():
    print(shore, name, kind, anchor)
print(sorted(context.diagram().covers()), list(context.to_pairs())[:2])
ring = bdhstore.Context.from_pairs(map(tuple, ["ap", "aq", "bq", "br", "cr", "cp"]))
print(ring.is_bdh, ring.witness.kind, sorted(ring.witness.objects))

with bdhstore.connect(target, timeout=5) as store:
    zoo = store.lattice("zoo", create=True)
    objects, attributes, concepts, new_objects, new_attributes, changed, skipped = zoo.load(context)
    print(objects, attributes, concepts, new_objects, new_attributes, changed, skipped)
    with zoo.transaction():
        created, merged, deleted, new_objects, new_attributes = zoo.add_object("pike", ["animal"])
        print(created, merged, deleted, new_objects, new_attributes)
        print(zoo.add_twin("object", "wolf", of="dog"))
        print(zoo.add_pendant("attribute", "howls", to="wolf"))
    print(zoo.add_attribute("pet", ["dog", "wolf"]), zoo.link("pike", "fish"))
    print(zoo.unlink("cat", "purrs"), zoo.rename_object("owl", "crow"))
    print(zoo.rename_attribute("flies", "soars"), zoo.remove_attribute("purrs"))
    print(zoo.remove_object("penguin"))
    for attempt in (
        lambda: zoo.add_object("bat", ["animal", "mammal", "soars"]),
        lambda: zoo.add_object("dog"),
        lambda: zoo.remove_object("dodo"),
        lambda: zoo.add_object(""),
        lambda: store.lattice("ring", create=True).load(ring),
        lambda: ring.diagram(),
        lambda: list(store.sql("select nothing")),
    ):
        try:
            attempt()
        except bdhstore.Error as error:
            print(type(error).__name__)
    print(list(store.lattice("ring").load(ring, skip_conflicts=True).skipped), store.lattices())
    store.drop("ring")

    for concept in zoo.concepts(min_extent=1, sort="extent", reverse=True, limit=20):
        print(concept.to_dict(), zoo.measures_of(concept).exact_stability)
    print(sorted((m.id, m.extent_size, m.intent_size, m.stability) for m in zoo.measures()))
    mammals, birds = zoo.closure(attributes=["mammal"]), zoo.introducer("attribute", "bird")
    print(zoo.meet(mammals, birds) == zoo.bottom(), zoo.join(mammals, birds.id) == zoo.top())
    print(ids(zoo.lower_covers(mammals)), ids(zoo.upper_covers(mammals)), list(zoo.covers()))
    print(ids(zoo.subconcepts(mammals)), ids(zoo.superconcepts(mammals)))
    print(ids(zoo.join_irreducibles()), ids(zoo.meet_irreducibles()))
    print(ids(zoo.concepts_containing("object", "wolf")), zoo.is_subconcept(mammals, zoo.top()))
    print(list(zoo.objects()), list(zoo.attributes()), zoo.attributes_of("wolf"))
    print(zoo.objects_of("mammal"), zoo.has("cat", "barks"), zoo.implies(["howls"], ["pet"]))
    print(tuple(zoo.info()), zoo.verify())
    for seq, _, action, shore, name, others in zoo.log(after=2, last=9):
        print(seq, action, shore, name, others)

    for kind in "pairs", "cxt", "table", "steps":
        zoo.export(text := io.StringIO(), kind)
        print(text.getvalue())
    Path("tree.csv").write_text("child,parent\nBo,Ada\nCy,Ada\nDi,Bo\n")
    org = store.lattice("org", create=True)
    print(org.import_file("tree.csv", bdhstore.ReadOptions(format="tree")))
    print(sorted(org.attributes_of("Di")))

    result = store.sql("select * from bdh_concept_sizes where lattice = :name", {"name": "zoo"})
    print(result.columns, sorted((row[0], *map(int, row[1:])) for row in result))
    tagged = views.attribute_objects
    query = sa.select(tagged.c.object).where(tagged.c.lattice == "zoo", tagged.c.attribute == "pet")
    with store.engine.connect() as connection:
        print(sorted(connection.scalars(query)))

command("add", "object", "lion", "animal", "mammal", "roars", "--json")
command("closure", "object", "lion", "dog", "--json")
command("concepts", "--below", "mammal", "--min-extent", "1", "--reduced")
command("implies", "--if", "roars", "--then", "mammal")
command("add", "object", "bat", "animal", "mammal", "soars")
