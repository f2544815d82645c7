"""The built website on loopback, and a Chromium that may reach nothing else. Run these with `make test-site`."""

import functools
import os
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
SITE = Path(os.environ.get("BOOK_HTML", ROOT / "_build/html"))
expect.set_options(timeout=30_000)


def pytest_generate_tests(metafunc):
    """A test that takes ``name`` runs on every page of the contents."""
    if "name" in metafunc.fixturenames:
        toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
        files = [toc["root"]] + [chapter["file"] for part in toc["parts"] for chapter in part["chapters"]]
        metafunc.parametrize("name", [Path(file).name for file in files])


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def site():
    if not (SITE / "index.html").exists():
        pytest.fail("the website is not built: run `make book`")
    return SITE.resolve()


@pytest.fixture(scope="session")
def address(site):
    """Served from a subfolder, as on GitHub Pages, so that a link from the host's root would break."""
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    names = (
        [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else ["chromium", "google-chrome", "chromium-browser"]
    )
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.fail(f"found no {' or '.join(names)}: install Chromium, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A tab whose test fails if it asks another host for anything. Such a request is stopped, not sent."""
    outside = []

    def stop(route):
        outside.append(route.request.url)
        route.abort()

    context = browser.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce", has_touch=True)
    context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), stop)
    yield context.new_page()
    context.close()
    assert not outside
