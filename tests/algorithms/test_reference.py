"""The CVXPY reference agrees with the exact solver, and never passes on a wrong answer."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm
from nomamec.algorithms.paper.reference import build_problem, solver
from tests.soak.families import awkward, limited

LIMITS = {"max_power": [9, 20, 50], "max_cpu_frequency": 4.2e9, "min_rate": 1e5, "edge_cycles": 3.8e9}


def energy_or_inf(scenario, method):
    try:
        plan = nm.solve(scenario, method)
    except nm.InfeasibleError:
        return np.inf
    nm.verify(scenario, plan)
    return plan.energy


@pytest.mark.parametrize("kind", [awkward, limited])
@settings(derandomize=True, deadline=None, max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_it_agrees_with_the_exact_solver(kind, seed):
    scenario = kind(np.random.default_rng(seed))
    scenario = scenario.select(np.arange(min(scenario.users, 3)))
    assert energy_or_inf(scenario, "cvxpy") == pytest.approx(energy_or_inf(scenario, "exact"), rel=1e-5, abs=0)


@pytest.mark.parametrize(("users", "antennas"), [(8, 1), (3, 256)])
def test_it_takes_eight_users_and_many_antennas(users, antennas):
    scenario = nm.draw_scenario(users, antennas, "paper")
    assert energy_or_inf(scenario, "cvxpy") == pytest.approx(nm.solve(scenario).energy, rel=1e-5)


def test_identical_users_get_a_time_shared_schedule():
    scenario = nm.example_scenario(max_cpu_frequency=0).select([0, 0, 0])
    power = (2 ** (3 * 6e5 / (2e6 * 0.27)) - 1) / scenario.gains[0]
    assert energy_or_inf(scenario, "cvxpy") == pytest.approx(power * 0.27, rel=1e-5)


@pytest.mark.parametrize("limits", [{}, *({name: value} for name, value in LIMITS.items()), LIMITS])
def test_the_plain_problem_has_the_optimum_as_its_value(limits):
    scenario = nm.example_scenario(**limits)
    assert build_problem(scenario).solve(cp.CLARABEL) == pytest.approx(nm.solve(scenario).energy, rel=1e-5)


@pytest.mark.parametrize(("users", "binary", "most"), [(9, False, 8), (7, True, 6), (1000, False, 8)])
def test_it_refuses_what_would_take_too_long(users, binary, most):
    with pytest.raises(ValueError, match=f"at most {most} users"):
        nm.solve(nm.draw_scenario(users, binary=binary), "cvxpy")


@pytest.mark.parametrize("scenario", [nm.draw_scenario(13), nm.example_scenario(binary=True)])
def test_the_plain_problem_refuses_many_users_and_binary_tasks(scenario):
    with pytest.raises(ValueError, match="at most 12 users, none binary"):
        build_problem(scenario)


@pytest.mark.parametrize("binary", [False, True])
def test_an_impossible_scenario_names_users_and_limit(binary):
    with pytest.raises(nm.InfeasibleError, match="user 2 must send") as caught:
        nm.solve(nm.example_scenario(min_rate=[0, 0, 1e6], max_power=1, binary=binary), "cvxpy")
    assert caught.value.limit == "max_power"


def test_a_server_too_small_is_refused_even_if_the_solver_returns_an_answer(monkeypatch):
    monkeypatch.setattr(solver, "solve_near", lambda scenario, low, high, guess, **_: guess._replace(edge_price=1.0))
    with pytest.raises(nm.InfeasibleError, match="edge_cycles"):
        nm.solve(nm.example_scenario(max_cpu_frequency=4e9, edge_cycles=3.5e9), "cvxpy")


def test_the_verdict_of_infeasibility_needs_cvxpy(monkeypatch):
    def always_infeasible(*_):
        raise nm.InfeasibleError("a wrong verdict")

    monkeypatch.setattr(solver, "check_feasible", always_infeasible)
    scenario = nm.example_scenario(**LIMITS)
    assert energy_or_inf(scenario, "cvxpy") == pytest.approx(nm.solve(scenario).energy, rel=1e-5)


def _cry_infeasible(answer):
    raise nm.InfeasibleError("a wrong verdict")


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda answer: answer._replace(powers=answer.powers * 1.01),
        lambda answer: answer._replace(powers=answer.powers * 0.9),
        lambda answer: answer._replace(bits=answer.bits * 0.99),
        lambda answer: answer._replace(prices=answer.prices / 2),
        _cry_infeasible,
    ],
)
def test_a_wrong_answer_from_the_solver_is_not_passed_on(monkeypatch, corrupt):
    original = solver.solve_near
    monkeypatch.setattr(solver, "solve_near", lambda *arguments, **options: corrupt(original(*arguments, **options)))
    with pytest.raises(nm.ConvergenceError):
        nm.solve(nm.example_scenario().select([0, 1]), "cvxpy")
