"""The textbook's dual decomposition and certificate, against the package's own."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm
from nomamec.textbook import duality


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(1, 4), st.integers(0, 1000))
def test_any_prices_and_powers_give_the_packages_bound(users, antennas, seed):
    scenario = nm.draw_scenario(users, antennas, "calibrated", seed)
    rng = np.random.default_rng(seed)
    prices, powers = rng.choice([0, 1e-5, 3e-5, 9e-5], users), rng.uniform(0, 50, users)
    low = scenario.task_bits * (rng.random(users) < 0.3)
    high = np.maximum(low, scenario.task_bits * (rng.random(users) < 0.7))

    value, gradient = duality.max_weighted_sum_rate(scenario, powers, prices)
    rates = nm.best_vertex(scenario, powers, prices)
    assert value == pytest.approx(scenario.offload_duration * prices @ rates, rel=1e-9)
    assert gradient == pytest.approx(nm.max_weighted_sum_rate(scenario, powers, prices)[1], rel=1e-9)
    expected = nm.dual_bound(scenario, prices, powers, low=low, high=high)
    assert duality.certificate(scenario, prices, powers, low, high) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("preset", ["paper", "calibrated"])
def test_the_best_powers_at_the_optimal_prices_certify_the_optimum(preset):
    scenario = nm.draw_scenario(5, 3, preset, seed=1)
    plan = nm.solve(scenario)
    powers = duality.best_powers(scenario, plan.prices)
    assert duality.certificate(scenario, plan.prices, powers) == pytest.approx(plan.energy, rel=1e-5)


def test_users_who_never_offload_are_removed_and_put_back():
    drawn = nm.draw_scenario(6, 2, "calibrated", seed=0)
    scenario = drawn.replace(
        channels=drawn.channels * np.array([1, 0, 1, 1, 1e-3, 1])[:, None],
        weights=[0, 1, 1, 1, 1, 1],
        task_bits=[6e5, 6e5, 6e5, 0, 6e5, 6e5],
    )
    sizes = []
    plan = duality.without_local_users(scenario, lambda part: sizes.append(part.users) or nm.solve(part))
    nm.verify(scenario, plan)
    assert sizes == [2]
    assert plan.proven
    assert plan.energy == pytest.approx(nm.solve(scenario).energy, rel=1e-6)


@pytest.mark.parametrize("limit", ["max_power", "max_cpu_frequency", "min_rate", "edge_cycles"])
def test_a_limit_is_refused_by_name(limit):
    with pytest.raises(ValueError, match=limit):
        duality.certificate(nm.example_scenario(**{limit: 1e9}), np.ones(3), np.ones(3))
