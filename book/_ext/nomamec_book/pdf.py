"""For the PDF alone: wide tables of results wrap, and equation numbers can be linked to."""

from typing import Any
from xml.etree import ElementTree

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform

LINE_LENGTH = 84  # characters of printed output that fit across the page


class WrapWideTables(SphinxPostTransform):
    """A table of results is printed as plain text, whose columns are lost if its lines must break."""

    formats = ("latex",)
    default_priority = 3  # before MyST-NB keeps one form of each output and drops the HTML

    def run(self, **kwargs: Any) -> None:
        for output in list(self.document.findall(nodes.container)):
            if output.get("nb_element") != "mime_bundle":
                continue
            forms = {form["mime_type"]: form.astext() for form in output.children}
            html, text = forms.get("text/html", ""), forms.get("text/plain", "")
            if html.count("<table") == 1 and any(len(line) > LINE_LENGTH for line in text.splitlines()):
                # Out of the cell's frames, inside which a table cannot continue on the next page.
                cell = output.parent.parent
                cell.parent.insert(cell.parent.index(cell) + 1, as_table(html))
                output.parent.remove(output)
                if not output.parent.children:
                    cell.remove(output.parent)


def as_table(html: str) -> nodes.table:
    header, *body = (
        nodes.row("", *(nodes.entry("", nodes.paragraph(text=cell.text or "")) for cell in row))
        for row in ElementTree.fromstring(html).iter("tr")
    )
    columns = [nodes.colspec(colwidth=1) for _ in header.children]
    return nodes.table(
        "", nodes.tgroup("", *columns, nodes.thead("", header), nodes.tbody("", *body), cols=len(columns))
    )


class LabelEquations(SphinxPostTransform):
    """Sphinx writes no label for a target named ``equation-...``, so the links to it would lead nowhere."""

    formats = ("latex",)
    default_priority = 500

    def run(self, **kwargs: Any) -> None:
        for page in self.document.findall(addnodes.start_of_file):
            for target in list(page.findall(nodes.target)):
                for name in target["ids"]:
                    if name.startswith("equation-"):
                        label = rf"\phantomsection\label{{\detokenize{{{page['docname']}:{name}}}}}"
                        target.parent.insert(target.parent.index(target), nodes.raw("", label, format="latex"))
