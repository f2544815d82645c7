"""The decks hold the chapters' figures and boxes, and follow the plans on the page for instructors."""

import re
import sys
from pathlib import Path
from unittest import mock

import pytest

BOOK = Path(__file__).parents[2] / "book"
with mock.patch.object(sys, "path", [str(BOOK / "_ext"), *sys.path]):
    from nomamec_slides import decks


def test_the_page_for_instructors_links_every_deck_beside_its_chapters():
    page = (BOOK / "instructors.md").read_text(encoding="utf-8")
    rows = re.findall(r'^\| <a href="\.\./slides/(.*?)\.html">.*?\|(.*?)\|', page, re.MULTILINE)
    linked = {name: tuple(map(int, re.findall(r"\[(\d+)\]", chapters))) for name, chapters in rows}
    assert linked == {name: deck.chapters for name, deck in decks.DECKS.items()}


@pytest.mark.parametrize("name", decks.DECKS)
def test_a_deck_has_the_theorems_and_summary_of_each_chapter_and_no_exercise(name, tmp_path):
    deck, chapters = decks.DECKS[name], decks.read_chapters()
    slides = decks.deck_markdown(deck, chapters, tmp_path)
    for number in deck.chapters:
        text = "\n".join("".join(cell["source"]) for cell in chapters[number])
        assert all(f"### {theorem}" in slides for theorem in re.findall(r"^\*\*(Theorem \d+\.\d+)", text, re.M))
        assert f"### Summary of Chapter {number}\n" in slides and f"<figcaption>Figure {number}.1." in slides
    assert "**Exercise" not in slides and "<details" not in slides and ".ipynb" not in slides
    assert all((tmp_path / file).stat().st_size for file in re.findall(r'src="_static/(.*?)"', slides))


def test_a_box_recalls_the_equations_that_it_cites_but_does_not_contain():
    equations = {"1.1": r"$$a \tag{1.1}$$", "1.2": r"$$b \tag{1.2}$$"}
    slide = decks.box_slide(f"**Lemma 1.1 (A name).** By (1.1) and (1.2), {equations['1.2']}", equations)
    assert slide.startswith("### Lemma 1.1 (A name)\n")
    assert [slide.count(equation) for equation in equations.values()] == [1, 1]
