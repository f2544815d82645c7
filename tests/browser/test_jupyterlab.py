"""A chapter in a real JupyterLab, as on Binder."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

CHAPTER = Path(__file__).parents[2] / "book/03-awgn-channel.ipynb"
SETTINGS = {
    # Draw every cell, not only those in view, and fetch no news.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture
def lab(tmp_path):
    """The address of a copy of the chapter, on a server that keeps all its state in a temporary folder."""
    shutil.copy(CHAPTER, tmp_path)
    for name, values in SETTINGS.items():
        path = tmp_path / f"config/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    token = secrets.token_hex()
    folders = {f"JUPYTER_{name.upper()}_DIR": str(tmp_path / name) for name in ("config", "data", "runtime")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--LabApp.extension_manager=readonly"]
    environment = {**os.environ, **folders, "JUPYTER_TOKEN": token}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment) as server:
        try:
            # The server writes its port first, and the page that opens it once it is ready.
            deadline = time.monotonic() + 120
            while not list(tmp_path.glob("runtime/jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
                time.sleep(0.2)
            port = json.loads(next(tmp_path.glob("runtime/jpserver-*.json")).read_bytes())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/{CHAPTER.name}?token={token}"
        finally:
            server.terminate()


def test_a_chapter_reads_well_and_its_slider_runs_the_solver(lab, page):
    page.set_default_timeout(120_000)
    page.goto(lab)
    notebook = page.locator(".jp-Notebook")
    expect(notebook.locator(".jp-RenderedImage img").first).to_be_visible(timeout=120_000)
    expect(notebook.get_by_text("If you see no slider, run").first).to_be_visible()
    solution = notebook.locator("details:has(summary:text('Solution'))").first
    expect(solution.locator("summary")).to_be_visible()
    expect(solution.locator("p").first).to_be_hidden()
    cells = json.loads(CHAPTER.read_bytes())["cells"]
    index = next(index for index, cell in enumerate(cells) if "solution" in cell["metadata"].get("tags", []))
    expect(notebook.locator(".jp-Cell").nth(index).locator(".jp-InputPlaceholder")).to_be_visible()

    expect(page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_attached(timeout=120_000)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_role("menu").get_by_text("Run All Cells", exact=True).click()
    widget = notebook.locator(".widget-vbox").first
    picture = widget.locator("img")
    before = picture.get_attribute("src")
    handle = widget.get_by_role("slider")
    handle.press("ArrowRight" if float(handle.get_attribute("aria-valuenow")) == 0 else "ArrowLeft")
    expect(picture).not_to_have_attribute("src", before, timeout=120_000)
    expect(notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
