"""The website as a reader meets it."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

BOOK = Path(__file__).parents[2] / "book"
PHONE = {"width": 375, "height": 700}

# Text outside code and typeset maths, where a dollar, a TeX command or a Markdown mark means that parsing failed.
PROSE = """() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, script, mjx-container, .cell_output").forEach((node) => node.remove());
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


def test_a_page_renders_whole_on_a_phone(page, address, name):
    page.set_viewport_size(PHONE)
    failures = visit(page, address, name)
    page.evaluate("document.querySelectorAll('article details').forEach((fold) => (fold.open = true))")
    assert page.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
    # MathJax shows an error as merror, and a command that it does not know in red.
    assert page.locator("mjx-assistive-mml :is(merror, mtext[mathcolor=red])").all_text_contents() == []
    assert re.findall(r".{0,30}(?:\$|\\[a-zA-Z]{2,}|\*\*|```|:\w+:`).{0,30}", page.evaluate(PROSE)) == []
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate("[...document.images].every((picture) => picture.naturalWidth > 0)")
    assert failures == []


def test_every_slider_changes_its_picture_from_the_keyboard(page, address):
    moved = 0
    for notebook in sorted(BOOK.glob("*.ipynb")):
        if not (stored := notebook.read_text(encoding="utf-8").count('"kind": "explorer"')):
            continue
        visit(page, address, notebook.stem)
        expect(page.locator(".explorer")).to_have_count(stored)
        for explorer in page.locator(".explorer").all():
            explorer.evaluate("(node) => node.closest('.fold details')?.setAttribute('open', '')")
            slider, picture = explorer.get_by_role("slider", name=re.compile(r"\w")), explorer.locator("img")
            slider.press("End")
            views = []
            for key in ("Home", "End"):
                slider.press(key)
                picture.evaluate("(picture) => picture.decode()")
                views.append((picture.screenshot(), explorer.locator("output").inner_text()))
            assert views[0][0] != views[1][0] and views[0][1] != views[1][1], notebook.name
            moved += 1
    assert moved >= 6


def test_the_menu_opens_on_a_phone_and_leads_to_a_chapter(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}/index.html")
    page.wait_for_url("**/book/index.html")
    link = page.locator(".bd-docs-nav a[href='02-local-computing.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("2. ")


def test_search_finds_a_chapter(page, address):
    visit(page, address, "index")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("polymatroid")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='05-polymatroid.html']").first.click()
    expect(page.locator("article h1")).to_contain_text("capacity region")


def test_a_solution_is_hidden_until_its_fold_is_opened(page, address):
    visit(page, address, "capacity-region")
    fold = page.locator(".fold:has(.tag_solution)").first
    expect(fold.locator(".tag_solution").first).to_be_hidden()
    fold.locator("summary").first.click()
    expect(fold.locator(".tag_solution").first).to_be_visible()


def test_a_mention_of_a_result_leads_to_its_box(page, address):
    visit(page, address, "capacity-region")
    link = page.locator("article a[href^='#theorem-']:visible").last
    number = re.search(r"\d+\.\d+", link.inner_text())[0]
    link.click()
    heading = page.locator(".statement:has(> :target) strong").first
    expect(heading).to_contain_text(f"Theorem {number}")
    expect(heading).to_be_in_viewport()


def test_the_download_is_the_notebook_with_its_pictures(page, address):
    visit(page, address, "first-plan")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == "01-first-plan.ipynb"
    assert json.loads(download.value.path().read_bytes()) == json.loads((BOOK / "01-first-plan.ipynb").read_bytes())
