"""The book's TDMA solver against the package's."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm
from nomamec.textbook.tdma import solve_tdma
from tests.soak.families import awkward


def assert_optimal(scenario):
    plan = solve_tdma(scenario)
    nm.verify(scenario, plan)
    assert plan.energy == pytest.approx(nm.solve(scenario, "tdma").energy, rel=1e-6)
    assert all(np.count_nonzero(slot.powers) == 1 for slot in plan.schedule)


@pytest.mark.parametrize("preset", ["calibrated", "paper"])
@pytest.mark.parametrize("binary", [False, True, [True, False, True, False, True]])
def test_it_finds_the_optimum_for_any_mix_of_tasks(preset, binary):
    assert_optimal(nm.draw_scenario(5, 2, preset, 3, binary=binary, task_bits=np.linspace(3e5, 9e5, 5)))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6))
def test_it_finds_the_optimum_of_awkward_scenarios(seed):
    scenario = awkward(np.random.default_rng(seed))
    assert_optimal(scenario.select(np.arange(min(scenario.users, 5))))


def test_it_refuses_a_limit():
    with pytest.raises(ValueError, match="cannot honour max_power"):
        solve_tdma(nm.example_scenario(max_power=1))
