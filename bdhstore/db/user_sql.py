"""Split a user's SQL into tokens, to find its first word, its parameters and its end."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

# Both engines take any character beyond ASCII for a letter. A range of those is slow to compile.
_LETTER = r"[A-Za-z_]|[^\x00-\x7f]"
_SHARED = rf"""
    | (?P<quoted> '[^']*'? | "[^"]*"? )
    | (?P<word> (?:{_LETTER})(?:{_LETTER}|[0-9$])* | [0-9]+ )
    | (?P<name> :[^\W\d]\w* )
    | (?P<mark> :: | . )
"""
_SQLITE_TOKEN = re.compile(
    r"""(?P<blank> \s+ | --[^\n]* | /\*.*?(?:\*/|\Z) ) | (?P<bracketed> \[[^]]*]? | `[^`]*`? )"""
    + _SHARED,
    re.DOTALL | re.VERBOSE,
)
_POSTGRESQL_TOKEN = re.compile(
    rf"""(?P<blank> \s+ | --[^\n\r]* | /\* )
    | (?P<escaped> [eE]'(?:[^'\\]|\\.|'')*+'? )
    | (?P<dollars> (?P<tag>\$(?:(?:{_LETTER})(?:{_LETTER}|[0-9])*)?\$) .*? (?:(?P=tag)|\Z) )"""
    + _SHARED,
    re.DOTALL | re.VERBOSE,
)
_COMMENT_EDGE = re.compile(r"/\*|\*/")


class Token(NamedTuple):
    # The name of the group that matched it.
    kind: str
    text: str


class UserSql:
    """A user's SQL is read by its engine's rules. `given` names the parameters with values."""

    def __init__(self, sql: str, given: Collection[str], *, postgresql: bool) -> None:
        tokens = list(tokens_of(sql, postgresql))
        while tokens and (tokens[-1].kind == "blank" or tokens[-1].text == ";"):
            tokens.pop()
        self._tokens = list(_with_parameters(tokens, given))
        self.text = "".join(token.text for token in tokens)

    @property
    def first_word(self) -> str:
        starts = (each for each in self._tokens if each.kind != "blank" and each.text != "(")
        kind, text = next(starts, Token("blank", ""))
        return text.lower() if kind == "word" else ""

    @property
    def parameter_names(self) -> list[str]:
        return [text[1:] for kind, text in self._tokens if kind == "parameter"]

    @property
    def in_pyformat(self) -> str:
        """Return the text with each :name as %(name)s."""
        return "".join(
            f"%({text[1:]})s" if kind == "parameter" else text.replace("%", "%%")
            for kind, text in self._tokens
        )

    @property
    def may_be_several(self) -> bool:
        """Tell whether a semicolon could end a statement.

        No quoting is trusted beside a backslash, which means what the server's settings say, or
        beside a dollar sign, which may as well be part of a name.
        """
        if "\\" in self.text or "$" in self.text:
            return ";" in self.text
        return any(token.text == ";" for token in self._tokens)


def tokens_of(sql: str, postgresql: bool) -> Iterator[Token]:
    pattern, start = _POSTGRESQL_TOKEN if postgresql else _SQLITE_TOKEN, 0
    while found := pattern.match(sql, start):
        kind, end = found.lastgroup or "", found.end()
        if postgresql and found[0] == "/*" and (end := _end_of_comment(sql, start)) < 0:
            kind, end = "unclosed", len(sql)  # left for the server to refuse
        yield Token(kind, sql[start:end])
        start = end


def _end_of_comment(sql: str, start: int) -> int:
    """Return where a PostgreSQL comment ends, with those nested in it, or -1 if it does not."""
    depth = 0
    for edge in _COMMENT_EDGE.finditer(sql, start):
        depth += 1 if edge[0] == "/*" else -1
        if not depth:
            return edge.end()
    return -1


def _with_parameters(tokens: list[Token], given: Collection[str]) -> Iterator[Token]:
    """Mark each :name that is a parameter, and not the end of a slice such as `items[1:n]`."""
    brackets, follows_value = 0, False
    for token in tokens:
        brackets += (token.text == "[") - (token.text == "]")
        if token.kind == "name":
            if token.text[1:] in given:
                is_parameter = not (brackets and follows_value)
            else:
                is_parameter = not (brackets or follows_value)
            token = token._replace(kind="parameter") if is_parameter else token
        follows_value = token.kind not in ("blank", "mark") or token.text in (")", "]")
        yield token
