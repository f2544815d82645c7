"""The website as a reader meets it."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

BOOK = Path(__file__).parents[2] / "book"
PHONE = {"width": 375, "height": 700}
MAX_PAGE_BYTES = 2_200_000  # all that a first visit fetches, uncompressed

# Text outside code and typeset maths, where a dollar, a TeX command or a Markdown mark means that parsing failed.
PROSE = """() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, script, .stage, mjx-container, .cell_output").forEach((node) => node.remove());
  return article.textContent;
}"""
# Whatever sticks out of the screen, unless it lies in a box that fits and can be scrolled to reach it.
CUT_OFF = """() => {
  const fits = (node, edges = { left: 0, right: innerWidth }) => {
    const box = node.getBoundingClientRect();
    return !box.width || (box.left >= edges.left - 1 && box.right <= edges.right + 1);
  };
  const reachable = (node) => {
    for (let above = node.parentElement; above.tagName != "ARTICLE"; above = above.parentElement) {
      const overflow = getComputedStyle(above).overflowX, edges = above.getBoundingClientRect();
      if (/auto|scroll/.test(overflow)) return fits(above) && node.getBoundingClientRect().left >= edges.left - 1;
      if (overflow != "visible" && !fits(node, edges)) return false;
    }
    return fits(node);
  };
  return [...document.querySelectorAll("article :is(mjx-math, table, img, pre, input, code, p, h1, h2, dt)")]
    .filter((node) => !reachable(node))
    .map((node) => `${node.tagName}: ${node.parentElement.textContent.slice(0, 60)}`);
}"""


def visit(page, address, name):
    """Open a page, wait for its maths, and return a list that collects its failures."""
    failures = []
    page.on("pageerror", lambda error: failures.append(error.message))
    page.on("response", lambda response: response.status >= 400 and failures.append(response.url))
    page.goto(f"{address}/book/{name}.html")
    if page.locator("article .math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => null)")
    return failures


def test_a_page_is_light_and_renders_whole_on_a_phone(page, address, name):
    page.set_viewport_size(PHONE)
    sizes = {}
    page.on("response", lambda response: sizes.update({response.url: int(response.headers.get("content-length", 0))}))
    failures = visit(page, address, name)
    assert sum(sizes.values()) < MAX_PAGE_BYTES
    assert any("mathjax" in url for url in sizes) == bool(page.locator("article .math").count())
    page.evaluate("document.querySelectorAll('article details').forEach((fold) => (fold.open = true))")
    assert page.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
    # MathJax shows an error as merror, and a command that it does not know in red.
    assert page.locator("mjx-assistive-mml :is(merror, mtext[mathcolor=red])").all_text_contents() == []
    assert re.findall(r".{0,30}(?:\$|\\[a-zA-Z]{2,}|\*\*|```|:\w+:`).{0,30}", page.evaluate(PROSE)) == []
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate("[...document.images].every((picture) => picture.naturalWidth > 0)")
    assert failures == []


def stored_explorers(notebook):
    cells = json.loads(notebook.read_bytes())["cells"]
    details = [output.get("metadata", {}).get("nomamec", {}) for cell in cells for output in cell.get("outputs", [])]
    return [entry for entry in details if entry.get("kind") == "explorer" and not entry.get("scene")]


def test_every_slider_opens_on_its_first_step_and_the_keyboard_visits_each_picture(page, address):
    moved = 0
    for notebook in sorted(BOOK.glob("*.ipynb")):
        if not (stored := stored_explorers(notebook)):
            continue
        visit(page, address, notebook.stem)
        for explorer, details in zip(page.locator(".explorer").all(), stored, strict=True):
            explorer.evaluate("(node) => node.closest('.fold details')?.setAttribute('open', '')")
            slider, picture = explorer.get_by_role("slider", name=details["label"]), explorer.locator("img")
            names, sources = [], set()
            for _ in details["names"]:
                names.append(explorer.locator("output").inner_text())
                sources.add(picture.evaluate("(picture) => picture.decode().then(() => picture.src)"))
                slider.press("ArrowRight")
            assert names == details["names"] and len(sources) > 1, notebook.name
            moved += 1
    assert moved >= 6


def test_a_dragged_slider_rests_on_the_nearest_value(page, address):
    notebook = next(notebook for notebook in sorted(BOOK.glob("*.ipynb")) if stored_explorers(notebook))
    visit(page, address, notebook.stem)
    explorer = page.locator(".explorer").first
    explorer.locator("input").scroll_into_view_if_needed()
    track, tick = explorer.locator("input").bounding_box(), explorer.locator(".ticks span").nth(2).bounding_box()
    page.mouse.move(track["x"] + 8, track["y"] + track["height"] / 2)
    page.mouse.down()
    page.mouse.move(tick["x"] + tick["width"] / 2 + 2, track["y"] + track["height"] / 2, steps=20)
    page.mouse.up()
    expect(explorer.locator("output")).to_have_text(stored_explorers(notebook)[0]["names"][2])


def test_the_menu_opens_on_a_phone_and_leads_to_a_chapter(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}/index.html")
    page.wait_for_url("**/book/index.html")
    link = page.locator(".bd-docs-nav a[href='02-local-computing.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("2. ")


def test_search_ranks_first_the_chapter_whose_title_has_the_word(page, address):
    visit(page, address, "index")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("KKT")
    page.keyboard.press("Enter")
    page.locator("#search-results li a").first.click()
    expect(page.locator("article h1")).to_contain_text(re.compile(r"^7\. .*KKT"))


def test_a_printed_chapter_has_its_proofs_and_solutions_and_nothing_to_click(page, address):
    visit(page, address, "05-polymatroid")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(
        page.locator("article .cell summary:visible, article input:visible, article .copybtn:visible")
    ).to_have_count(0)
    expect(page.locator(".fold > details:not([open])")).to_have_count(0)
    expect(page.locator("h1:visible")).to_have_count(1)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator(".fold > details[open]")).to_have_count(0)


def test_a_solution_is_hidden_until_its_fold_is_opened(page, address):
    visit(page, address, "05-polymatroid")
    fold = page.locator(".fold:has(.tag_solution)").first
    expect(fold.locator(".tag_solution").first).to_be_hidden()
    fold.locator("summary").first.click()
    expect(fold.locator(".tag_solution").first).to_be_visible()


def test_a_mention_of_a_result_leads_to_its_box(page, address):
    visit(page, address, "05-polymatroid")
    link = page.locator("article a[href^='#theorem-']:visible").last
    number = re.search(r"\d+\.\d+", link.inner_text())[0]
    link.click()
    heading = page.locator(".statement:has(> :target) strong").first
    expect(heading).to_contain_text(f"Theorem {number}")
    expect(heading).to_be_in_viewport()


def test_the_download_is_the_notebook_with_its_pictures(page, address):
    visit(page, address, "01-first-plan")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == "01-first-plan.ipynb"
    assert json.loads(download.value.path().read_bytes()) == json.loads((BOOK / "01-first-plan.ipynb").read_bytes())
