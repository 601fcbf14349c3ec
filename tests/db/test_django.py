"""Under Django, edits and refreshes belong to `atomic()`."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.databases import execute


@pytest.mark.slow
def test_a_django_application(store, target):
    program = [sys.executable, Path(__file__).with_name("django_shop.py"), target]
    assert "pass connection.connection" in subprocess.check_output(program, text=True)
    menu = store.hierarchy("menu")
    assert len(menu.find("carpets")) == 1 and menu.pending == 0
    # Django's own loaders have not changed what was read.
    execute(target, "UPDATE shop_category SET title = title || '!'")
    before = menu.description(*menu.roots()).properties
    assert len(menu.refresh().described) == 3
    assert repr(menu.description(*menu.roots()).properties) == repr(before)
