"""Select slides from the chapters by kind, never by number or wording, so that editing a chapter breaks no deck."""

import base64
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from nomamec_book.cells import STATEMENT, THEOREM_LIKE
from nomamec_book.outputs import take_pictures

BOOK = Path(__file__).parents[2]
MAIN_RESULTS = ("Definition", "Theorem", "Proposition")
ALL_BOXES = (*THEOREM_LIKE, "Algorithm")
CROWDED = 1500  # characters of Markdown, beyond which recalled equations get a slide of their own
HEADING = re.compile(r"\*\*(.*?)\.\*\*")
EQUATION = re.compile(r"\$\$.*?\$\$", re.DOTALL)
LINK = re.compile(r"\[([^\[\]]+)\]\([\w-]+\.(?:ipynb|md)[^)]*\)")


class Deck(NamedTuple):
    title: str
    chapters: tuple[int, ...]
    boxes: tuple[str, ...]


DECKS = {
    "lecture-1": Deck("Lecture 1: Computing or sending", (1, 2, 3), MAIN_RESULTS),
    "lecture-2": Deck("Lecture 2: The multiple-access channel", (4, 5), MAIN_RESULTS),
    "lecture-3": Deck("Lecture 3: Convexity and duality", (6, 7), MAIN_RESULTS),
    "week-1": Deck("Week 1: Computing or sending", (1, 2, 3), ALL_BOXES),
    "week-2": Deck("Week 2: The multiple-access channel", (4, 5), ALL_BOXES),
    "week-3": Deck("Week 3: Duality and its algorithms", (6, 7, 8, 9), ALL_BOXES),
    "week-4": Deck("Week 4: Binary offloading and TDMA", (11, 12, 13), ALL_BOXES),
}


def read_chapters() -> dict[int, list[dict[str, Any]]]:
    paths = sorted(BOOK.glob("[0-9][0-9]-*.ipynb"))
    return {int(path.name[:2]): json.loads(path.read_text(encoding="utf-8"))["cells"] for path in paths}


def numbered_equations(chapters: dict[int, list[dict[str, Any]]]) -> dict[str, str]:
    texts = ["".join(cell["source"]) for cells in chapters.values() for cell in cells if cell["cell_type"] != "code"]
    equations = [equation for text in texts for equation in EQUATION.findall(text)]
    return {number: equation for equation in equations for number in re.findall(r"\\tag\{(.*?)\}", equation)}


def deck_markdown(deck: Deck, chapters: dict[int, list[dict[str, Any]]], pictures: Path) -> str:
    """The deck, with one heading to a slide. Its pictures are written into the folder ``pictures``."""
    equations = numbered_equations(chapters)
    slides = [f"# {deck.title}", "Computation Offloading over Multi-Antenna NOMA"]
    for number in deck.chapters:
        slides += chapter_slides(number, chapters[number], deck.boxes, equations, pictures)
    return LINK.sub(r"\1", "\n\n".join(slides)) + "\n"


def chapter_slides(
    number: int, cells: list[dict[str, Any]], boxes: tuple[str, ...], equations: dict[str, str], pictures: Path
) -> Iterator[str]:
    """The chapter's question, its figures and boxes in their order, and its summary. Exercises are left out."""
    title, _, opening = "".join(cells[0]["source"]).removeprefix("# ").partition("\n")
    yield f"## {number}. {title}\n\n{opening.strip()}"
    for index, cell in enumerate(cells):
        text = "".join(cell["source"]).strip()
        if cell["cell_type"] == "code":
            yield from figure_slides(cell, f"{number}-{index}", title, pictures)
            continue
        if (box := STATEMENT.match(text)) and box[1] in boxes:
            yield box_slide(text, equations)
        if headings := re.findall(r"^## (.*)", text, re.MULTILINE):
            title = headings[-1]
        if summary := re.search(r"^## Summary\n(.*?)(?=^## |\Z)", text, re.MULTILINE | re.DOTALL):
            yield f"### Summary of Chapter {number}\n{summary[1]}"
            return


def box_slide(text: str, equations: dict[str, str]) -> str:
    """A box, followed by the numbered equations that it cites from elsewhere in the book."""
    heading = HEADING.match(text)
    cited = dict.fromkeys(equations.get(number, "") for number in re.findall(r"(?<!\w)\((\d+\.\d+)\)", text))
    recalled = "\n\n".join(equation for equation in cited if equation not in text)
    slide = f"### {heading[1]}\n\n{text[heading.end() :].strip()}"
    if recalled and len(slide + recalled) > CROWDED:
        slide += f"\n\n### Equations for {heading[1].partition(' (')[0]}"
    return f"{slide}\n\n```{{container}} recalled\n{recalled}\n```" if recalled else slide


def figure_slides(cell: dict[str, Any], name: str, section: str, pictures: Path) -> Iterator[str]:
    """A figure under the heading of its section. A slider's frames appear one after another."""
    stills = [output["data"]["image/png"] for output in cell["outputs"] if "image/png" in output.get("data", {})]
    for index, (still, picture) in enumerate(zip(stills, take_pictures({"cells": [dict(cell)]}), strict=True)):
        frames, layers = picture.get("frames"), []
        for step, data in enumerate(frames or ["".join(still)]):
            file = f"{name}-{index}-{step}.{'webp' if frames else 'png'}"
            (pictures / file).write_bytes(base64.b64decode(data))
            label = f"<p>{escape(picture['label'])}: {escape(picture['names'][step])}</p>" if frames else ""
            image = f'<img src="_static/{file}" alt="{escape(picture["alt"])}">'
            layers.append(f'<div class="{"fragment" if step else "first"}">{image}{label}</div>')
        caption = f"<figcaption>{escape(picture.get('caption') or '')}</figcaption>"
        yield f'### {section}\n\n<figure><div class="r-stack">{"".join(layers)}</div>{caption}</figure>'
