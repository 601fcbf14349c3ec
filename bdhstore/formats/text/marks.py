"""Read the marks that people put in the cells of a cross table, and recognise totals."""

import re
from collections.abc import Iterable

# The marks of programs. Others, such as y or f, are also common as names.
PLAIN_MARKS = {"x", "1", "true", "yes", "1.0", "", ".", "0", "false", "no", "0.0"}

_TICKS = set("✓✔☑✅√🗸🗹")
# A cross says yes, except in a table that has ticks for that.
_CROSSES = set("x×✕⨯☓☒хｘ")  # noqa: RUF001
# These say no beside any other way of saying yes.
_HEAVY_CROSSES = set("✗✘✖❌❎🗴🗶")
_YES = {*"1yt+*•●■◼⬤j", "true", "yes", "ja", "oui", "si", "sí", "sì", "sim", "wahr", "vrai"}
_YES |= {"verdadero", "vero", "waar", "[x]"}
_NO = {*".0nf-‐‑‒–—―−·_☐□", "", "--", "false", "no", "nein", "nee", "non", "não", "falsch", "faux"}  # noqa: RUF001
_NO |= {"falso", "onwaar", "[ ]"}
_ALL = _TICKS | _CROSSES | _HEAVY_CROSSES | _YES | _NO
_AS_FLOAT = re.compile(r"[01]([.,]0+)?(e[-+]0+)?")
_TOTAL = re.compile(
    r"((grand|sub|row|column)[ _-]?)?(totals?|sums?|summe|gesamt|totale|totaal|σ|∑)( count)?:?"  # noqa: RUF001
    r"( ?\(.*\))?"
)
# These head sums too, but are also common as names.
_MAYBE_TOTAL = re.compile(r"all|count|n|overall|anzahl|(totals?|sum|number) .*|")
_FOOTNOTE = re.compile(
    r"(sources?|notes?|quelle|legend|generated|exported)( on| by)?:\s|©", re.IGNORECASE
)


def plain(cell: str) -> str:
    """Return a mark without padding, capitals, a guarding apostrophe or an emoji style."""
    mark = cell.strip().lower().rstrip("\ufe0e\ufe0f")
    if mark in ("'-", "'+", "'--"):
        return mark[1:]
    return mark[0] if _AS_FLOAT.fullmatch(mark) else mark


def is_mark(cell: str) -> bool:
    return plain(cell) in _ALL


def is_total(name: str) -> bool:
    return len(name) < 30 and _TOTAL.fullmatch(name.strip().lower()) is not None


def may_be_total(name: str) -> bool:
    return is_total(name) or _MAYBE_TOTAL.fullmatch(name.strip().lower()) is not None


def is_footnote(cell: str) -> bool:
    return _FOOTNOTE.match(cell) is not None


class Marks(dict[str, bool | None]):
    """Marks map each cell of one table to True or False, or to None if it cannot be told."""

    def __init__(self, sample: Iterable[str]) -> None:
        self._seen = seen = set(map(plain, set(sample)))
        self._has_ticks = bool(seen & _TICKS)
        self._crosses_said_yes = False

    def doubt(self) -> str | None:
        """Return a note on how crosses were read, if they could mean the opposite, or else None."""
        crosses = sorted(self._seen & (_CROSSES | _HEAVY_CROSSES))
        denying = [each for each in crosses if not self[each]]
        if denying and self._seen & _NO:
            return f"{denying[0]!r} is read as no, since the table has another mark for yes"
        if heavy := [each for each in crosses if each in _HEAVY_CROSSES and self[each]]:
            return f"{heavy[0]!r} is read as yes, since the table has no other mark for that"
        if crosses and not denying and self._seen & _YES and not self._seen & _NO:
            return f"{crosses[0]!r} is read as yes, though the table has no mark for no"
        return None

    def cause(self, cell: str) -> str:
        """Explain why a cell is read as neither yes nor no."""
        if plain(cell) in _TICKS:
            return f"{cell.strip()!r} comes after crosses that were read as yes; use one mark"
        return f"{cell.strip()[:40]!r} is not a mark such as X or 1"

    def __missing__(self, cell: str) -> bool | None:
        mark = plain(cell)
        if mark in _TICKS and not self._crosses_said_yes:
            self._has_ticks = says = True
        elif mark in _CROSSES or mark in _HEAVY_CROSSES:
            says = not (self._has_ticks or (mark in _HEAVY_CROSSES and self._seen & _YES))
            self._crosses_said_yes |= says
        elif mark in _YES or mark in _NO:
            says = mark in _YES
        elif mark in "○◯" and "●" in self._seen:
            says = False
        else:
            return None
        self[cell] = says
        return says
