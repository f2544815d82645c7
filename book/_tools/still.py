"""Take the landing page's scene as a picture, for the PDF and the README: ``python book/_tools/still.py``.

Run it after ``make book`` whenever the scene's look changes. It needs Chromium, on PATH or named by CHROMIUM.
"""

import io
import os
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "_build/html/book/index.html"
STILL = ROOT / "book/_static/scenes/uplink.png"
WITHOUT_CONTROLS = """
.stage :is(.controls, .note, .invitation, button) { display: none }
.stage .energies { margin-top: 2.5rem }
"""


def main() -> None:
    chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not chromium or not PAGE.exists():
        sys.exit("Install Chromium and run `make book` first.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1280, "height": 900}, device_scale_factor=2)
        page.goto(PAGE.as_uri())
        page.add_style_tag(content=WITHOUT_CONTROLS)
        page.locator(".stage .bar-row").first.wait_for()
        picture = Image.open(io.BytesIO(page.locator(".stage").screenshot()))
    picture.convert("RGB").quantize(256, dither=Image.Dither.NONE).save(STILL, optimize=True)


if __name__ == "__main__":
    main()
