"""The textbook's exact solver and its branch and bound, against the package's solver and against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm
from nomamec.textbook.chain import solve_qp
from nomamec.textbook.exact import minimum_norm_point, outer_iterations, solve_partial
from nomamec.textbook.normalised import lower_bound, normalise
from nomamec.textbook.search import solve_binary


def assert_optimal(scenario, plan):
    nm.verify(scenario, plan)
    best = nm.solve(scenario)
    assert plan.proven
    assert plan.energy == pytest.approx(best.energy, rel=1e-6)
    assert plan.lower_bound <= best.energy * (1 + 1e-12)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    users=st.integers(1, 8),
    antennas=st.integers(1, 4),
    preset=st.sampled_from(["paper", "calibrated"]),
    seed=st.integers(0, 999),
    bits=st.floats(1e3, 2e6),
    tied=st.booleans(),
)
def test_partial_offloading_is_optimal(users, antennas, preset, seed, bits, tied):
    scenario = nm.draw_scenario(users, antennas, preset, seed, task_bits=bits)
    if tied:  # equal gains, and many parallel or orthogonal pairs
        scenario = scenario.replace(channels=np.sign(scenario.channels.real) * abs(scenario.channels).mean())
    assert_optimal(scenario, solve_partial(scenario))


def test_identical_users_do_not_make_the_orders_cycle():
    """Sorting by the last residual alone alternates between two orders here for ever."""
    drawn = nm.draw_scenario(13, 4, "paper", 391)
    phases = np.exp(2j * np.pi / 8 * np.outer([1, 0, 4, 6, 6, 3, 0, 4, 7, 1, 7, 4, 3], range(4)))
    scenario = drawn.replace(channels=abs(drawn.channels).mean() * phases, task_bits=4e4)
    assert_optimal(scenario, solve_partial(scenario))


@pytest.mark.parametrize("binary", [True, [True, False, True, False, True]])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_is_optimal(binary, seed):
    scenario = nm.draw_scenario(5, 2, "calibrated", seed, binary=binary)
    assert_optimal(scenario, solve_binary(scenario))


@pytest.mark.parametrize(("binary", "solve"), [(False, solve_partial), (True, solve_binary)])
def test_degenerate_users_compute_locally(binary, solve):
    drawn = nm.draw_scenario(5, 2, "paper", 0, binary=binary)
    channels = drawn.channels * np.array([0, 1, 1, 1, 1])[:, None]
    scenario = drawn.replace(channels=channels, task_bits=[1e4, 0, 4e5, 4e5, 4e5], weights=[1, 1, 0, 1, 1])
    plan = solve(scenario)
    assert_optimal(scenario, plan)
    assert not plan.offloaded_bits[:3].any()


@pytest.mark.parametrize("solve", [solve_partial, solve_binary])
def test_limits_are_refused(solve):
    with pytest.raises(ValueError, match="max_power"):
        solve(nm.example_scenario(max_power=1))


def test_binary_tasks_are_not_split_silently():
    with pytest.raises(ValueError, match="solve_binary"):
        solve_partial(nm.example_scenario(binary=True))


def test_the_quadratic_programme_meets_its_kkt_conditions():
    rng = np.random.default_rng(0)
    root, g, A, b = rng.normal(size=(4, 4)), rng.normal(size=4), rng.normal(size=(9, 4)), -rng.uniform(size=9)
    Q = root @ root.T + 1e-3 * np.eye(4)
    v, multipliers = solve_qp(Q, g, A, b)
    assert multipliers.min() >= 0 < multipliers.max()
    assert (A @ v >= b - 1e-10).all()
    np.testing.assert_allclose(Q @ v + g, A.T @ multipliers, atol=1e-10)
    np.testing.assert_allclose(multipliers * (A @ v - b), 0, atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_minimum_norm_point_finds_the_largest_violation(seed):
    uplink = normalise(nm.draw_scenario(6, 2, seed=seed)).uplink
    q, demand = np.random.default_rng(seed).exponential(size=(2, 6))
    *_, chi = minimum_norm_point(uplink, 5 * q, demand, np.ones(6))
    sets = [list(J) for size in range(7) for J in itertools.combinations(range(6), size)]
    worst = max(demand[J].sum() - nm.capacity(uplink, 5 * q, J) for J in sets)
    assert np.maximum(chi, 0).sum() == pytest.approx(worst, abs=1e-9)


def test_every_iterate_brackets_the_optimum():
    scenario = nm.draw_scenario(20, 4, "calibrated", 0)
    optimum, iterates = nm.solve(scenario), list(outer_iterations(normalise(scenario)))
    assert len(iterates) > 1
    assert all(each.bound <= optimum.energy * (1 + 1e-12) and optimum.lower_bound <= each.energy for each in iterates)


def test_the_certificate_with_linear_costs_is_below_every_decision():
    scenario = nm.example_scenario(binary=True)
    envelope = normalise(scenario)._replace(a=np.ones(3))
    *_, root = outer_iterations(envelope)
    rng = np.random.default_rng(0)
    bounds = [lower_bound(envelope, root.mu * rng.uniform(0.5, 2, 3), rng.uniform(0, 5, 3)) for _ in range(50)]
    assert 0 < max(bounds) <= root.energy < nm.solve(scenario).energy
