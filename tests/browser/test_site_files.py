"""Checks on every HTML file of the built website."""

import functools
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(path):
    return {element["id"] for element in parse(path).find_all(id=True)}


def test_every_internal_link_leads_to_a_file_and_an_anchor(site):
    pages = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    assert len(pages) > 20
    broken = []
    for path in pages:
        for element in parse(path).find_all(["a", "link", "img", "script"]):
            url = urlsplit(element.get("href") or element.get("src") or "")
            if url.scheme:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not target.is_file() or (url.fragment and unquote(url.fragment) not in anchors(target)):
                broken.append(f"{path.name}: {url.geturl()}")
    assert not broken


def test_pictures_have_alt_text(site, name):
    path = site / f"book/{name}.html"
    pictures = parse(path).select("article img")
    # Without alt text, Sphinx writes the file's name in its place.
    assert not [picture["src"] for picture in pictures if picture.get("alt", "") in ("", picture["src"])]


def test_the_zip_holds_every_notebook_and_the_whole_package_but_no_problem_set(site):
    (wheel,) = site.glob("downloads/*.whl")
    with zipfile.ZipFile(wheel) as package:
        assert {path.relative_to(ROOT).as_posix() for path in ROOT.glob("nomamec/**/*.py")} <= set(package.namelist())
    with zipfile.ZipFile(site / "downloads/nomamec-notebooks.zip") as archive:
        for path in [wheel, *ROOT.glob("book/*.ipynb")]:
            assert archive.read(f"nomamec-notebooks/{path.name}") == path.read_bytes()
        assert not [name for name in archive.namelist() if "coursework" in name]


def test_getting_started_promises_binder_only_if_the_chapters_have_the_button(site):
    promised = "Choose the rocket" in parse(site / "book/getting-started.html").article.text
    assert promised == bool(parse(site / "book/01-first-plan.html").select("a[href*='mybinder.org']"))
