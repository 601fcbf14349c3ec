"""Tell which attributes came from which column of a table, by their names."""

import re
from collections.abc import Container, Mapping

from bdhstore.db import batches
from bdhstore.db.stored import Stored
from bdhstore.formats.scaling import Scale

_SIGN = re.compile("[<>]?=")


class StoredColumns:
    """Stored columns are what a lattice already holds of each of an input's columns."""

    def __init__(self, stored: Stored, scales: Mapping[str, Scale]) -> None:
        self.scales = scales
        # By heading and then by sign, such as ">=", the values in the names of the attributes.
        self.values: dict[str, dict[str, list[str]]] = {}
        for heading, names in batches.attributes_of_columns(stored, scales).items():
            by_sign = self.values[heading] = {}
            for name in names:
                if name == heading:
                    by_sign[""] = [""]
                elif name not in scales and (sign := _SIGN.match(name, len(heading))):
                    by_sign.setdefault(sign[0], []).append(name[sign.end() :])


def column_of(attribute: str, headings: Container[str]) -> str | None:
    """Return the heading of the column that would give an attribute, if it is one of these."""
    stems = (attribute[: sign.start()] for sign in _SIGN.finditer(attribute))
    return next((each for each in (attribute, *stems) if each in headings), None)
