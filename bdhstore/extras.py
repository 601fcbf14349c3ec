"""Imports of optional packages. Like `errors`, this module is open to every layer."""

import importlib
from typing import Any

from bdhstore.errors import MissingDependencyError


def require(module: str, purpose: str, extra: str | None = None) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = f"install bdhstore with its extra [{extra}]" if extra else f"pip install {package}"
        raise MissingDependencyError(f"{purpose} needs the package {package}: {remedy}") from error
