"""Define implications and rules, as the API returns them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Literal

RuleOrder = Literal["id", "support", "confidence", "lift"]

# What would let a name pass for several, for an arrow, or for a remark in parentheses.
_MISLEADING = re.compile(r'[,"]|->|^[\s(]|\s$|\(support')


def _listed(names: Iterable[str]) -> str:
    """Join names with commas. One that could be misread is quoted, as in JSON."""
    return ", ".join(
        json.dumps(name, ensure_ascii=False) if _MISLEADING.search(name) else name for name in names
    )


@dataclass(frozen=True, slots=True)
class _Statement:
    """Implications and rules share these fields, and the ways to print them."""

    premise: tuple[str, ...]
    conclusion: tuple[str, ...]
    support: int

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as a dict, by name, for output such as JSON.

        With a support of 0 the conclusion is every other attribute, so it is given as empty.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values if self.support else values | {"conclusion": ()}

    def to_row(self) -> list[Any]:
        """Return the values of `to_dict` as a list, for a row of a table.

        The premise and the conclusion each become one text, with commas between the names. A name
        that could be misread is quoted, as in JSON.
        """
        premise, conclusion, *figures = self.to_dict().values()
        return [_listed(premise), _listed(conclusion), *figures]

    def _text(self, unsupported: str, figures: str = "") -> str:
        conclusion = _listed(self.conclusion) if self.support else f"({unsupported})"
        premise = _listed(self.premise) or "(any object)"
        return f"{premise} -> {conclusion} (support {self.support}{figures})"


@dataclass(frozen=True, slots=True)
class Implication(_Statement):
    """An implication says that every object with all of `premise` has all of `conclusion`.

    Both are tuples of attribute names, in input order, and the conclusion leaves the premise out.
    `support` counts the objects that have the premise. If it is 0, the conclusion is every other
    attribute. `Lattice.implications` yields these.
    """

    def __str__(self) -> str:
        return self._text("no object")


@dataclass(frozen=True, slots=True)
class Rule(_Statement):
    """A rule says how many of the objects with all of `premise` have all of `conclusion` too.

    Both are tuples of attribute names. `support` counts the objects that have both, and
    `confidence` is their share of those with the premise. `lift` is the confidence over the share
    of all objects that have the conclusion, or 0 with no support. `Lattice.rules` and
    `Lattice.associations` yield these.

    >>> [rule] = [each for each in zoo.rules() if each.conclusion == ("hunts",)]
    >>> print(rule)
    flies -> hunts (support 2, confidence 0.667, lift 1.33)
    """

    confidence: float
    lift: float

    def __str__(self) -> str:
        # Rounding must not make a rule with exceptions look certain.
        confidence = 1 if self.confidence == 1 else min(self.confidence, 0.999)
        return self._text(
            "all other attributes", f", confidence {confidence:.3g}, lift {self.lift:.2f}"
        )
