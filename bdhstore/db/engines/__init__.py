"""Hold all that differs between SQLite and PostgreSQL."""

import os

from sqlalchemy import URL, Connection, Engine

Target = str | os.PathLike[str] | URL | Engine | Connection


def quoted_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
