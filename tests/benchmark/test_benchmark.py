"""The benchmark checks what it times, and judges its targets from the right rows. No test here depends on a time."""

import math

import pytest

import nomamec as nm

from . import cases
from .cases import BASELINE, Case, time_case
from .tables import memory_table, profile_table, time_table
from .targets import targets


def row(method, users, seconds, failures=0):
    case = {"preset": "paper", "method": method, "tasks": "partial", "users": users}
    return case | {"seconds": seconds, "failures": failures}


def test_the_table_has_a_row_for_each_case_and_preset():
    rows = time_table([Case(BASELINE, "partial", 2, draws=1), Case("exact", "binary", 3, draws=2)])
    assert [(r["method"], r["preset"], r["draws"], r["failures"]) for r in rows] == [
        (BASELINE, "paper", 1, 0),
        (BASELINE, "calibrated", 1, 0),
        ("exact", "paper", 2, 0),
        ("exact", "calibrated", 2, 0),
    ]


def test_a_baseline_that_solves_another_problem_fails(monkeypatch):
    build = cases.build_problem
    monkeypatch.setattr(cases, "build_problem", lambda scenario: build(scenario.replace(task_bits=7e5)))
    assert not time_case(Case(BASELINE, "partial", 2), "calibrated", 0).correct


def test_a_wrong_plan_stops_the_benchmark(monkeypatch):
    monkeypatch.setattr(cases, "solve", lambda scenario, method, progress: nm.solve(scenario.replace(bandwidth=4e6)))
    with pytest.raises(nm.VerificationError):
        time_case(Case("exact", "partial", 2), "calibrated", 0)


def test_a_search_that_runs_out_of_time_is_a_failure(monkeypatch):
    monkeypatch.setattr(cases, "SEARCH_SECONDS", 0.0)
    assert not time_case(Case("branch-and-bound", "binary", 8), "calibrated", 0).correct


def test_targets_are_ratios_and_a_failure_of_ours_meets_none():
    times = [row(BASELINE, 4, 1.0, failures=1), row("exact", 4, 0.004), row(BASELINE, 8, 1.0), row("exact", 8, 0.001)]
    times += [row("exact", 20, 1.0), row("exact", 200, 2.0, failures=1)]
    four, eight, _, growth, *_ = targets(times, [], [])
    assert (four.measured, four.met, eight.measured, eight.met) == (250, True, 1000, False)
    assert math.isnan(growth.measured)
    assert not growth.met


def test_the_profile_finds_the_parts_of_the_solver():
    (profile,) = profile_table([Case("exact", "partial", 4, draws=2)])
    assert profile["newton_steps"] >= 1
    assert profile["the rest"] < 1


def test_memory_is_measured_on_a_verified_plan():
    pytest.importorskip("resource")
    rows = memory_table([Case("exact", "partial", 2, draws=1)])
    assert [(r["preset"], r["failures"], r["megabytes"] > 1) for r in rows] == [
        ("paper", 0, True),
        ("calibrated", 0, True),
    ]
