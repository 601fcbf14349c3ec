"""Ask the registry which format a file has: by its options and name, its marks, or a guess."""

import re

from bdhstore.formats.options import ReadOptions, misfit, set_aside
from bdhstore.formats.registry import FORMATS, Format
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.drawn import is_drawn
from bdhstore.formats.text.source import suffix_of


def named_format(name: str, options: ReadOptions) -> Format | None:
    """Return the format that the options or the extension give, or None."""
    if options.format:
        return FORMATS[options.format]
    if options.names_columns or options.scale:
        return FORMATS["records"]
    suffix = suffix_of(name).lstrip(".")
    return next((each for each in FORMATS.values() if suffix in each.extensions), None)


def text_format(text: Text, options: ReadOptions) -> Format | None:
    """Return the format of a text, or None if its lines must first be split into cells."""
    named = named_format(text.source.name, options)
    if named is None and not text.opening().strip() and not text.sample().strip():
        raise text.source.error("the file is empty; if that is meant, name its --format")
    if named and named.name not in ("cex", "rdf") and _is_surely_xml(text.opening()):
        raise text.source.error(f"this is XML or a web page, which cannot be read as {named.name}")
    for format_ in FORMATS.values():
        test = (format_.recognise_surely if named else None) or format_.recognise
        if test and (named is None or named.name in format_.outranks) and test.function(text):
            return format_
    if named is None and (options.language or options.relation):
        return FORMATS["rdf" if options.language else "obo"]
    return named or _guessed(text, options)


def _guessed(text: Text, options: ReadOptions) -> Format | None:
    lines = data_lines(sample := text.sample())
    if options.delimiter or options.header is not None or set_aside(options) or is_drawn(sample):
        return None
    for format_ in FORMATS.values() if lines else ():
        guess = None if misfit(options, format_.name) else format_.guess
        if guess and guess.function(lines, options, text.source):
            return format_
    return None


def _is_surely_xml(opening: str) -> bool:
    """Tell whether a text declares itself XML, or opens with a line of one tag and closes a tag."""
    alone = re.match(r"\s*<([A-Za-z_][\w:.-]*)(\s[^<>]*)?>\s*[\r\n]", opening)
    is_declared = re.match(r"\s*<(\?xml |!doctype |html[ >])", opening, re.IGNORECASE)
    return bool(is_declared or (alone and "</" in opening))
