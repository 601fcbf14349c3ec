"""Define the part of `Lattice` that says how it is stored, and changes that."""

from bdhstore.core.settings import EncodingName, valid_limit
from bdhstore.db.access import Access
from bdhstore.encodings import encoding_of
from bdhstore.operations import converting


class Configuration:
    """A configuration is the members of Lattice that read or change its settings."""

    _access: Access

    @property
    def name(self) -> str:
        """Return the lattice's name in its store."""
        return self._access.name

    @property
    def general(self) -> bool:
        """Tell whether the lattice accepts data that is not BDH. One that does not is strict."""
        return self._access.read(lambda stored: stored.settings.general)

    @property
    def encoding(self) -> EncodingName:
        """Return how it is stored: "bdh" until it first holds data that is not, then "general".

        With a `min_support` it is "iceberg".
        """
        return self._access.read(lambda stored: encoding_of(stored).name)

    @property
    def max_concepts(self) -> int:
        """Return how many more concepts than vertices the lattice may have.

        An edit past that raises TooLargeError. Assign to this property to store another limit.
        """
        return self._access.read(lambda stored: stored.settings.max_concepts)

    @max_concepts.setter
    def max_concepts(self, limit: int) -> None:
        checked = valid_limit(limit)
        with self._access.administering() as stored:
            stored.configure(max_concepts=checked)

    @property
    def min_support(self) -> int | None:
        """Return the fewest objects that a stored concept has, or None if all concepts are stored.

        With a support the lattice is an iceberg: it keeps every incidence, takes any data but a
        hierarchy, and works out a smaller concept when asked. Assign a count, or a share of the
        objects such as "1%" or 0.01, to recompute it. Assign None for the whole lattice again.
        Concepts that stay keep their ids.

        >>> zoo.min_support = "50%"
        >>> zoo.min_support, zoo.info().concepts, zoo.closure(attributes=["fur"]).id
        (2, 4, None)
        """
        return self._access.read(lambda stored: stored.settings.min_support)

    @min_support.setter
    def min_support(self, support: int | float | str | None) -> None:
        converting.change_support(self._access, support)

    def convert(
        self, encoding: EncodingName, *, min_support: int | float | str | None = None
    ) -> None:
        """Change the lattice's `encoding` to "bdh", "general" or "iceberg", and keep the ids.

        "general" also lets it accept any data. "bdh" makes it strict again, or raises NotBDHError
        if its data is not BDH. "iceberg" needs a `min_support`, unless the lattice has one.

        >>> zoo.convert("general")
        >>> zoo.encoding, zoo.general
        ('general', True)
        """
        converting.convert(self._access, encoding, min_support)
