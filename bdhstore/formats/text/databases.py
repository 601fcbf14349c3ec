"""Keep readers and writers of files away from databases.

POSIX drops all of a process's locks on a file when it closes any descriptor of that file. Merely to
look into a SQLite database that this process is using would thus let another process delete its
log, with committed edits in it.
"""

import os
import re
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

from bdhstore.errors import FormatError

DATABASE_START = b"SQLite format 3\0"
# A database, its log in either byte order, and the log's index.
_STARTS = (
    DATABASE_START,
    b"\x37\x7f\x06\x82",
    b"\x37\x7f\x06\x83",
    (3007000).to_bytes(4, sys.byteorder),
)
_SIDE_FILE = re.compile(r"(.+)-(wal|shm|journal)", re.DOTALL | re.IGNORECASE)
_URL = re.compile(r"://|^postgres\S*:.*@|password=", re.IGNORECASE | re.DOTALL)
# Databases that were opened to be recognised. A thread may since have locked one, so all stay open.
_kept_open: list[IO[bytes]] = []


def refuse_url(name: str) -> None:
    """Raise FormatError if the name is a URL. The error omits it, as it may hold a password."""
    if _URL.search(name) and not os.path.lexists(name):
        raise FormatError("expected a file, not a URL; a database's URL goes after --db")


def is_database(path: Path) -> bool:
    """Tell whether a path leads to a SQLite database or to one of its side files, by any link."""
    real = os.path.realpath(path)
    owners = [found[1] for name in {str(path), real} if (found := _SIDE_FILE.fullmatch(name))]
    return any(_start_of(Path(each)).startswith(_STARTS) for each in [*owners, path])


def _start_of(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode) or not status.st_size:
            return b""
        if (start := _through_open_descriptor(status)) is not None:
            return start
        file = path.open("rb", buffering=0)
        start = file.read(len(DATABASE_START))
    except OSError:
        return b""  # whoever goes on to use the file reports this
    if start.startswith(_STARTS) and os.name == "posix":
        _kept_open.append(file)
    else:
        file.close()
    return start


def _through_open_descriptor(status: os.stat_result) -> bytes | None:
    """Read a file's first bytes through a descriptor that this process has open, or return None.

    The descriptor may be ours or an application's.
    """
    with suppress(OSError):
        for entry in Path("/dev/fd").iterdir():
            with suppress(OSError):
                if os.path.samestat(os.fstat(number := int(entry.name)), status):
                    start = os.pread(number, len(DATABASE_START), 0)
                    # Another thread may have closed that number and opened something else.
                    if os.path.samestat(os.fstat(number), status):
                        return start
    return None
