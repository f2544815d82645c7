"""Put the package's wheel and a zip of the notebooks on the website, and name them on the page that links to them."""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from sphinx.application import Sphinx

PAGE = "book/getting-started"
ARCHIVE = "nomamec-notebooks"
PACKAGE_FILES = ("pyproject.toml", "README.md", "LICENSE")
# The problem sets' sources are left out, because they hold the solutions.
BOOK_FILES = ("*.ipynb", "*.md", "examples/**/*.*", "data/**/*.*")


def fill_in(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname == PAGE:
        from nomamec import __version__

        source[0] = source[0].replace("{wheel}", f"nomamec-{__version__}-py3-none-any.whl")


def build_wheel(root: Path, folder: Path) -> Path:
    """From a copy, because building writes into the source tree. No network is used."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(root / "nomamec", Path(copy, "nomamec"), ignore=shutil.ignore_patterns("__pycache__"))
        for name in PACKAGE_FILES:
            shutil.copy(root / name, copy)
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet", "--wheel-dir", str(folder)]
        subprocess.run([sys.executable, "-m", "pip", "wheel", *options, copy], check=True)
    return max(folder.glob("*.whl"), key=lambda wheel: wheel.stat().st_mtime)


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or PAGE not in app.env.found_docs:
        return
    root, folder = Path(app.srcdir), Path(app.outdir, "downloads")
    wheel = build_wheel(root, folder)
    with zipfile.ZipFile(folder / f"{ARCHIVE}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in (wheel, root / "LICENSE"):
            archive.write(path, f"{ARCHIVE}/{path.name}")
        for path in sorted(path for pattern in BOOK_FILES for path in (root / "book").glob(pattern)):
            archive.write(path, ARCHIVE / path.relative_to(root / "book"))
