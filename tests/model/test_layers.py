"""Imports run one way, and importing the package loads nothing heavy."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import nomamec as nm

PACKAGE = Path(nm.__file__).parent
LAYERS = {
    "model": 0,
    "algorithms": 1,
    "textbook": 1,
    "files": 2,
    "experiments": 3,
    "plots": 4,
    "commands": 5,
    "coursework": 5,
}


def imported_names(path):
    """The full name of everything that a file imports, also inside functions."""
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_itself_and_those_below(layer):
    allowed = tuple(f"nomamec.{other}." for other in LAYERS if other == layer or LAYERS[other] < LAYERS[layer])
    imports = [(path.name, name) for path in (PACKAGE / layer).rglob("*.py") for name in imported_names(path)]
    own = [(file, name) for file, name in imports if name.split(".")[0] == "nomamec"]
    assert own
    assert [(file, name) for file, name in own if not f"{name}.".startswith(allowed)] == []


def test_importing_and_solving_load_neither_cvxpy_nor_matplotlib():
    code = "import sys, nomamec as nm; str(nm.solve(nm.example_scenario())); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent, capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert "numpy" in loaded
    assert not loaded & {"cvxpy", "matplotlib", "IPython", "ipywidgets"}
