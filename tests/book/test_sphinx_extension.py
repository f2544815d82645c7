"""The Sphinx extension, on small books that use its conventions rightly and wrongly."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

ROOT = Path(__file__).parents[2]
TOC = """
format: jb-book
root: book/index
parts:
  - {caption: A, numbered: 1, chapters: [{file: book/one}]}
  - {caption: B, chapters: [{file: book/glossary}, {file: book/references}]}
"""
PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg=="
FRAMES = ["QQ==", "Qg=="]  # the bytes A and B


def picture(**metadata):
    output = new_output("display_data", {"image/png": PIXEL}, metadata=metadata)
    return new_code_cell("draw()", outputs=[output])


def build(folder, cells, index="", **environment):
    for name in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / name, folder / "book" / name)
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    (folder / "_config.yml").write_text(config.replace(", sphinx-mathjax-offline", ""), encoding="utf-8")
    (folder / "_toc.yml").write_text(TOC, encoding="utf-8")
    (folder / "book/index.md").write_text(f"# Home\n\n{index}", encoding="utf-8")
    (folder / "book/glossary.md").write_text("# Glossary\n\n**Rank function.** It bounds a set.", encoding="utf-8")
    (folder / "book/references.md").write_text("# References\n\n**Wolfe (1976).** A paper.", encoding="utf-8")
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in ["# One", *cells]]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    nbformat.write(new_notebook(cells=cells, metadata=kernel), folder / "book/one.ipynb")
    inherited = {key: value for key, value in os.environ.items() if not key.endswith("_REPOSITORY")}
    command = [
        sys.executable,
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        "-W",
        "--keep-going",
        ".",
    ]
    return subprocess.run(command, cwd=folder, env=inherited | environment, capture_output=True, encoding="utf-8")


def page(folder, name):
    return BeautifulSoup((folder / f"_build/html/book/{name}.html").read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    slider = {"kind": "explorer", "label": "<b>x", "names": ["</script>", "2"], "start": 1, "frames": FRAMES}
    uneven = {"kind": "explorer", "label": "x", "names": ["1", "2", "9"], "start": 0, "frames": [*FRAMES, PIXEL]}
    cells = [
        "**Lemma 1.1 (First).** If\n\n$$\na = b \\tag{1.1}\n$$\n\nthen so.",
        "**Lemma 1.2.** Likewise, by [Wolfe (1976)](references.md).",
        "**Exercise 1.1 (pen).** Show it.",
        "<details><summary>Solution 1.1</summary>\n\nBy (1.1).\n\n</details>",
        new_code_cell("answer = 42", metadata={"tags": ["solution"]}),
        picture(**{"image/png": {"alt": 'A "dot"'}, "nomamec": slider | {"caption": "Figure 1.1. A slider."}}),
        picture(**{"image/png": {"alt": "A dot"}, "nomamec": uneven | {"caption": "Figure 1.2. Uneven."}}),
        picture(
            **{
                "image/png": {"alt": "A dot"},
                "nomamec": uneven | {"scene": "ellipsoid", "caption": "Figure 1.3. A scene."},
            }
        ),
    ]
    result = build(folder, cells, "Lemmas 1.1 and 1.2, (1.1), `Lemma 1.9`, the paper's (19) and its Lemma 3.1.")
    assert result.returncode == 0, result.stderr
    return folder


def test_mentions_link_to_statements_and_equations_on_other_pages(good):
    links = {link.text: link["href"] for link in page(good, "index").select("article p a")}
    assert links == {"1.1": "one.html#lemma-1-1", "1.2": "one.html#lemma-1-2", "(1.1)": "one.html#equation-1-1"}
    assert page(good, "one").select_one(".statement:has(#lemma-1-1):has(#equation-1-1) .number").text == "(1.1)"


def test_a_citation_leads_to_its_entry_and_the_search_knows_the_glossary(good):
    assert page(good, "one").select_one(".statement a.reference")["href"] == "references.html#wolfe-1976"
    assert page(good, "references").select_one(".entry #wolfe-1976")
    assert '"rank function": [[' in (good / "_build/html/searchindex.js").read_text(encoding="utf-8")


def test_an_earlier_address_redirects(good):
    assert "url=07-duality.html" in page(good, "prices").select_one("meta[http-equiv=refresh]")["content"]


def test_a_solution_and_its_code_share_one_closed_fold(good):
    (fold,) = page(good, "one").select(".fold > details:not([open])")
    assert fold.summary.text == "Solution 1.1" and "answer = 42" in fold.text


def test_an_explorer_keeps_its_text_as_text(good):
    explorer = page(good, "one").select_one(".explorer")
    assert (explorer.img["alt"], explorer.label.span.text, explorer.input["value"]) == ('A "dot"', "<b>x", "1.0")
    stored = json.loads(explorer.script.string)
    assert stored["names"] == ["</script>", "2"]
    assert [(good / "_build/html/book" / frame).read_bytes() for frame in stored["frames"]] == [b"A", b"B"]


def test_uneven_values_stand_at_their_true_places(good):
    ticks = page(good, "one").select(".explorer")[1].select(".ticks span")
    assert [(tick.text, tick["style"]) for tick in ticks] == [
        ("1", "left: 0.00%"),
        ("2", "left: 12.50%"),
        ("9", "left: 100.00%"),
    ]


def test_a_scene_replaces_its_slider_and_only_its_page_loads_it(good):
    one = page(good, "one")
    assert one.select(".scene-ellipsoid img") and len(one.select(".explorer")) == 2
    assert one.select("script[src*='scenes/ellipsoid.js']") and not page(good, "index").select("script[src*=scenes]")


def test_without_an_address_no_button_leads_away(good):
    assert not page(good, "one").select(".article-header-buttons a[href^=http]")


def test_with_an_address_binder_opens_the_chapter(tmp_path):
    build(tmp_path, [new_code_cell("1")], GITHUB_SERVER_URL="https://github.com", GITHUB_REPOSITORY="OWNER/NAME")
    links = {link["href"] for link in page(tmp_path, "one").select(".article-header-buttons a[href^=http]")}
    assert "https://mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/one.ipynb" in links
    assert "https://github.com/OWNER/NAME" in links


def test_each_slip_fails_the_build_and_is_named(tmp_path):
    unknown_scene = {"kind": "explorer", "scene": "sphere", "label": "x", "names": ["1", "2"], "start": 0}
    slips = [
        ("**Theorem 1.2.** Early.", "Theorem 1.2 is out of sequence: expected 1.1"),
        ("**Theorem 1.2.** Twice.", 'Duplicate explicit target name: "theorem 1.2"'),
        ("$$\na \\tag{2.1}\n$$", "Equation 2.1 is out of sequence: expected 1.1"),
        ("By Lemma 1.2.", "undefined label: 'lemma 1.2'"),
        ("By (1.7).", "undefined label: 'equation 1.7'"),
        ("[Chapter 2](one.ipynb)", "book/one is not Chapter 2"),
        ("[Wolfe (1977)](references.md)", "undefined label: 'wolfe (1977)'"),
        ("See Figure 1.3.", "undefined label: 'figure 1.3'"),
        (picture(), "no alt text"),
        (picture(**{"image/png": {"alt": "A dot"}}), "no caption"),
        (picture(**{"image/png": {"alt": "A dot"}, "nomamec": unknown_scene}), "scene must be one of"),
    ]
    result = build(tmp_path, [cell for cell, _ in slips])
    assert result.returncode != 0
    assert not [message for _, message in slips if message not in result.stderr]
