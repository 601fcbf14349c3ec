"""Read and build the URL of a view, which is all the state that a page has."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Self
from urllib.parse import urlencode

from bdhstore import InvalidArgumentError
from bdhstore.core.amounts import Quota

Value = str | float | Iterable[str] | None

_WHOLE_NUMBER = re.compile(r"[0-9]{1,18}")
# A form sends a small number back as it was given it, such as 1e-05.
_DECIMAL = re.compile(r"(?:[0-9]*\.)?[0-9]+(?:[eE]-?[0-9]+)?")


@dataclass(frozen=True)
class Address:
    """An address holds a view's name and the parameters of its query.

    Names go in the query alone: in a path, a browser would read `..` or `a/b` as folders.
    """

    view: str
    pairs: tuple[tuple[str, str], ...] = ()
    # The way from the requested path up to the site's root, where every view is.
    root: str = ""

    def __str__(self) -> str:
        return self.in_format("html")

    def in_format(self, format_: str) -> str:
        """Return this view's URL in a format. It is relative, to work under a proxy's prefix."""
        path = self.root + (self.view if format_ == "html" else f"{self.view}.{format_}")
        return f"{path}?{urlencode(self.pairs, safe=',:/')}" if self.pairs else path

    def to(self, view: str, /, **values: Value) -> Self:
        """Return the address of another view of the same lattice."""
        kept = tuple(pair for pair in self.pairs if pair[0] == "lattice")
        return replace(self, view=view, pairs=kept).changed(**values)

    def changed(self, **values: Value) -> Self:
        """Return this address with other values. None drops a parameter, and a list repeats it."""
        pairs = [pair for pair in self.pairs if pair[0] not in values]
        for key, value in values.items():
            if isinstance(value, str | int | float):
                pairs.append((key, str(value)))
            elif value is not None:
                pairs += ((key, each) for each in value)
        return replace(self, pairs=tuple(pairs))

    def texts(self, key: str) -> list[str]:
        return list(dict.fromkeys(value for name, value in self.pairs if name == key))

    def text(self, key: str, default: str = "") -> str:
        return next(iter(self.texts(key)), "") or default

    def choice(self, key: str, choices: Iterable[str]) -> str:
        """Return a parameter that must be one of `choices`, of which the first is the default."""
        allowed = list(choices)
        if (text := self.text(key, allowed[0])) not in allowed:
            raise _refusal(key, f"one of {', '.join(allowed)}", text)
        return text

    def number(self, key: str, default: int = 0) -> int:
        return _whole_number(key, self.text(key, str(default)))

    def amount(self, key: str, default: int) -> int | str:
        """Return a number of objects, or a share of them as it was written."""
        text = self.text(key, str(default))
        try:
            return text if Quota(text, key).is_share else Quota(text, key).of(0)
        except InvalidArgumentError:
            raise _refusal(key, "a whole number, or a share such as 1%", text) from None

    def share(self, key: str, default: float) -> float:
        """Return a share from 0 to 1. One that has a % or is more than 1 is a percentage."""
        text = self.text(key, str(default))
        figure = text.strip().removesuffix("%").rstrip()
        if not _DECIMAL.fullmatch(figure) or float(figure) > 100:
            raise _refusal(key, "a percentage, or a number from 0 to 1", text)
        is_percentage = "%" in text or float(figure) > 1
        return float(Decimal(str(float(figure))) / 100) if is_percentage else float(figure)

    def ids(self, key: str) -> set[int]:
        return {_whole_number(key, each) for each in self.text(key).split(",") if each}


def id_list(ids: Iterable[int]) -> str:
    return ",".join(map(str, sorted(ids)))


def _whole_number(key: str, text: str) -> int:
    if not _WHOLE_NUMBER.fullmatch(text):
        raise _refusal(key, "a whole number", text)
    return int(text)


def _refusal(key: str, wanted: str, text: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"in the address, {key} must be {wanted}, not {text[:40]!r}")
