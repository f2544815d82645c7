"""List public names from the package itself, so that the reference cannot fall behind it."""

import importlib
import inspect

from docutils import nodes
from docutils.statemachine import StringList
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import nomamec


def public_names(layer: str) -> list[tuple[str, str]]:
    """The (module, name) of what ``nomamec`` exports from a layer, then of what only the layer exports."""
    package = importlib.import_module(layer)
    top = sorted((name for name in nomamec.__all__ if _home(name).startswith(layer)), key=_reading_order)
    own = [name for name in getattr(package, "__all__", []) if name not in nomamec.__all__]
    return [("nomamec", name) for name in top] + [(layer, name) for name in own]


def _reading_order(name: str) -> tuple[bool, bool, str]:
    """Types first and errors last, with the names of one module together."""
    return name.endswith("Error"), not inspect.isclass(getattr(nomamec, name)), _home(name)


def _home(name: str) -> str:
    """The module that defines an exported name. A constant does not know, so ask its contents."""
    value = getattr(nomamec, name)
    if isinstance(value, dict):
        value = next(iter(value.values()))
    return getattr(value, "__module__", "nomamec.model")


def keep_colon(app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """Napoleon takes what precedes a colon in a property's first line for a type. Give it an empty comment."""
    if what == "property":
        lines[:0] = ["..", ""]


def skip_bare_field(app: Sphinx, what: str, name: str, value: object, skip: bool, options: object) -> bool | None:
    """A named tuple's fields are in its signature, and Python's own docstring for them says nothing more."""
    return str(value.__doc__).startswith("Alias for field number") or None


def mark_stars(app: Sphinx, tree: nodes.document) -> None:
    """The stars of ``**options`` are code. Sphinx sets them as text, where they look like Markdown gone wrong."""
    for node in tree.findall(lambda node: isinstance(node, addnodes.desc_sig_operator | addnodes.literal_strong)):
        if node.astext().startswith("*"):
            node[:] = [nodes.literal(text=node.astext())]


class PublicNames(SphinxDirective):
    """``.. public-names:: nomamec.model`` documents every public name of that layer."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        lines = []
        for module, name in public_names(self.arguments[0]):
            value = getattr(importlib.import_module(module), name)
            if inspect.isclass(value):
                lines += [f".. autoclass:: {module}.{name}", "   :members:", ""]
            elif callable(value):
                lines += [f".. autofunction:: {module}.{name}", ""]
            else:
                items = ", ".join(f"``{item}``" for item in value) if isinstance(value, dict | list | tuple) else value
                lines += [f".. py:data:: {name}", f"   :module: {module}", "", f"   Holds {items}.", ""]
        return self.parse_text_to_nodes(StringList(lines, source=self.get_source_info()[0]))
