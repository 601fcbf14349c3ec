"""Implications and rules, as the API returns them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

# What would let a name pass for several, for an arrow, or for a remark in parentheses.
_MISLEADING = re.compile(r'[,"]|->|^[\s(]|\s$|\(support')


def _listed(names: Iterable[str]) -> str:
    """Names between commas. One that could be misread is quoted, as in JSON."""
    return ", ".join(
        json.dumps(name, ensure_ascii=False) if _MISLEADING.search(name) else name for name in names
    )


@dataclass(frozen=True, slots=True)
class _Statement:
    premise: tuple[str, ...]
    conclusion: tuple[str, ...]
    support: int

    def to_dict(self) -> dict[str, Any]:
        """For output. With no support, the conclusion is every other attribute, and is left out."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values if self.support else values | {"conclusion": ()}

    def to_row(self) -> list[Any]:
        """The same as the cells of a table."""
        premise, conclusion, *figures = self.to_dict().values()
        return [_listed(premise), _listed(conclusion), *figures]

    def _text(self, unsupported: str, figures: str = "") -> str:
        conclusion = _listed(self.conclusion) if self.support else f"({unsupported})"
        premise = _listed(self.premise) or "(any object)"
        return f"{premise} -> {conclusion} (support {self.support}{figures})"


@dataclass(frozen=True, slots=True)
class Implication(_Statement):
    """Every object with all of `premise` has all of `conclusion`. `support` counts those objects.

    Both are in input order, and the conclusion leaves the premise out.
    """

    def __str__(self) -> str:
        return self._text("no object")


@dataclass(frozen=True, slots=True)
class Rule(_Statement):
    """Of the objects with all of `premise`, the share `confidence` have all of `conclusion` too.

    `support` counts those that have both. `lift` is the confidence over the share of all objects
    that have the conclusion.
    """

    confidence: float
    lift: float

    def __str__(self) -> str:
        # Rounding must not make a rule with exceptions look certain.
        confidence = min(self.confidence, 0.999)
        return self._text(
            "all other attributes", f", confidence {confidence:.3g}, lift {self.lift:.2f}"
        )
