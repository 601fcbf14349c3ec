"""Hold all that differs between SQLite and PostgreSQL."""

import os
from typing import Any, Protocol

from sqlalchemy import URL, Connection, Engine


class Transactional(Protocol):
    """A transactional target is an ORM session or a driver's connection, which we do not import."""

    def commit(self) -> Any: ...

    def rollback(self) -> Any: ...


Target = str | os.PathLike[str] | URL | Engine | Connection | Transactional


def quoted_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
