"""The line of progress appears for a person who waits, and nowhere else."""

import io
import sys
import threading
from types import SimpleNamespace

import pytest

import nomamec as nm
from nomamec.algorithms import progress
from nomamec.commands.cli import main

BINARY = nm.example_scenario(binary=True)


@pytest.fixture
def lines(monkeypatch):
    """The titles of the lines that were started, in a program that seems to have a terminal."""
    titles = []
    monkeypatch.setattr(progress, "_watched", lambda: True)
    monkeypatch.setattr(progress, "_draw", lambda title, *_: titles.append(title))
    return titles


@pytest.mark.parametrize(
    ("function", "arguments", "title"),
    [
        (nm.solve, [BINARY, "greedy"], "greedy"),
        (nm.fairest_plan, [BINARY], "fairest plan"),
        (nm.shortest_deadline, [nm.example_scenario(max_power=10, max_cpu_frequency=2e9)], "shortest deadline"),
    ],
)
def test_each_solver_has_one_line_unless_told_not_to(lines, function, arguments, title):
    function(*arguments, progress=False)
    assert lines == []
    function(*arguments)
    assert lines == [title]


def test_solves_within_a_sweep_have_none(lines):
    assert len(nm.sweep("task_bits", [6e5], ["exact"], draws=2, jobs=1, progress=False).rows) == 2
    assert lines == []


@pytest.mark.parametrize(("flags", "shown"), [([], True), (["--no-progress"], False), (["--json"], False)])
def test_the_command_has_a_line_unless_told_not_to(lines, flags, shown, tmp_path):
    nm.save_scenario(tmp_path / "cell.json", BINARY)
    assert main(["solve", str(tmp_path / "cell.json"), *flags]) == 0
    assert bool(lines) == shown


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.shows_nodes = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "nodes" in text:
            self.shows_nodes.set()
        return super().write(text)


@pytest.fixture
def main_process(monkeypatch):
    """The tests themselves may be running in a worker."""
    monkeypatch.setattr(progress.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(threading, "main_thread", threading.current_thread)


def test_a_long_search_shows_nodes_energy_and_gap_and_then_erases_them(monkeypatch, main_process):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "DELAY", 0)
    with progress.showing_progress("exact"):
        plan = nm.solve(BINARY)
        assert terminal.shows_nodes.wait(60)
    *_, last_shown, erased, _ = terminal.getvalue().split("\r")
    assert last_shown.startswith("exact [") and f"nodes, best {plan.energy:.8g} J, gap" in last_shown
    assert erased.isspace()


def test_a_quick_solve_shows_nothing(monkeypatch, main_process):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "DELAY", 600)
    nm.solve(BINARY)
    assert terminal.getvalue() == ""


def test_only_a_terminal_or_a_live_notebook_is_watched(monkeypatch, main_process):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    assert not progress._watched()
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert progress._watched()
    for live in (False, True):
        shell = SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=live))
        monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda shell=shell: shell))
        assert progress._watched() == live
    monkeypatch.setattr(progress.multiprocessing, "parent_process", object)
    assert not progress._watched()
