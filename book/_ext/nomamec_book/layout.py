"""Folds, equation numbers and tables, for the screen and for paper."""

import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from .entries import BIBLIOGRAPHY


def with_class(tree: nodes.Element, name: str) -> list[nodes.Element]:
    return [node for node in tree.findall(nodes.Element) if name in node["classes"]]


class FoldSolutions(SphinxTransform):
    """Move a cell tagged ``solution`` into the solution that it follows, so that one click opens both."""

    default_priority = 410

    def apply(self, **kwargs: Any) -> None:
        for cell in with_class(self.document, "tag_solution"):
            siblings = cell.parent
            fold = siblings[siblings.index(cell) - 1]
            if not ("fold" in fold["classes"] and fold[0].astext().startswith("Solution")):
                fold = nodes.container("", nodes.paragraph(text="Solution in code"), classes=["fold"])
                siblings.insert(siblings.index(cell), fold)
            siblings.remove(cell)
            fold += cell


def lay_out(app: Sphinx, tree: nodes.document, docname: str) -> None:
    (for_paper if app.builder.format == "latex" else for_screen)(tree)


def html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def hold_punctuation(tree: nodes.document) -> None:
    """A browser would break the line between maths and its full stop."""
    for maths in list(tree.findall(nodes.math)):
        after = maths.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and (marks := re.match(r"[.,;:?)]+", after)):
            maths.parent.replace(after, nodes.Text(after[marks.end() :]))
            maths.parent.replace(
                maths, nodes.inline("", "", maths.deepcopy(), nodes.Text(marks[0]), classes=["unbroken"])
            )


def break_dotted_names(tree: nodes.document, may_break: nodes.raw) -> None:
    for table in tree.findall(nodes.table):
        for name in table.findall(nodes.literal):
            first, *rest = re.split(r"(?<=[a-z]{2}\.)(?=[A-Za-z]{4})", name.astext())
            name[:] = [nodes.Text(first), *(node for part in rest for node in (may_break.deepcopy(), nodes.Text(part)))]


def for_screen(tree: nodes.document) -> None:
    hold_punctuation(tree)
    break_dotted_names(tree, html("<wbr>"))
    for node in with_class(tree, "print-only"):
        node.parent.remove(node)
    for fold in with_class(tree, "fold"):
        summary = nodes.inline("", "", *fold.pop(0).children)
        fold[:] = [html("<details><summary>"), summary, html("</summary>"), *fold.children, html("</details>")]
    for equation in list(tree.findall(nodes.math_block)):
        if "tag" in equation:
            number = html(f'<span class="number">({escape(equation["tag"])})</span>')
            equation.replace_self(nodes.container("", equation.deepcopy(), number, classes=["numbered-equation"]))


def move_solutions_to_the_back(tree: nodes.document) -> None:
    """Paper cannot fold, so the solutions become an appendix, just before the references."""
    files = tree.findall(addnodes.start_of_file)  # each part of the book is one too, named after its caption
    pages = {page["docname"]: page for page in files if page["docname"].startswith("book/")}
    appendix = nodes.section("", nodes.title(text="Solutions to the exercises"), ids=["solutions"])
    for name, page in pages.items():
        if solutions := [fold for fold in with_class(page, "fold") if fold[0].astext().startswith("Solution")]:
            for fold in solutions:
                fold.parent.remove(fold)
            title = nodes.rubric(text=page.next_node(nodes.title).astext())
            appendix += addnodes.start_of_file("", title, *solutions, docname=name)  # labels keep their page's prefix
    last = pages[BIBLIOGRAPHY]
    last.parent.insert(last.parent.index(last), appendix)


def for_paper(tree: nodes.document) -> None:
    move_solutions_to_the_back(tree)
    for fold in with_class(tree, "fold"):
        fold[0][:] = [nodes.strong("", "", *fold[0].children)]
        fold.insert(1, nodes.raw("", r"\nopagebreak", format="latex"))
    for equation in tree.findall(nodes.math_block):
        if "tag" in equation:
            body = rf"\begin{{split}}{equation.astext()}\end{{split}}\tag{{{equation['tag']}}}"
            equation[:] = [nodes.Text(rf"\begin{{equation*}}{body}\end{{equation*}}")]
            equation["nowrap"] = True
    for table in tree.findall(nodes.table):
        share_width(table)
    break_dotted_names(tree, nodes.raw("", r"\allowbreak{}", format="latex"))


def share_width(table: nodes.table) -> None:
    """Give columns widths that follow their text. Without them LaTeX neither wraps cells nor breaks pages."""
    rows = [[entry.astext() for entry in row] for row in table.findall(nodes.row)]
    for column, texts in zip(table.findall(nodes.colspec), zip(*rows, strict=True), strict=True):
        longest_word = max((len(word) for text in texts for word in text.split()), default=0)
        column["colwidth"] = 4 + max(min(longest_word, 26), min(sum(map(len, texts)) // len(texts), 50))
    table["classes"] = ["colwidths-given", "longtable"]
