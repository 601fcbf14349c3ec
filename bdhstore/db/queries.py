"""Serves the statements of queries.sql by name."""

import re
from functools import cache, lru_cache
from pathlib import Path

from bdhstore.core.shores import OBJECT
from bdhstore.db.layouts import ARCS, BICLIQUES, COUNTERS, VERTICES
from bdhstore.db.session import placeholders

_COLUMNS = {
    "counters": ", ".join(f"l.{column}" for column in COUNTERS),
    "vertex": ", ".join(f"v.{column}" for column in VERTICES.columns),
    "arc": ", ".join(f"a.{column}" for column in ARCS.columns),
    "biclique": ", ".join(f"b.{column}" for column in BICLIQUES.columns),
}
_BY_SHORE = {
    "side": ("extent", "intent"),
    "item": ("lower_id", "upper_id"),
    "container": ("upper_id", "lower_id"),
    "containers": ("superconcepts", "subconcepts"),
    "by_container": ("INDEXED BY bdh_covers_upper", ""),
}


@cache
def _templates() -> dict[str, str]:
    text = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
    sections = (section.partition("\n") for section in text.split("-- name: ")[1:])
    return {name: re.sub(r"(?m)^--.*\n", "", body).strip() for name, _, body in sections}


@lru_cache(maxsize=1024)
def query(name: str, shore: int = OBJECT, rows: int = 0) -> str:
    """`rows` is the length of the statement's VALUES list, where it has one."""
    words = {word: forms[shore] for word, forms in _BY_SHORE.items()}
    return _templates()[name].format(shore=shore, rows=placeholders(1, rows), **words, **_COLUMNS)
