"""The little that we need to read in a user's SQL."""

import re
from collections.abc import Iterator

_SKIPPED = r"--[^\n\r]*|/\*.*?\*/"
# A :name, or any of the things inside which a colon or a semicolon means something else.
_TOKENS = re.compile(
    rf"""{_SKIPPED}|\b[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|(\$\w*\$).*?\1|::|:([^\W\d]\w*)""",
    re.DOTALL,
)
_FIRST_WORD = re.compile(rf"(?:\s|\(|{_SKIPPED})*(\w*)", re.DOTALL)


def first_word(sql: str) -> str:
    match = _FIRST_WORD.match(sql)
    return match[1].lower() if match else ""


def parameter_names(sql: str) -> Iterator[str]:
    return (token[2] for token in _TOKENS.finditer(sql) if token[2])


def in_pyformat(sql: str) -> str:
    """With each :name as %(name)s."""
    return _TOKENS.sub(lambda m: f"%({m[2]})s" if m[2] else m[0], sql.replace("%", "%%"))


def may_be_several(sql: str) -> bool:
    """Whether a semicolon could end a statement. Quoting that needs a real lexer is not trusted."""
    return ";" in (sql if re.search(r"/\*|[$\\]", sql) else _TOKENS.sub("", sql))
