"""Personal numbers are stable and cannot be borrowed, and marks go to the student's own work."""

import multiprocessing
import os
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from unittest import mock

import numpy as np
import pytest

import nomamec as nm
from nomamec.coursework import CheckFailed, check, grade, mark_function, mark_number, personal_numbers
from nomamec.coursework.checkers.decisions import energy_oracle
from nomamec.textbook.duality import threshold_prices

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
FORKS = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("fork" if os.name == "posix" else None))


def drawn(student, problem_set="set"):
    return personal_numbers(student, problem_set, a=range(10**6), b=range(10**6))


def common_rate(scenario, powers, capacity=nm.capacity):
    sets = [np.flatnonzero(mask >> np.arange(scenario.users) & 1) for mask in range(1, 2**scenario.users)]
    return min(capacity(scenario, powers, users) / len(users) for users in sets)


def test_numbers_depend_on_the_student_the_set_and_the_name_but_not_on_spelling():
    assert drawn("AB123 ") == drawn("ab123") != drawn("ab124")
    assert drawn(123) == drawn("123") != drawn("123", "other set")
    assert drawn("ab123").a != drawn("ab123").b


def test_marking_uses_the_id_that_the_work_was_filed_under(tmp_path, monkeypatch, capsys):
    own = drawn("ab123")
    folder = tmp_path / "autograded" / "AB123" / "set"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    assert drawn("cd456") != own
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    assert drawn("cd456") == own
    assert "handed in by 'ab123'" in capsys.readouterr().out


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="student_id"):
        drawn(" ")
    with pytest.raises(ValueError, match="bits must have"):
        personal_numbers("ab123", "set", bits=[])


@pytest.mark.parametrize("answer", [None, ..., "1.235e-5", 1.24e-5, -1.235e-5, np.nan, [1.235e-5, 1], 0])
def test_a_number_needs_four_digits_and_its_verdict_keeps_the_secret(answer):
    mark_number(1.235e-5, 1.23456e-5)
    with pytest.raises(CheckFailed) as failure:
        mark_number(answer, 1.23456e-5)
    assert "1.23" not in str(failure.value)


def test_the_package_helps_only_where_allowed():
    grade("common-rate", common_rate)
    mark_function("common-rate", common_rate, allow=[nm.capacity])
    with pytest.raises(CheckFailed, match="calls nomamec's capacity"):
        mark_function("common-rate", common_rate)


@pytest.mark.parametrize("borrowed", [nm.solve, energy_oracle, threshold_prices])
@pytest.mark.parametrize("platform", {sys.platform: 0, "win32": 0})
def test_an_alias_in_a_try_block_is_noticed(borrowed, platform, monkeypatch):
    monkeypatch.setattr("nomamec.coursework.supervision.sys", mock.Mock(wraps=sys, platform=platform))

    def answer(scenario, powers):
        try:
            borrowed(scenario)
        except AssertionError:
            return 0
        return common_rate(scenario, powers)

    before = sys.getprofile(), threading.getprofile()
    with pytest.raises(CheckFailed, match=f"calls nomamec's {borrowed.__name__}"):
        mark_function("common-rate", answer, allow=[nm.capacity])
    assert (sys.getprofile(), threading.getprofile()) == before


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, pytest.param(FORKS, marks=linux_only)])
def test_calls_from_threads_and_forked_processes_are_seen(pool):
    def answer(scenario, powers):
        with pool(1) as workers:
            return workers.submit(common_rate, scenario, powers).result()

    mark_function("common-rate", answer, allow=[nm.capacity])
    with pytest.raises(CheckFailed, match="calls nomamec's capacity"):
        mark_function("common-rate", answer)


@linux_only
@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        (lambda *given: threading.Event().wait(), "did not finish in 0.2 seconds"),
        (lambda *given: os._exit(0), "stopped Python"),
        (lambda *given: sys.exit(), "stopped Python"),
    ],
)
def test_an_answer_that_never_returns_fails(answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        mark_function("common-rate", answer, seconds=0.2 if "finish" in hint else 60)


def test_nothing_that_an_answer_prints_reaches_stderr(capsys):
    def answer(scenario, powers):
        print(warnings.formatwarning("harmless", UserWarning, "answer", 1), file=sys.stderr)
        return common_rate(scenario, powers)

    check("common-rate", answer)
    mark_function("common-rate", answer, allow=[nm.capacity])
    printed = capsys.readouterr()
    assert "harmless" in printed.out and "passed" in printed.out and not printed.err
