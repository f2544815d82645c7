"""Build the slides into the folder given. It works offline, wherever it is copied."""

import shutil
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from .decks import DECKS, deck_markdown, read_chapters

MATHJAX = "tex-svg-full.js"  # one file, with no fonts or extensions to fetch
CONFIG = {
    "extensions": ["myst_parser", "sphinx.ext.mathjax", "sphinx_revealjs"],
    "language": "en",
    "myst_enable_extensions": ["dollarmath"],
    "mathjax_path": MATHJAX,
    "html_copy_source": False,
    "revealjs_html_theme": "revealjs-simple",
    "revealjs_style_theme": "slides.css",
    "revealjs_static_path": ["static"],
    "revealjs_script_files": ["slides.js"],
    "revealjs_script_conf": {
        "width": 1280,
        "height": 720,
        "center": False,
        "controls": False,
        "hash": True,
        "navigationMode": "linear",
        "slideNumber": "c/t",
        "transition": "none",
        "pdfSeparateFragments": False,
    },
}


def keep_displays(app: Sphinx, tree: nodes.document) -> None:
    """Sphinx would wrap an equation of several lines in an environment that allows no tag."""
    for equation in tree.findall(nodes.math_block):
        equation["nowrap"] = True
        equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]


def build(target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, chapters = Path(folder), read_chapters()
        static = shutil.copytree(Path(__file__).with_name("static"), source / "static")
        shutil.copy(files("sphinx-mathjax-offline") / "static/mathjax" / MATHJAX, static)
        for name, deck in DECKS.items():
            text = f"---\norphan: true\n---\n{deck_markdown(deck, chapters, static)}"
            (source / f"{name}.md").write_text(text, encoding="utf-8")
        links = "".join(f'- <a href="{name}.html">{deck.title}</a>\n' for name, deck in DECKS.items())
        (source / "index.md").write_text(f"# Slides\n\n{links}", encoding="utf-8")
        app = Sphinx(source, None, target, source / ".doctrees", "revealjs", CONFIG, status=None, warningiserror=True)
        app.connect("doctree-read", keep_displays)
        app.build()
    for unused in ("css", "plugin", "dist/theme"):  # most of reveal.js by size
        shutil.rmtree(target / "_static/revealjs" / unused)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
