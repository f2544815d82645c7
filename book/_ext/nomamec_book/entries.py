"""Give each entry of the bibliography and the glossary an anchor, and lead each citation to its entry.

An entry is a paragraph that starts with its name in bold. A citation is a link to the bibliography whose text is such
a name, so it also works in JupyterLab. A citation without an entry is a warning, which fails the build.
"""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform

BIBLIOGRAPHY, GLOSSARY = "book/references", "book/glossary"
CITATION = re.compile(r".+ \(\d{4}\)")


class LinkEntries(SphinxTransform):
    default_priority = 500  # before Sphinx collects labels

    def apply(self, **kwargs: Any) -> None:
        if self.env.docname in (BIBLIOGRAPHY, GLOSSARY):
            for paragraph in list(self.document.findall(nodes.paragraph)):
                first = next((child for child in paragraph.children if child.astext()), None)
                if isinstance(first, nodes.strong):
                    self.label(paragraph, first.astext().rstrip("."))
        for link in self.document.findall(addnodes.pending_xref):
            name = nodes.whitespace_normalize_name(link.astext())
            if link["reftarget"] == BIBLIOGRAPHY and CITATION.fullmatch(name):
                link.attributes.update(refdomain="std", reftype="ref", reftarget=name.lower(), refwarn=True)

    def label(self, entry: nodes.paragraph, name: str) -> None:
        target = nodes.target(names=[nodes.fully_normalize_name(name)])
        self.document.note_explicit_target(target, entry)
        entry["classes"].append("entry")
        entry.insert(0, target)
        if self.env.docname == GLOSSARY:  # the site's search looks through the index
            entry.insert(0, addnodes.index(entries=[("single", name, target["ids"][0], "", None)]))
