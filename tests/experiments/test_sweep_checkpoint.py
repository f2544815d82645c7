"""A sweep resumes without losing finished work, and never takes results that were made in another way."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import nomamec as nm
from nomamec.experiments import sweep as sweep_module
from nomamec.experiments.sweeping import checkpoint
from nomamec.experiments.sweeping.digest import digest

OPTIONS = {"field": "task_bits", "values": [3e5, 6e5], "methods": "exact", "draws": 3, "users": 2, "progress": False}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work" / "sweep.jsonl"


@pytest.fixture
def solved(monkeypatch):
    """Grows by one with each solve."""
    calls, attempt = [], sweep_module.attempt
    monkeypatch.setattr(sweep_module, "attempt", lambda *arguments: calls.append(1) or attempt(*arguments))
    return calls


def sweep(**changes):
    return nm.sweep(**OPTIONS | changes)


PROGRAM = """
import os, sys, time
import nomamec as nm

def mine(scenario):
    with open(os.environ["LOG"], "a") as log:
        log.write(".")
    if os.environ["STALL"] and scenario == nm.draw_scenario(2, seed=[0, 5], task_bits=6e5):
        while open("sweep.jsonl").read().count("\\n") < 4:
            time.sleep(0.01)
        print("stalled", flush=True)
        time.sleep(100)
    return nm.solve(scenario) if "exact" in {"exact", "tdma", "greedy"} else None

