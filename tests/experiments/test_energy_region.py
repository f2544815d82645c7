"""The two-user energy region, against closed forms and against the solvers' own binary searches."""

import numpy as np
import pytest

import nomamec as nm
from nomamec.experiments.energy_region import energy_region, region_scenario

WEIGHTS = [0.99, 0.8, 0.5, 0.2, 0.01]


def test_the_setting_is_the_papers_and_arrays_are_nested():
    small, large = region_scenario(2, seed=3), region_scenario(8, seed=3)
    assert np.array_equal(small.channels, large.channels[:, :2])
    assert nm.local_energy(small) == pytest.approx([80, 80])
    many = region_scenario(256)
    assert many.gains[1] / many.gains[0] == pytest.approx((400 / 300) ** 3.5, rel=0.25)


@pytest.mark.parametrize("method", ["exact", "tdma"])
@pytest.mark.parametrize("binary", [False, True, [True, False]])
@pytest.mark.parametrize("preset", ["paper", "calibrated"])
def test_every_weighted_optimum_lies_on_the_boundary(method, binary, preset):
    scenario = region_scenario(4, preset, binary=binary)
    energies = energy_region(scenario, method, WEIGHTS).energies
    assert (np.diff(energies[:, 0]) >= 0).all() and (np.diff(energies[:, 1]) < 0).all()
    for weight in WEIGHTS:
        best = nm.solve(scenario.replace(weights=[weight, 1 - weight]), method).energy
        assert (energies @ [weight, 1 - weight]).min() == pytest.approx(best, rel=2e-6)


def test_one_antenna_and_whole_tasks_give_the_two_vertices():
    scenario = region_scenario(1, binary=True)
    snr = 2 ** (5e5 / (2e6 * 0.09)) - 1
    alone = 0.09 * snr / scenario.gains
    boundary = energy_region(scenario, weights=[0.9999, 0.0001])
    assert boundary.energies == pytest.approx(alone * np.array([[1, 1 + snr], [1 + snr, 1]]), rel=1e-5)


def test_a_dent_that_no_weight_finds_is_kept_and_drawn_as_a_step():
    scenario = region_scenario(1, binary=True, channels=[[1], [1]], noise_power=1 / 0.09, task_bits=1.8e5)
    scenario = scenario.replace(capacitance=1e-28 * 1.7 / nm.local_energy(scenario))
    # Sending costs 1 J alone, or 2 J under interference. Computing costs 1.7 J, so exactly one user should send.
    boundary = energy_region(scenario, weights=WEIGHTS)
    assert boundary.energies == pytest.approx(np.array([[1, 1.7], [1.7, 1]]))
    # Sending together gives the segment from (1, 2) to (2, 1). Its middle costs more in all, but neither plan beats it.
    assert np.isclose(boundary.outline, [1.5, 1.5]).all(axis=1).any()
    assert np.isclose(boundary.outline, [4 / 3, 1.7]).all(axis=1).any()
    assert not np.isclose(boundary.outline, [1.25, 1.75]).all(axis=1).any()


def test_bad_requests_are_named():
    with pytest.raises(ValueError, match="2 users"):
        energy_region(nm.example_scenario())
    with pytest.raises(ValueError, match="exact or tdma"):
        energy_region(region_scenario(), "greedy")
    with pytest.raises(ValueError, match="weights"):
        energy_region(region_scenario(), weights=[0, 0.5])
    with pytest.raises(nm.InfeasibleError):
        energy_region(region_scenario(binary=True, max_power=0, max_cpu_frequency=1e6))
