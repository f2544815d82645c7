"""Symmetric, barely feasible and overloaded scenarios. Work is measured by counting calls, never by a clock."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls

import nomamec as nm
from nomamec.algorithms import minimum_norm
from nomamec.algorithms.exact import newton, quadratic
from nomamec.algorithms.feasibility import overloaded_set
from nomamec.algorithms.objectives.fairness import balancing

FOLDER = Path(__file__).with_name("hard_scenarios")
TIES = json.loads((FOLDER / "ties.json").read_text(encoding="utf-8"))


def load(name):
    return nm.load_scenario(FOLDER / f"{name}.json")


def count_calls(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **options: calls.append(1) or function(*args, **options))
    return calls


@pytest.mark.parametrize("case", TIES, ids=lambda case: case["name"])
def test_symmetric_users_reach_the_optimum_however_they_are_numbered(case):
    channels = case["scenario"]["channels"]
    fields = case["scenario"] | {"channels": np.array(channels["real"]) + 1j * np.array(channels["imag"])}
    scenario, rng = nm.Scenario(**fields), np.random.default_rng(0)
    for renumbered in [scenario, *(scenario.select(rng.permutation(scenario.users)) for _ in range(3))]:
        plan = nm.solve(renumbered)
        nm.verify(renumbered, plan)
        assert plan.proven and plan.energy == pytest.approx(case["expect"]["exact"], rel=1e-6)


@pytest.mark.parametrize("name", ["full-offloading-is-short", "full-offloading-gives-up"])
def test_a_load_past_the_limit_is_refused_before_any_work(name, monkeypatch):
    steps = count_calls(monkeypatch, newton, "solve_quadratic")
    with pytest.raises(nm.ConvergenceError, match="past the limit of 100"):
        nm.solve(load(name), "full-offloading")
    assert not steps


def test_antennas_that_see_the_same_signal_count_as_one_dimension():
    scenario = nm.draw_scenario(8, 4, channels=1e-6 * np.ones((8, 4)), task_bits=20 * 5.4e5)
    with pytest.raises(nm.ConvergenceError, match="160 bit/s/Hz, past the limit"):
        nm.solve(scenario, "full-offloading")


@pytest.mark.parametrize(("users", "antennas", "load"), [(1, 1, 99), (30, 1, 2.5), (8, 4, 20), (6, 2, 20)])
def test_a_huge_load_within_the_limit_is_delivered(users, antennas, load):
    scenario = nm.draw_scenario(users, antennas, seed=users, task_bits=load * 5.4e5)
    nm.verify(scenario, nm.solve(scenario, "full-offloading"))


def test_a_hundred_barely_feasible_users_need_few_vertices(monkeypatch):
    vertices = count_calls(monkeypatch, minimum_norm, "vertex_rates")
    plan = nm.solve(scenario := load("barely-feasible"))
    nm.verify(scenario, plan)
    assert plan.proven and len(vertices) < 4000


def test_the_shortest_deadline_of_a_hundred_users_needs_few_newton_steps(monkeypatch):
    steps = count_calls(monkeypatch, newton, "solve_quadratic")
    fastest = nm.shortest_deadline(load("shortest-deadline"))
    nm.verify(fastest.scenario, fastest.plan)
    assert fastest.plan.proven and fastest.gap <= 1e-6 and len(steps) < 80
    assert fastest.deadline == pytest.approx(0.0764221, rel=2e-6)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_an_overloaded_set_is_found_exactly_when_one_exists(seed):
    rng = np.random.default_rng(seed)
    signals, demand = rng.standard_normal((6, 2, 2)) @ [1, 1j], rng.exponential(0.7, 6)
    sets = [list(rows) for size in range(1, 7) for rows in combinations(range(6), size)]
    capacities = [np.linalg.slogdet(np.eye(2) + signals[rows].T @ signals[rows].conj())[1] for rows in sets]
    overloaded = [rows for rows, nats in zip(sets, capacities, strict=True) if demand[rows].sum() > nats]
    found = overloaded_set(signals, demand)
    assert found[0].tolist() in overloaded if found else not overloaded


@settings(max_examples=60, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), wrong=st.sampled_from([0, 0.05, 0.5]))
def test_no_guess_changes_a_nonnegative_fit(seed, wrong):
    rng = np.random.default_rng(seed)
    matrix, target = rng.standard_normal((30, 35)), rng.standard_normal(30)
    matrix[:, 0] = matrix[:, 1]
    expected, residual = nnls(matrix, target)
    weights, found = quadratic._nnls_from_guess(matrix, target, (expected > 0) ^ (rng.random(35) < wrong))
    assert weights.min() >= 0 and found == pytest.approx(residual, abs=1e-9)
    assert matrix @ weights == pytest.approx(matrix @ expected, abs=1e-9)


@pytest.mark.parametrize("method", ["full-offloading", "exact", "tdma", "fdma"])
@pytest.mark.parametrize(("users", "load"), [(1, 80), (2, 60), (3, 40), (3, 50)])
def test_at_huge_snrs_a_plan_is_either_right_or_refused(method, users, load):
    scenario = nm.draw_scenario(users, 2, seed=users, task_bits=load * 5.4e5, max_cpu_frequency=0)
    try:
        plan = nm.solve(scenario, method)
    except nm.ConvergenceError as error:
        assert "dB" in str(error) or "bit/s/Hz" in str(error)
    else:
        nm.verify(scenario, plan)


def test_twenty_tied_users_reach_the_fairest_plan_in_few_solves(monkeypatch):
    solves = count_calls(monkeypatch, balancing, "solve_convex")
    fair = nm.fairest_plan(load("fairest-plan"))
    assert fair.gap <= 1e-6 and fair.worst_energy == pytest.approx(10.423, rel=1e-4) and len(solves) < 40
