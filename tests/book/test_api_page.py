"""The API reference covers every name that a package exports, and its example runs."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import nomamec

BOOK = Path(__file__).parents[2] / "book"
PAGE = (BOOK / "api.md").read_text(encoding="utf-8")
PACKAGES = ["nomamec"] + [found.name for found in pkgutil.walk_packages(nomamec.__path__, "nomamec.") if found.ispkg]


@pytest.fixture(scope="module")
def documented():
    public_names = runpy.run_path(str(BOOK / "_ext/nomamec_book/api.py"))["public_names"]
    paths = [".".join(pair) for layer in re.findall(r"public-names:: (\S+)", PAGE) for pair in public_names(layer)]
    paths += re.findall(r"auto(?:function|class):: (\S+)", PAGE)
    paths += [f"{module}.{name}" for name, module in re.findall(r"py:data:: (\w+)\s+:module: (\S+)", PAGE)]
    return [(path.rpartition(".")[2], id(pkgutil.resolve_name(":".join(path.rsplit(".", 1))))) for path in paths]


@pytest.mark.parametrize("name", PACKAGES)
def test_each_exported_name_is_there_once(name, documented):
    package = importlib.import_module(name)
    exported = getattr(package, "__all__", [])
    assert [item for item in exported if documented.count((item, id(getattr(package, item)))) != 1] == []


def test_the_example_runs():
    result = doctest.testfile(str(BOOK / "api.md"), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed
