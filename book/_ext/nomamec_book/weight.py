"""Keep pages light: each loads only the scripts and style sheets that it uses."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

# Jupyter Book loads these on every page, for features that this book does not use.
UNUSED = re.compile("thebe|togglebutton|toggleHint|toggleOpen|sphinx-design|design-tabs")
# The parts of MathJax that typeset TeX and expose it to screen readers. The usual bundle is half as large again.
MATHJAX_PARTS = ["input/tex", "output/chtml", "a11y/assistive-mml"]


def configure(app: Sphinx, config: Config) -> None:
    config.templates_path = [*config.templates_path, str(Path(__file__).with_name("templates"))]
    config.mathjax_path = "mathjax/startup.js"
    config.mathjax3_config = {**(config.mathjax3_config or {}), "loader": {"load": MATHJAX_PARTS}}


def without_scripts(html: str, *names: str) -> str:
    """For ``templates/layout.html``: the theme writes some script tags itself."""
    return re.sub(rf"<script[^>]*({'|'.join(map(re.escape, names))})[^>]*></script>", "", html)


def drop_unused(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None) -> None:
    # Sphinx would also load MathJax on a page that only lists pages with maths.
    has_maths = tree and tree.next_node(lambda node: isinstance(node, (nodes.math, nodes.math_block)))
    for kind in ("script_files", "css_files"):
        described = [(file, f"{file.filename}{file.attributes}") for file in context[kind]]
        context[kind] = [
            file for file, text in described if not UNUSED.search(text) and (has_maths or "mathjax" not in text.lower())
        ]
    context["without_scripts"] = without_scripts
