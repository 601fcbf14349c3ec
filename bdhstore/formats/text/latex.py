"""Escape names for LaTeX, where they must stay text."""

import re

from bdhstore.formats.text.markup import visible

_COMMANDS = {
    **{each: f"\\{each}" for each in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    # The default font has other glyphs in these places.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    # After a line break, these would be read as its options.
    **{each: f"{{{each}}}" for each in "[]*"},
}
# Two hyphens or commas would be set as one sign, and two spaces as one space.
_SPECIAL = re.compile(f"[{re.escape(''.join(_COMMANDS))}]|([-, ])(?=\\1)")


def latex_text(name: str) -> str:
    """Return LaTeX that typesets as the name, in a table cell or a TikZ node, with no package."""
    return _SPECIAL.sub(lambda found: _COMMANDS.get(found[0], found[0] + "{}"), visible(name))
