"""Check the numbers that authors type, and link every mention of one.

A number out of sequence, used twice, or mentioned but never defined is a warning, which fails the build.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from .cells import KINDS, THEOREM_LIKE

logger = logging.getLogger(__name__)

NUMBER = r"[1-9]\d?\.[1-9]\d?(?!\d|\.\d)"
LINKED = (*KINDS, "Figure")
PLURALS = {kind.replace("Corollary", "Corollarie") + "s": kind for kind in LINKED}
MENTION = re.compile(
    rf"\b(?P<kind>{'|'.join(LINKED)})\s{NUMBER}"
    rf"|\b(?P<kinds>{'|'.join(PLURALS)})\s{NUMBER}(?:(?:,\s|,?\sand\s|\sor\s|\sto\s|–){NUMBER})*"
    rf"|(?<!\w)\({NUMBER}\)"
)
TAG = re.compile(r"\\tag\{([^}]*)\}")
NOT_PROSE = (
    nodes.literal,
    nodes.FixedTextElement,
    nodes.math,
    nodes.raw,
    nodes.reference,
    nodes.title,
    addnodes.pending_xref,
)


def chapter_numbers(toc: Path) -> dict[str, int]:
    parts = yaml.safe_load(toc.read_text(encoding="utf-8"))["parts"]
    files = [chapter["file"] for part in parts if part.get("numbered") for chapter in part["chapters"]]
    return {file: number for number, file in enumerate(files, start=1)}


def ancestors(node: nodes.Node) -> Iterator[nodes.Element]:
    while (node := node.parent) is not None:
        yield node


class NumberAndLink(SphinxTransform):
    default_priority = 500  # after targets are propagated, before Sphinx collects labels

    def apply(self, **kwargs: Any) -> None:
        self.chapters = chapter_numbers(Path(self.env.srcdir, self.config.external_toc_path))
        self.counters: Counter[str] = Counter()
        headings = [self.label_statement(box) for box in self.document.findall(self.is_statement)]
        headings += [self.label_figure(caption) for caption in list(self.document.findall(self.is_caption))]
        for equation in list(self.document.findall(nodes.math_block)):
            self.label_equation(equation)
        for link in self.document.findall(addnodes.pending_xref):
            self.check_chapter_link(link)
        for text in list(self.document.findall(nodes.Text)):
            if not any(isinstance(above, NOT_PROSE) or above in headings for above in ancestors(text)):
                self.link_mentions(text)

    @staticmethod
    def is_statement(node: nodes.Node) -> bool:
        return isinstance(node, nodes.container) and "statement" in node["classes"]

    @staticmethod
    def is_caption(node: nodes.Node) -> bool:
        return isinstance(node, nodes.Element) and "figure-caption" in node["classes"]

    def label_figure(self, caption: nodes.Element) -> nodes.Element:
        """Set the caption's number in bold, and put the anchor above the picture."""
        text = caption.next_node(nodes.Text)
        heading = nodes.strong()
        if match := re.match(r"Figure (\w+\.\d+)\.", text):
            heading += nodes.Text(match[0])
            text.parent.replace(text, [heading, nodes.Text(text[match.end() :])])
            figure = caption.parent
            figure.parent.insert(figure.parent.index(figure), self.anchor("Figure", match[1], caption))
        elif self.env.docname in self.chapters:
            logger.warning("a caption must start with its number, as in 'Figure 1.1.'", location=caption)
        return heading

    def label_statement(self, box: nodes.container) -> nodes.Element:
        heading = box.next_node(nodes.strong)
        kind, number = heading.astext().split()[:2]
        box.insert(0, self.anchor(kind, number.rstrip("."), box))
        return heading

    def label_equation(self, equation: nodes.math_block) -> None:
        """Take the tag out of the maths, so that the number stays in sight when a phone scrolls the rest."""
        for number in TAG.findall(equation.astext()):
            equation["tag"] = number
            equation.parent.insert(equation.parent.index(equation), self.anchor("Equation", number, equation))
            equation[:] = [nodes.Text(re.sub(r"\n\s*\n", "\n", TAG.sub("", equation.astext())).strip())]

    def anchor(self, kind: str, number: str, where: nodes.Element) -> nodes.target:
        counter = "Theorem" if kind in THEOREM_LIKE else kind
        self.counters[counter] += 1
        if chapter := self.chapters.get(self.env.docname):
            expected = f"{chapter}.{self.counters[counter]}"
            if number != expected:
                logger.warning(f"{kind} {number} is out of sequence: expected {expected}", location=where)
        target = nodes.target(names=[f"{kind} {number}".lower()])
        self.document.note_explicit_target(target, where)
        return target

    def check_chapter_link(self, link: addnodes.pending_xref) -> None:
        match = re.fullmatch(r"Chapter\s(\d+)", link.astext())
        if match and self.chapters.get(link["reftarget"]) != int(match[1]):
            logger.warning(f"{link['reftarget']} is not {match[0]}", location=link)

    def link_mentions(self, text: nodes.Text) -> None:
        pieces: list[nodes.Node] = []
        done = 0
        for mention in MENTION.finditer(text):
            kind = mention["kind"] or PLURALS.get(mention["kinds"], "Equation")
            for number in re.finditer(NUMBER, mention[0]):
                if self.is_the_papers(f"{kind} {number[0]}", text):
                    continue
                start, end = (mention.start() + at for at in number.span()) if mention["kinds"] else mention.span()
                pieces += [nodes.Text(text[done:start]), self.link(f"{kind} {number[0]}", text[start:end], text.parent)]
                done = end
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[done:])])

    def is_the_papers(self, name: str, text: nodes.Text) -> bool:
        """The paper has a Lemma 3.1 of its own. Where the paper is the subject, such a name stays plain."""
        if name not in self.config.paper_statements:
            return False
        context = [above[0] if isinstance(above, nodes.section) else above for above in ancestors(text)]
        context = [node for node in context if isinstance(node, nodes.title | nodes.paragraph)]
        return any(re.search("paper|errata", node.astext(), re.IGNORECASE) for node in context)

    def link(self, name: str, words: str, where: nodes.Element) -> addnodes.pending_xref:
        link = addnodes.pending_xref("", nodes.inline(text=words), refdomain="std", reftype="ref", refwarn=True)
        link.attributes.update(reftarget=name.lower(), refexplicit=True, refdoc=self.env.docname)
        link.source, link.line = where.source, where.line
        return link
