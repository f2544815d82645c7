"""The textbook's ellipsoid method and primal recovery, against the exact solver and the book's theorems."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import nomamec as nm
from nomamec.textbook.ellipsoid import ellipsoid_method, recover_plan, solve_ellipsoid, time_sharing

EXAMPLE = nm.example_scenario()
SCENARIOS = {
    "one user": EXAMPLE.select([2]),
    "running example": EXAMPLE,
    "high SNR": nm.draw_scenario(3, 4, "paper", seed=0),
    "identical users": EXAMPLE.select([0, 0]),
    "weight 0": EXAMPLE.replace(weights=[1, 0, 2]),
    "empty task and zero channel": EXAMPLE.replace(
        channels=EXAMPLE.channels * [[1], [1], [0]], task_bits=[0, 6e5, 6e5]
    ),
    "nobody offloads": EXAMPLE.replace(task_bits=10),
}


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
def test_the_plan_is_feasible_and_optimal(scenario):
    plan = solve_ellipsoid(scenario)
    nm.verify(scenario, plan)
    assert plan.energy == pytest.approx(nm.solve(scenario).energy, rel=2e-6)
    assert plan.gap < 1e-2


@pytest.mark.parametrize("tolerance", [0.3, 1e-2, 1e-4])
def test_the_recovered_plan_is_as_accurate_as_the_dual_value(tolerance):
    scenario = SCENARIOS["identical users"]
    points = ellipsoid_method(scenario, tolerance)
    plan = recover_plan(scenario, points)
    nm.verify(scenario, plan)
    assert points[-1].dual_value <= nm.solve(scenario).energy
    assert plan.energy <= (1 + tolerance) * points[-1].dual_value


def test_column_generation_matches_the_programme_with_every_order():
    scenario = nm.draw_scenario(5, 2, "calibrated", seed=0)
    powers = 3 / scenario.gains
    vertices = np.array([nm.sic_rates(scenario, powers, order) for order in permutations(range(5))])
    bits = 0.2 * vertices[::7].mean(axis=0)
    slots = time_sharing(scenario, powers, bits)
    least = linprog(np.ones(120), -(vertices / bits).T, -np.ones(5)).fun
    assert len(slots) <= 5
    assert sum(slot.duration for slot in slots) == pytest.approx(least, rel=1e-7)
    carried = sum(slot.duration * nm.sic_rates(scenario, powers, slot.decoding_order) for slot in slots)
    assert (carried >= bits * (1 - 1e-7)).all()


def test_binary_tasks_are_refused():
    with pytest.raises(ValueError, match="divisible"):
        solve_ellipsoid(EXAMPLE.replace(binary=True))
