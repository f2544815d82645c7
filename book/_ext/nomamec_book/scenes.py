"""Load a live scene's scripts on the pages that show it.

A scene is a container with the classes ``scene`` and ``scene-NAME``. It holds a still picture, which
``_static/scenes/NAME.js`` replaces.
"""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

NAMES = ("uplink", "cancellation", "polymatroid", "ellipsoid")


def add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None) -> None:
    classes = {name for node in tree.findall(nodes.container) for name in node["classes"]} if tree else set()
    if shown := [name for name in NAMES if f"scene-{name}" in classes]:
        app.add_css_file("scenes/scenes.css", priority=900)
        for script in ("solver", "parts", *shown):
            app.add_js_file(f"scenes/{script}.js", priority=400, loading_method="defer")  # before MathJax
