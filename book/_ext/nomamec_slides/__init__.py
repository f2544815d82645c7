"""Lecture slides, made from the chapters' own figures and boxes. As a Sphinx extension, it adds them to the website.

- ``decks``: which chapters and kinds of box each deck shows, and its Markdown;
- ``__main__``: builds the decks with sphinx-revealjs, as a Sphinx project of their own.
"""

import subprocess
import sys
from pathlib import Path

from sphinx.application import Sphinx


def add_slides(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html" and "book/instructors" in app.env.found_docs:
        command = [sys.executable, "-m", __name__, str(Path(app.outdir, "slides").resolve())]
        subprocess.run(command, cwd=Path(__file__).parents[1], check=True)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", add_slides)
    return {"parallel_read_safe": True}