result = nm.sweep("task_bits", [3e5, 6e5], mine, draws=10, users=2, jobs=int(sys.argv[1]), checkpoint="sweep.jsonl")
result.to_csv("rows.csv")
"""


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_sweep_resumes_to_the_same_result(jobs, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "program.py"]
    first = os.environ | {"LOG": "first.log", "STALL": "yes", "PYTHONHASHSEED": "1"}
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([*command, str(jobs)], env=first, **options) as process:
        try:
            assert process.stdout.readline() == "stalled\n"
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL and not (tmp_path / "rows.csv").exists()
    kept = sum(line.endswith("]]]") for line in (tmp_path / "sweep.jsonl").read_text().splitlines())
    assert kept == 11 if jobs == 1 else 3 <= kept < 20

    second = os.environ | {"LOG": "second.log", "STALL": "", "PYTHONHASHSEED": "2"}
    subprocess.run([*command, "1"], cwd=tmp_path, env=second, check=True)
    assert len((tmp_path / "second.log").read_text()) == 20 - kept
    assert nm.load_sweep(tmp_path / "rows.csv") == sweep(methods={"mine": "exact"}, draws=10)


def test_a_line_cut_short_costs_only_its_own_draw(path, solved):
    whole = sweep(checkpoint=path)
    path.write_bytes(path.read_bytes()[:-9])
    assert sweep(checkpoint=path) == whole == sweep(checkpoint=path, jobs=2)
    assert len(solved) == 6 + 1


def test_a_sweep_can_grow_and_shrink(path, solved):
    sweep(checkpoint=path)
    larger = {"values": [1e5, 6e5, 3e5], "methods": ["local-only", "exact"], "draws": 4}
    grown, shrunk = sweep(checkpoint=path, **larger), sweep(checkpoint=path, draws=1)
    assert len(solved) == 3 * 2 * 4
    assert (grown, shrunk) == (sweep(**larger), sweep(draws=1))


def test_a_label_with_a_new_value_is_solved_again(path):
    sweep(checkpoint=path, values={"large": 6e5})
    assert sweep(checkpoint=path, values={"large": 9e5}) == sweep(values={"large": 9e5})


def test_failures_are_tried_again(path, tmp_path):
    def needs_a_file(scenario):
        return nm.solve(scenario, (tmp_path / "method.txt").read_text())

    with pytest.warns(UserWarning, match="6 of 6 failed"):
        sweep(checkpoint=path, methods=needs_a_file)
    (tmp_path / "method.txt").write_text("exact")
    assert not sweep(checkpoint=path, methods=needs_a_file).problems()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"seed": 1}, r"\(seed\)"),
        ({"users": 3}, r"\(users\)"),
        ({"preset": "calibrated"}, r"preset\)"),
        ({"field": "bandwidth"}, r"\(field\)"),
        ({"verify": True}, r"\(verify\)"),
        ({"scenarios": [nm.example_scenario()] * 3}, "scenarios"),
        ({"methods": {"exact": "tdma"}}, "method 'exact'"),
    ],
)
def test_other_settings_are_refused_and_the_file_is_kept(changes, cause, path):
    sweep(checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        sweep(checkpoint=path, **changes)
    assert path.read_bytes() == before


def test_own_scenarios_are_recognised_by_their_contents(path, solved):
    sweep(checkpoint=path, draws=1, scenarios=[nm.example_scenario()])
    sweep(checkpoint=path, draws=1, scenarios=[nm.example_scenario()])
    assert len(solved) == 2
    with pytest.raises(ValueError, match=r"\(scenarios\)"):
        sweep(checkpoint=path, draws=1, scenarios=[nm.example_scenario(weights=[1, 1, 2])])


def test_rows_of_another_version_are_kept_with_a_warning(path, monkeypatch, solved):
    first = sweep(checkpoint=path)
    monkeypatch.setattr(checkpoint, "SOFTWARE", "a later one")
    with pytest.warns(UserWarning, match=f"another version made .nomamec {nm.__version__}"):
        assert sweep(checkpoint=path) == first
    assert len(solved) == 6
    with pytest.raises(ValueError, match="method 'exact'"):
        sweep(checkpoint=path, methods={"exact": "tdma"})


def test_an_edited_preset_is_refused_and_an_added_one_is_not(path, monkeypatch):
    first = sweep(checkpoint=path)
    monkeypatch.setitem(nm.PRESETS, "mine", nm.PRESETS["handset"])
    assert sweep(checkpoint=path) == first
    monkeypatch.setitem(nm.PRESETS, "paper", nm.PRESETS["calibrated"])
    with pytest.raises(ValueError, match="the preset's values"):
        sweep(checkpoint=path)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    result = sweep(checkpoint="~/kept")
    result.to_csv("~/rows.csv")
    assert nm.load_sweep("~/rows.csv") == result
    assert {file.name for file in tmp_path.iterdir()} == {"kept", "rows.csv"}


def test_a_later_format_is_refused(path):
    sweep(checkpoint=path)
    path.write_text(path.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(ValueError, match="format version 2"):
        sweep(checkpoint=path)


@pytest.mark.parametrize("content", [b"my notes\n", b"[1, 2]", b'{"format": "other"}', b"\xff\xfe\x00\x01"])
def test_another_file_is_left_alone(content, tmp_path):
    (tmp_path / "notes").write_bytes(content)
    with pytest.raises(ValueError, match="not a sweep's checkpoint"):
        sweep(checkpoint=tmp_path / "notes")
    assert (tmp_path / "notes").read_bytes() == content


def test_lines_from_another_sweep_are_never_used(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    result = sweep(checkpoint=ours)
    sweep(checkpoint=theirs, seed=1)
    ours.write_text(ours.read_text() + "\n" + theirs.read_text())
    assert sweep(checkpoint=ours) == result


def defined(source):
    """The function ``f`` of a program."""
    namespace = {"__name__": "__main__", "nm": nm, "np": np, "partial": partial}
    exec(source, namespace)
    return namespace["f"]


def test_an_edited_function_is_refused(path):
    source = "SCALE = {}\ndef f(scenario): return nm.solve(scenario.replace(weights=SCALE))"
    first = sweep(checkpoint=path, methods=defined(source.format(1)))
    assert sweep(checkpoint=path, methods=defined("# moved down\n\n" + source.format(1))) == first
    with pytest.raises(ValueError, match="another version of the method 'f'"):
        sweep(checkpoint=path, methods=defined(source.format(2)))


@pytest.mark.parametrize(
    "source",
    [
        "def f(s): return s + @",
        "def f(s, a=@): return a",
        "def f(s, *, a=@): return a",
        "def f(s): return s.field@",
        "def f(s): return [lambda: A for _ in s]\nA = {'key': {@, 'b'}}",
        "def f(s): return g(s)\ndef g(s): return f(s) + @",
        "def make(a): return lambda s: a\nf = make(@)",
        "f = partial(nm.solve, node_limit=@)",
        "A = np.zeros(5000)\nA[2500] = @\ndef f(s): return A",
        "class C:\n def __call__(self, s): return self.a\nf = C()\nf.a = @",
        "import dataclasses\n@dataclasses.dataclass\nclass C:\n a: int\nO = C(@)\ndef f(s): return O.a",
        "import logging, threading\nL = logging.getLogger('a'), threading.Lock()\ndef f(s): return L, @",
    ],
)
def test_a_digest_sees_what_a_function_uses_in_its_own_module(source):
    one, again, two = (digest(defined(re.sub(r"@(?![a-z])", digit, source))) for digit in "112")
    assert one == again != two
