"""Show the Binder, source and issue buttons only when the repository's address is known."""

import os
import re

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError


def address(setting: str) -> str:
    """``BOOK_REPOSITORY``, else the repository that GitHub Actions is building, else ``_config.yml``'s."""
    if os.environ.get("BOOK_REPOSITORY"):
        return os.environ["BOOK_REPOSITORY"]
    if os.environ.get("GITHUB_SERVER_URL") and os.environ.get("GITHUB_REPOSITORY"):
        return f"{os.environ['GITHUB_SERVER_URL']}/{os.environ['GITHUB_REPOSITORY']}"
    return setting


def add_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    url = address(options.get("repository_url") or "").rstrip("/").removesuffix(".git")
    if not url:
        return
    if not re.fullmatch(r"https://[\w.-]+(/[\w.-]+){2,}", url):
        raise ConfigError(f"the repository's address must look like https://HOST/OWNER/NAME, not {url!r}")
    options.update(repository_url=url, use_repository_button=True, use_issues_button=True)
    options["launch_buttons"].update(binderhub_url="https://mybinder.org", notebook_interface="jupyterlab")
    app.tags.add("repository")  # for the ``only`` directive, with which a page promises these buttons
