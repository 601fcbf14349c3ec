"""Try other readings on the head of a file, and say what each would give."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from bdhstore.core.relation import Relation
from bdhstore.errors import Error, quoted
from bdhstore.formats.options import ReadOptions, as_flags
from bdhstore.formats.registry import FORMATS
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.source import InputFile

_MOST_READINGS, _ATTRIBUTES_SHOWN, _CHARACTERS_SHOWN = 3, 3, 40


def proposals(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Yield the readings that the formats propose, first those that take the most evidence."""
    formats = sorted(FORMATS.values(), key=lambda f: (not f.is_hierarchy, f.name == "records"))
    for format_ in formats:
        if format_.propose and preview.rows:
            yield from ({"format": format_.name, **r} for r in format_.propose.function(preview))


class Adviser:
    """An adviser words the readings that work on a file's head, and drops those that do not."""

    def __init__(
        self,
        source: InputFile,
        options: ReadOptions,
        read: Callable[[Text | Grid, ReadOptions], Relation],
    ) -> None:
        self._source, self._options, self._read = source, options, read

    def __call__(self, *readings: Mapping[str, Any], is_needed: bool = False) -> str:
        """Return clauses that each start with a semicolon, or nothing if no reading works.

        A reading has the options to add. With none, the formats propose their own. If one
        `is_needed`, the clauses ask for a choice.
        """
        tried = ((as_flags(each), self._first(each)) for each in readings or self._proposals())
        working = list(islice(filter(all, tried), _MOST_READINGS))
        if is_needed and working:
            choices = (f"{flags}, which gives {first}" for flags, first in working)
            return f"; use {'; or '.join(choices)}"
        return "".join(f"; {flags} gives {first}" for flags, first in working)

    def _proposals(self) -> Iterator[Mapping[str, Any]]:
        preview, in_use = self._source.preview, self._source.settled.get("format")
        for reading in proposals(preview) if preview else ():
            if reading["format"] != in_use or set(reading) - {"format", "header"}:
                yield reading

    def _first(self, reading: Mapping[str, Any]) -> str | None:
        if self._source.copy_of_head is None:
            return None
        format_ = reading.get("format") or self._source.settled["format"]
        try:
            options = replace(self._options, **{"format": format_, **reading})
            relation = self._read(self._source.copy_of_head(), replace(options, encoding=None))
        except Error:
            return None
        return _first_link(relation) if FORMATS[format_].is_hierarchy else _first_object(relation)


def _short(name: str) -> str:
    return name if len(name) <= _CHARACTERS_SHOWN else f"{name[:20]}...{name[-17:]}"


def _first_object(relation: Relation) -> str | None:
    for name, intent in relation.intents():
        attributes = quoted([*map(_short, intent)], _ATTRIBUTES_SHOWN) or "nothing"
        return f"{_short(name)!r} with {attributes}"
    return None


def _first_link(relation: Relation) -> str | None:
    """Show the first node that has a parent. A reading in which none has is no hierarchy."""
    links = relation.facts.declared.named() if relation.facts.declared else ()
    for child, parent, _ in links:
        if parent is not None:
            return f"{_short(child)!r} under {_short(parent)!r}"
    return None
