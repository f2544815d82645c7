"""The package installs from a wheel and from a git URL, and works away from the checkout. No network is used."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]
PROGRAM = """
import sys
import nomamec as nm
scenario = nm.draw_scenario(users=3, antennas=2, preset="calibrated", seed=0)
nm.verify(scenario, nm.solve(scenario))
assert not {"cvxpy", "matplotlib"} & set(sys.modules)
print(nm.__file__)
"""


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def files_under(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture
def source(tmp_path):
    """A copy, because building writes into the source tree."""
    copy = tmp_path / "source"
    shutil.copytree(ROOT / "nomamec", copy / "nomamec", ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def install_and_use(requirement, source):
    target = source.parent / "installed"
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", target, requirement)
    assert files_under(target / "nomamec") == files_under(source / "nomamec")
    elsewhere = {"cwd": source.parent, "env": {**os.environ, "PYTHONPATH": str(target)}}
    assert Path(run(sys.executable, "-c", PROGRAM, **elsewhere).strip()).is_relative_to(target)
    assert "solve" in run(next(target.glob("bin/nomamec*")), "--help", **elsewhere)


def test_a_built_wheel_works(source, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    install_and_use(next(tmp_path.glob("nomamec-*-py3-none-any.whl")), source)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_works(source):
    shutil.copy(ROOT / ".gitignore", source)
    git = ["git", "-C", source, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "Copy")
    install_and_use(f"git+{source.as_uri()}", source)


def test_binder_pins_every_dependency_at_a_version_the_package_accepts():
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements.txt").read_text(encoding="utf-8"), re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for requirement in map(Requirement, project["dependencies"]):
        assert pins[requirement.name] in requirement.specifier
    assert not (ROOT / "binder").exists(), "with such a folder, Binder installs neither the pins nor the package"
