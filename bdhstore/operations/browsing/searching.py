"""Finds objects and attributes by a part of their names."""

import re
import string

from bdhstore.core.names import valid_name
from bdhstore.core.pages import Count, Page
from bdhstore.core.shores import SHORE_NAMES, SHORES, ShoreName
from bdhstore.db import browsing, reads
from bdhstore.operations.browsing.browser import Browser, Window

# A name is read from an index, in order, at a fraction of the cost of a row on a walk.
_NAMES_A_ROW = 5
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_WILD = re.compile(f"[%_{browsing.LIKE_ESCAPE}]")


def search(browser: Browser, text: str, window: Window) -> Page[tuple[ShoreName, str, int]]:
    if not text.strip():
        return window.of([], Count(0), capped=False)
    stored, cap, text = browser.stored, browser.rows, valid_name(text)
    # Both engines fold the case of ASCII alone, so other letters are tried in their usual cases.
    cases = text, text.lower(), text.upper(), text.title(), text.capitalize()
    spellings = {each.translate(_ASCII_LOWER) for each in cases}
    patterns: dict[str, str] = {}
    for at, spelling in enumerate(spellings):
        literal = _WILD.sub(rf"{browsing.LIKE_ESCAPE}\g<0>", spelling)
        patterns |= {f"start{at}": f"{literal}%", f"inside{at}": f"%{literal}%"}
    names = cap * _NAMES_A_ROW
    rows = stored.run(
        browsing.matches(len(spellings)),
        **patterns,
        text=text,
        names=names,
        rows=cap + 1,
        limit=window.end or 1,
    )
    total, rows = rows[0].total if rows else 0, rows[window.offset : window.end]
    introducers = {
        (shore, vertex.name): vertex.introducer
        for shore in SHORES
        for vertex in reads.vertices_named(
            stored, shore, [r.name for r in rows if r.shore == shore]
        )
    }
    found = tuple((SHORE_NAMES[r.shore], r.name, introducers[r.shore, r.name]) for r in rows)
    capped = total > cap or sum(browser.totals.vertices) > names
    return Page(found, Count(total, not capped), window.offset, capped)
