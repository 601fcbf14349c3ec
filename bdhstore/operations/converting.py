"""Change a lattice's encoding at its owner's request."""

from bdhstore import encodings
from bdhstore.db.access import Access
from bdhstore.errors import NotBDHError


def convert(access: Access, name: str) -> None:
    """Give a lattice an encoding. It is strict afterwards if that cannot hold every context."""
    wanted = encodings.encoding_named(name)
    with access.writing() as stored:
        if not encodings.convert_in_place(stored, wanted):
            from bdhstore.operations.rebuilding import rebuild

            present = encodings.encoding_of(stored)
            try:
                rebuild(stored, present.relation(), wanted)
            except NotBDHError as refusal:
                advice = f"So the lattice keeps the {present.name} encoding"
                raise NotBDHError(refusal.witness, advice) from None
        stored.configure(general=wanted.takes_any_context)
