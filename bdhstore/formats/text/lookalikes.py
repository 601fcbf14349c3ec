"""Notice two names that differ only in a character that does not show, as a no-break space."""

import re
import unicodedata

from bdhstore.core.relation import Form
from bdhstore.formats.text.source import InputFile

_SPACES, _UNSEEN = "\xa0\u2002\u2003\u2007\u2009\u202f", "\xad\u200b\u2060\ufeff"
_ODD = re.compile(f"[{_SPACES}{_UNSEEN}]")
_AS_SEEN = dict.fromkeys(map(ord, _SPACES), " ") | dict.fromkeys(map(ord, _UNSEEN), "")


def note_lookalikes(source: InputFile, form: Form) -> None:
    """Give a note on the first such pair among the objects or the attributes."""
    if all(map(str.isascii, form.names)) or not any(map(_ODD.search, form.names)):
        return
    seen: dict[tuple[int, str], str] = {}
    for name, shore in zip(form.names, form.shores, strict=True):
        if (other := seen.setdefault((shore, name.translate(_AS_SEEN)), name)) != name:
            cause = unicodedata.name(_ODD.findall(name + other)[0]).lower()
            reading = f"{other!r} and {name!r} look alike, and are two names: one has a {cause}"
            source.note_once("lookalikes", reading)
            return
