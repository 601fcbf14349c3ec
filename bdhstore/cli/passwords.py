"""Keep the password of a URL that was typed in the wrong place out of every message."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from typing import Any, TextIO, cast

_PASSWORD = re.compile(
    r"(://[^\s:/@]*:).*(?=@)|(password=)(?:[^\s&'\"]|['\"](?=\w))*", re.IGNORECASE
)


class _MaskingStream:
    """A masking stream writes to another, with *** in place of each password."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(_PASSWORD.sub(r"\1\2***", text))

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # or Typer would write past the mask
            raise AttributeError(name)
        return getattr(self._stream, name)


@contextmanager
def masked(arguments: Sequence[str]) -> Iterator[None]:
    """Mask passwords on standard error if an argument holds one.

    Usage errors and unknown names repeat an argument, whatever it holds.
    """
    stream = sys.stderr
    if any(map(_PASSWORD.search, arguments)):
        stream = cast(TextIO, _MaskingStream(stream))
    with redirect_stderr(stream):
        yield
