"""The slides in Chromium: opened from disk, with their maths typeset and nothing cut off."""

import pytest

FAULTS = """() => Reveal.getSlides().flatMap((slide) => {
    const { h, v } = Reveal.getIndices(slide);
    Reveal.slide(h, v);
    const cut = slide.scrollHeight > Reveal.getConfig().height || slide.scrollWidth > slide.clientWidth;
    const untypeset = slide.querySelector("[data-mml-node=merror], .math:not(:has(svg))");
    const blank = [...slide.querySelectorAll("img")].some((image) => !image.naturalWidth);
    return cut || untypeset || blank ? [slide.querySelector("h1, h2, h3").textContent] : [];
})"""


@pytest.mark.parametrize("week", [1, 2, 3, 4])  # the lectures' slides are among these
def test_every_slide_fits_and_is_typeset(site, page, week):
    page.goto((site / f"slides/week-{week}.html").as_uri())
    page.wait_for_selector("body[data-ready] .reveal.ready")
    assert page.locator("mjx-container").count() > 20
    assert page.evaluate(FAULTS) == []
