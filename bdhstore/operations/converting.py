"""Changes a lattice's encoding at its owner's request."""

from bdhstore.db.access import Access
from bdhstore.errors import InvalidArgumentError, NotBDHError
from bdhstore.operations.encodings import encoding_of, to_general


def convert(access: Access, encoding: str) -> None:
    if encoding not in ("bdh", "general"):
        raise InvalidArgumentError(f"the encoding must be 'bdh' or 'general', not {encoding!r}")
    with access.writing() as stored:
        if encoding == "general":
            to_general(stored, announce=False)
        elif stored.settings.encoding == "bdh":
            stored.configure(general=False)
        else:
            from bdhstore.operations.rebuilding import rebuild

            relation = encoding_of(stored).relation()
            if witness := relation.witness:
                raise NotBDHError(witness, "So the lattice keeps the general encoding")
            rebuild(stored, relation, encoding="bdh")
            stored.configure(general=False)
