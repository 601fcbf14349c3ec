"""Edit, draw and administer a stored lattice.

Modules that need NumPy are imported where they are used, so that a query starts quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any
from uuid import UUID

from bdhstore.configuration import Configuration
from bdhstore.core.names import Name, valid_name, valid_names
from bdhstore.core.shores import ATTRIBUTE, OBJECT, ShoreName, shore_named
from bdhstore.db import reads
from bdhstore.errors import MissingDependencyError, expect
from bdhstore.following import Follower
from bdhstore.history import History
from bdhstore.operations import describing, editing, querying
from bdhstore.questions import Questions
from bdhstore.transfers import Transfers

if TYPE_CHECKING:
    from bdhstore.core.descriptions import Description
    from bdhstore.formats.text.source import File
    from bdhstore.operations.drawing import Labels
    from bdhstore.operations.locating import ConceptOrId
    from bdhstore.results import Change, Info, JournalEntry


class Lattice(Configuration, Follower, History, Questions, Transfers):
    """A lattice is a context and its concepts, stored in a database. `Store.lattice` opens one.

    It holds no data, so it is never stale, and threads may share it. Objects and attributes are its
    vertices, and a `shore` is "object" or "attribute". As a name, an int or a UUID stands for its
    text. A `concept` is given as a Concept or as its id. Each answer comes from one state of the
    lattice. A stream keeps that state, and a connection, until it ends or is dropped.

    An edit returns a Change, and commits before it returns, unless it is inside `transaction()`.
    Unless the lattice is `general`, an edit or import whose result would not be BDH (bipartite
    distance-hereditary) raises NotBDHError. One that would pass `max_concepts` raises
    TooLargeError. Neither changes anything. docs/editing.md gives each edit's cost. A lattice that
    follows a table refuses every edit and import, with InvalidArgumentError.

    An unknown name or concept raises NotFoundError, unless the method creates it. A new name that
    is taken on its shore raises AlreadyExistsError, an invalid name or other argument
    InvalidArgumentError, and a failure of the database StorageError.

    The other examples use this lattice, with the `animals` of help(Context):

    >>> store = bdhstore.connect(":memory:")
    >>> zoo = store.lattice("zoo", create=True)
    >>> report = zoo.load(animals)
    """

    def __repr__(self) -> str:
        return f"<bdhstore.Lattice {self.name!r} in {self._access.database.label}>"

    # Edits

    def add_object(self, name: Name, attributes: Iterable[Name] = ()) -> Change:
        """Add the object `name`, which has these `attributes`. Unknown attributes are created.

        >>> zoo.add_object("bat", ["flies", "hunts", "sonar"])
        Change(created=(7,), merged=(), deleted=(), new_objects=('bat',), new_attributes=('sonar',))
        """
        return self._edit(editing.add, OBJECT, valid_name(name), valid_names(attributes))

    def add_attribute(self, name: Name, objects: Iterable[Name] = ()) -> Change:
        """Add the attribute `name`, which these `objects` have. Unknown objects are created.

        >>> zoo.add_attribute("quacks", ["duck"]).new_attributes
        ('quacks',)
        """
        return self._edit(editing.add, ATTRIBUTE, valid_name(name), valid_names(objects))

    def add_twin(self, shore: ShoreName, name: Name, of: Name) -> Change:
        """Add the vertex `name` with the same neighbours as `of`, which is on the same `shore`.

        This cannot break BDH, and takes O(1) rows in the bdh encoding.

        >>> change = zoo.add_twin("object", "goose", of="duck")
        >>> zoo.attributes_of("goose")
        ['flies', 'swims']
        """
        return self._step("twin", shore, name, of)

    def add_pendant(self, shore: ShoreName, name: Name, to: Name) -> Change:
        """Add the vertex `name` to `shore`, with one neighbour, `to`, on the other shore.

        This cannot break BDH, and takes O(1) rows in the bdh encoding.

        >>> change = zoo.add_pendant("attribute", "hoots", to="owl")
        >>> zoo.objects_of("hoots")
        ['owl']
        """
        return self._step("pendant", shore, name, to)

    def remove_object(self, name: Name) -> Change:
        """Remove the object `name`. Its attributes stay.

        >>> zoo.remove_object("duck")
        Change(created=(), merged=((3, 5), (4, 6)), deleted=(2,), new_objects=(), new_attributes=())
        """
        return self._edit(editing.remove_with_links, OBJECT, valid_name(name))

    def remove_attribute(self, name: Name) -> Change:
        """Remove the attribute `name`. Its objects stay."""
        return self._edit(editing.remove_with_links, ATTRIBUTE, valid_name(name))

    def rename_object(self, name: Name, new_name: Name) -> Change:
        """Give the object `name` the name `new_name`. Every concept keeps its id.

        >>> change = zoo.rename_object("otter", "beaver")
        >>> zoo.objects_of("fur")
        ['beaver']
        """
        return self._edit(editing.rename, OBJECT, valid_name(name), valid_name(new_name))

    def rename_attribute(self, name: Name, new_name: Name) -> Change:
        """Give the attribute `name` the name `new_name`. Every concept keeps its id."""
        return self._edit(editing.rename, ATTRIBUTE, valid_name(name), valid_name(new_name))

    def link(self, object: Name, attribute: Name) -> Change:
        """Make `object` have `attribute`, if it does not yet. Either is created if it is unknown.

        >>> change = zoo.link("owl", "hoots")
        >>> zoo.attributes_of("owl")
        ['flies', 'hunts', 'hoots']
        """
        return self._edit(editing.link, OBJECT, valid_name(object), [valid_name(attribute)])

    def unlink(self, object: Name, attribute: Name) -> Change:
        """Make `object` lack `attribute`, if it has it. Both stay. This too can break BDH.

        >>> change = zoo.unlink("duck", "swims")
        >>> zoo.objects_of("swims")
        ['otter']
        """
        return self._edit(editing.unlink, OBJECT, valid_name(object), valid_name(attribute))

    def describe(
        self,
        shore: ShoreName,
        name: Name,
        *,
        label: str | None = None,
        aliases: Iterable[str] | None = None,
        properties: Mapping[str, Any] | None = None,
    ) -> Description:
        """Set the `label`, `aliases` or `properties` of the vertex `name`, and return all three.

        What is not given stays. What is given takes the place of the old, so "", [] and {} remove.
        A label or an alias has at most 2,000 bytes, and there are at most 10,000 aliases.
        Properties are JSON, of at most 100,000 bytes. `shore` is "object" or "attribute".

        >>> zoo.describe("attribute", "fur", label="Has fur", aliases=["hairy"])
        Description(label='Has fur', aliases=('hairy',), properties={})
        """
        vertex = shore_named(shore), valid_name(name)
        fields = describing.checked_fields(label, aliases, properties)
        with self._access.writing() as stored:
            return describing.describe(stored, *vertex, fields)

    def _edit(self, edit: Callable[..., Change], *arguments: object) -> Change:
        with self._access.editing() as stored:
            return editing.widening(stored, edit, *arguments)

    def _step(self, kind: str, shore: ShoreName, name: Name, anchor: Name) -> Change:
        arguments = shore_named(shore), valid_name(name), valid_name(anchor)
        with self._access.stepping() as session:
            return editing.step(session, self._access.name, kind, *arguments)

    # Pictures

    def draw(
        self,
        file: File,
        format: str | None = None,
        *,
        labels: Labels = "reduced",
        around: ConceptOrId | Name | None = None,
        depth: int | None = 2,
        min_extent: int | float | str | None = None,
        min_stability: float | None = None,
        ids: bool | None = None,
        introducers: bool = False,
        attributes: Iterable[Name] | None = None,
    ) -> None:
        """Draw the Hasse diagram to `file`, which is a path or an open file.

        `format` is "svg", "png", "pdf", "dot" or "tikz". Without it, a path's extension chooses,
        and an open file gets SVG. The first three raise MissingDependencyError without the extra
        "draw". A file that cannot be written raises FormatError.

        `labels` is "reduced" for each name once, "full" for whole extents and intents, or "counts"
        or "shares" for how many objects there are. `ids` shows or hides the concepts' ids; by
        default they stand beside the names in SVG and DOT.

        More than 500 concepts raise InvalidArgumentError, so choose a part: those up to `depth`
        covers from `around` (a concept, an id or a name), with at least `min_extent` objects, or
        with at least `min_stability`. `introducers` keeps those with an own name (the AOC-poset).

        With `attributes`, it draws the lattice of all objects and only those attributes, which is
        computed in memory. Its ids are not the stored ones, so `around` must then be a name.

        >>> zoo.draw("owl.dot", around="owl", depth=1)
        """
        from bdhstore.operations import drawing

        part = drawing.Part(around, depth, min_extent, min_stability, introducers)
        if attributes is None:
            drawing.draw(self._access, file, format, part, labels, ids)
            return
        from bdhstore.store import connect

        expect(isinstance(around, str | UUID | None), "a name for around, with attributes", around)
        names = valid_names(attributes)
        self._access.read(lambda stored: reads.require_vertices(stored, ATTRIBUTE, names))
        with connect(":memory:") as scratch:
            few = scratch.lattice(
                f"{self.name[:200]}, with only these attributes", create=True, general=True
            )
            few.load(self.context().select(attributes=names))
            drawing.draw(few._access, file, format, part, labels, ids or False)

    def _repr_svg_(self) -> str | None:
        """Return the SVG that Jupyter shows, or None, which makes it fall back to `repr`."""
        from bdhstore.operations import drawing

        try:
            return drawing.preview(self._access)
        except MissingDependencyError:
            return None

    # Administration

    def info(self) -> Info:
        """Return the lattice's counts. That of the incidences takes an O(n) pass.

        >>> info = zoo.info()
        >>> info.objects, info.incidences, info.concepts
        (4, 8, 7)
        """
        return self._access.read(querying.info)

    def log(self, *, after: int | None = 0, last: int | None = None) -> Iterator[JournalEntry]:
        """Stream the journal in commit order.

        `after` keeps only the entries with a greater `seq`, and `last` only the last so many.

        >>> change = zoo.rename_object("owl", "hawk")
        >>> [(each.action, each.name, each.others) for each in zoo.log(last=1)]
        [('rename', 'owl', ('hawk',))]
        """
        from bdhstore.operations import journal

        querying.require_number("after", after)
        querying.require_number("last", last)
        return self._access.stream(lambda stored: journal.entries(stored, after or 0, last))

    def verify(self) -> list[str]:
        """Check every stored invariant, and return the problems, each naming its row.

        This includes that the journal, played back, gives the stored context.

        >>> zoo.verify()
        []
        """
        from bdhstore.operations import verifying

        return self._access.read(verifying.verify)
