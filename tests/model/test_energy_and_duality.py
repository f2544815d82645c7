"""The energy laws against numbers worked by hand; prices against grids, differences and weak duality."""

import numpy as np
import pytest

import nomamec as nm

SCENARIO = nm.example_scenario(task_bits=[6e5, 4e5, 8e5], cycles_per_bit=[4e3, 6e3, 3e3], weights=[1, 2, 0.5])
LIMITED = SCENARIO.replace(max_power=[8, 30, None], max_cpu_frequency=7e9, min_rate=1e5, edge_cycles=2e9)


def test_the_energy_laws_by_hand():
    kept_all_half_none = [0, 2e5, 8e5]  # every task is 2.4e9 cycles, due in 0.3 s
    assert nm.cpu_frequency(SCENARIO, kept_all_half_none) == pytest.approx([8e9, 4e9, 0])
    assert nm.local_energy(SCENARIO, kept_all_half_none) == pytest.approx([15.36, 1.92, 0])
    assert nm.local_energy(SCENARIO.replace(block_duration=0.6)) == pytest.approx([3.84] * 3)
    assert nm.transmit_energy(SCENARIO, [1, 10, 0]) == pytest.approx([0.27, 2.7, 0])


@pytest.mark.parametrize("price", [0, 1e-6, 3e-5, 1e-3])
def test_the_closed_form_is_the_best_point_of_a_grid(price):
    grid = np.linspace(0, SCENARIO.task_bits, 4001)
    costs = SCENARIO.weights * nm.local_energy(SCENARIO, grid) + price * grid
    best = grid[costs.argmin(axis=0), range(3)]
    assert nm.best_offloaded_bits(SCENARIO, [price] * 3) == pytest.approx(best, abs=200)


def test_a_user_of_weight_zero_pays_for_nothing():
    assert not nm.best_offloaded_bits(SCENARIO.replace(weights=0), [0, 1e-9, 1]).any()


@pytest.mark.parametrize("prices", [[1, 3, 2], [2, 2, 1], [0, 1, 0]])
def test_the_maximum_weighted_sum_rate_is_that_of_the_best_vertex_and_its_slope_is_the_gradient(prices):
    def at_best_vertex(powers):
        return nm.best_vertex(SCENARIO, powers, prices) @ prices * SCENARIO.offload_duration

    powers = np.array([5.0, 20, 40])
    sum_rate, slope = nm.max_weighted_sum_rate(SCENARIO, powers, prices)
    assert sum_rate == pytest.approx(at_best_vertex(powers), rel=1e-12)
    differences = [(at_best_vertex(powers + step) - at_best_vertex(powers - step)) / 2e-3 for step in 1e-3 * np.eye(3)]
    assert slope == pytest.approx(differences, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("scenario", [SCENARIO, LIMITED], ids=["free", "limited"])
def test_no_prices_prove_more_than_the_optimum_and_its_own_prove_it(scenario):
    plan, rng = nm.solve(scenario), np.random.default_rng(0)
    assert nm.dual_bound(scenario, plan.prices, plan.powers, plan.edge_price) == pytest.approx(plan.energy, rel=1e-6)
    for spread in np.repeat([1e-3, 0.1, 2], 15):
        prices, powers, edge = rng.lognormal(0, spread, (3, 3))
        bound = nm.dual_bound(scenario, plan.prices * prices, plan.powers * powers, plan.edge_price * edge[0])
        assert bound <= plan.energy * (1 + 1e-12)


def test_fixing_the_bits_restricts_the_claim():
    full = nm.solve(SCENARIO, "full-offloading")
    assert nm.dual_bound(SCENARIO, full.prices, full.powers, low=SCENARIO.task_bits) == pytest.approx(full.energy)
    assert nm.dual_bound(SCENARIO, full.prices, np.zeros(3), high=np.zeros(3)) == pytest.approx(3.5 * 15.36)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nm.dual_bound(SCENARIO, [1, -1, 1], [1, 1, 1]), "prices"),
        (lambda: nm.dual_bound(SCENARIO, [1, 1, 1], [1, 1, 1], edge_price=-1), "edge_price"),
        (lambda: nm.dual_bound(SCENARIO, [1, 1, 1], [1, -1, 1]), "powers of user 1"),
        (lambda: nm.dual_bound(SCENARIO, [1, 1, 1], [1, 1, np.nan]), "powers of user 2"),
        (lambda: nm.dual_bound(SCENARIO, [1, 1, 1], 1), "powers must hold one number for each of 3 users"),
        (
            lambda: nm.max_weighted_sum_rate(SCENARIO, [1, 1, 1], [1, 1]),
            "prices must hold one number for each of 3 users",
        ),
        (lambda: nm.sic_rates(SCENARIO, 1, [0.5, 1.7]), "listed by their numbers"),
        (lambda: nm.sic_rates(SCENARIO, 1, "012"), "listed by their numbers"),
        (lambda: nm.capacity(SCENARIO, 1, [True, False]), "listed by their numbers"),
        (lambda: nm.capacity(SCENARIO, 1, 0), "listed by their numbers"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
