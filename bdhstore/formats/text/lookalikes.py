"""Notice two names that differ only in a character that does not show, as a no-break space."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from bdhstore.core.shores import SHORES

_SPACES, _UNSEEN = "\xa0\u2002\u2003\u2007\u2009\u202f", "\xad\u200b\u2060\ufeff"
_ODD = re.compile(f"[{_SPACES}{_UNSEEN}]")
_AS_SEEN = dict.fromkeys(map(ord, _SPACES), " ") | dict.fromkeys(map(ord, _UNSEEN), "")


def lookalikes(
    names: Sequence[str],
    shores: Sequence[int],
    known: Callable[[int, Iterable[str]], Iterable[str]] | None = None,
) -> str | None:
    """Return a note on the first such pair on a shore, or None.

    The plain spelling is sought among the names, or else among those that `known` finds.
    """
    if all(map(str.isascii, names)) or not any(map(_ODD.search, names)):
        return None
    for shore in SHORES:
        own = [name for name, each in zip(names, shores, strict=True) if each == shore]
        odd = {name.translate(_AS_SEEN): name for name in own if _ODD.search(name)}
        for plain in known(shore, odd) if known else filter(odd.__contains__, own):
            cause = unicodedata.name(_ODD.findall(odd[plain])[0]).lower()
            return f"{plain!r} and {odd[plain]!r} look alike, and are two names: one has a {cause}"
    return None
