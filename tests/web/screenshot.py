"""Takes the manual's picture of the explorer. It needs Chromium and the extra `bench`.

python -m tests.web.screenshot docs/explorer.png
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import bdhstore
from tests.support.serving import serving
from tests.web.chromium import chromium_path

ANIMALS = {
    "dog": ["mammal", "hunts"],
    "fox": ["mammal", "hunts"],
    "horse": ["mammal"],
    "bat": ["mammal", "hunts", "flies"],
    "otter": ["mammal", "hunts", "swims"],
    "seal": ["mammal", "hunts", "swims"],
    "owl": ["bird", "hunts", "flies"],
    "dove": ["bird", "flies"],
    "penguin": ["bird", "hunts", "swims"],
    "ostrich": ["bird"],
    "carp": ["swims"],
    "bee": ["flies"],
}
_WINDOW = {"width": 1200, "height": 660}


def screenshot():
    with tempfile.TemporaryDirectory() as folder, bdhstore.connect(Path(folder, "a.db")) as store:
        animals = store.lattice("animals", create=True, general=True)
        animals.load(bdhstore.Context.from_mapping(ANIMALS))
        with serving(store) as url, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium_path())
            page = browser.new_page(viewport=_WINDOW, device_scale_factor=1.5)
            page.goto(f"{url}concept?lattice=animals&attribute=hunts")
            return page.screenshot()


if __name__ == "__main__":
    # A palette makes the file much smaller.
    Image.open(io.BytesIO(screenshot())).convert("RGB").quantize(
        method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    ).save(sys.argv[1], optimize=True)
