"""Write an export to a stream, or to a file that is replaced only when the new one is whole."""

import gzip
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import IO

from bdhstore.errors import FormatError, InvalidArgumentError, expect
from bdhstore.formats.registry import FORMATS
from bdhstore.formats.text.databases import is_database, refuse_url
from bdhstore.formats.text.source import File, suffix_of


def name_of(file: File) -> str:
    return os.fspath(file) if isinstance(file, str | os.PathLike) else ""


def choose_format(file: File, wanted: str | None, choices: Sequence[str]) -> str:
    """Return the wanted format, or else the extension's. A stream has none, and gets the first."""
    is_file = isinstance(file, str | os.PathLike) or hasattr(file, "writelines")
    expect(is_file, "a path or an open file", file)
    refuse_url(name := name_of(file))
    if suffix_of(name) in (".xlsx", ".xls"):
        raise InvalidArgumentError("workbooks are only read; write a .csv, which spreadsheets open")
    if name.lower().endswith((".bz2", ".xz")) and not wanted:
        raise InvalidArgumentError("bzip2 and xz are only read; a name that ends in .gz is gzipped")
    extension = suffix_of(name).lstrip(".") if name else choices[0]
    usual = (name for name in choices if extension in FORMATS[name].written_as)
    if (chosen := wanted or next(usual, extension)) in choices:
        return chosen
    cause = f"unknown format {wanted!r}" if wanted else f"the extension of {name!r} names no format"
    raise InvalidArgumentError(f"{cause}; choose a --format from {', '.join(choices)}")


def write_text(file: File, pieces: Iterable[str]) -> None:
    if isinstance(file, str | os.PathLike | io.RawIOBase | io.BufferedIOBase):
        write_bytes(file, map(str.encode, pieces))
    else:
        file.writelines(pieces)


def write_bytes(file: File, blocks: Iterable[bytes]) -> None:
    if not isinstance(file, str | os.PathLike):
        file.writelines(blocks)
        return
    refuse_url(name_of(file))
    expect("\0" not in name_of(file), "a path", file)
    if is_database(path := Path(file)):
        raise FormatError(f"{path.name!r} is a database or a part of one, so it was not written")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            with path.open("wb") as stream:
                stream.writelines(blocks)
        else:
            _replace(path.resolve(), blocks, zipped=path.suffix.lower() == ".gz")
    except OSError as error:
        raise FormatError(f"cannot write {name_of(file)!r}: {error.strerror}") from None


def _replace(path: Path, blocks: Iterable[bytes], *, zipped: bool) -> None:
    partial = path.with_name(f".bdhstore-{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as raw:
            if path.exists():
                shutil.copymode(path, partial)
            stream: IO[bytes] | gzip.GzipFile
            with gzip.GzipFile("", "wb", 6, raw, 0) if zipped else nullcontext(raw) as stream:
                stream.writelines(blocks)
            raw.flush()
            os.fsync(raw.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
