"""Playwright drives the system's Chromium, since its own download is not available everywhere."""

import os
import shutil


def chromium_path():
    """BDHSTORE_BROWSER, or the first on the PATH, or None."""
    found = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    return os.environ.get("BDHSTORE_BROWSER") or next(filter(None, found), None)
