"""What must hold in every scenario: the order of the methods, and the changes that change nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm

quick = settings(max_examples=15, derandomize=True, deadline=None)
seeds = st.integers(0, 10**6)
ACCURACY = 1e-6


@st.composite
def scenarios(draw):
    """Unequal users with any mix of tasks, sometimes with identical users."""
    users, antennas, seed = draw(st.sampled_from([3, 4, 2, 5, 1])), draw(st.sampled_from([2, 1, 4])), draw(seeds)
    rng = np.random.default_rng(seed)
    scenario = nm.draw_scenario(
        users,
        antennas,
        draw(st.sampled_from(["calibrated", "paper"])),
        seed,
        task_bits=rng.uniform(1e5, 1e6, users),
        weights=10 ** rng.uniform(-1, 1, users),
        binary=rng.random(users) < draw(st.sampled_from([0.5, 0, 1])),
    )
    return scenario.select([0, *range(users - 1)]) if draw(st.booleans()) else scenario


def energy(scenario, method="exact"):
    plan = nm.solve(scenario, method)
    nm.verify(scenario, plan)
    return plan.energy


def same(expected):
    return pytest.approx(expected, rel=ACCURACY, abs=0)


@quick
@given(scenarios())
def test_partial_beats_binary_which_beats_greedy_which_beats_local(scenario):
    binary = scenario.replace(binary=True)
    ladder = [energy(scenario.replace(binary=False)), energy(scenario), energy(binary), energy(binary, "greedy")]
    ladder.append(energy(binary, "local-only"))
    assert (np.diff(np.log(ladder)) >= -ACCURACY).all()
    assert ladder[2] <= min(energy(binary, "relax-and-round"), energy(binary, "full-offloading")) * (1 + ACCURACY)


@quick
@given(scenarios())
def test_noma_is_never_worse_than_tdma(scenario):
    assert energy(scenario) <= energy(scenario, "tdma") * (1 + ACCURACY)


@quick
@given(scenarios(), st.integers(1, 4), st.booleans())
def test_relabelling_users_changes_nothing(scenario, shift, reverse):
    order = np.roll(np.arange(scenario.users), shift)[:: -1 if reverse else 1]
    assert energy(scenario.select(order)) == same(energy(scenario))


@quick
@given(scenarios(), seeds)
def test_rotating_the_array_and_each_users_phase_changes_nothing(scenario, seed):
    rng = np.random.default_rng(seed)
    unitary, _ = np.linalg.qr(rng.standard_normal((scenario.antennas, scenario.antennas, 2)) @ [1, 1j])
    phases = np.exp(2j * np.pi * rng.random((scenario.users, 1)))
    assert energy(scenario.replace(channels=phases * scenario.channels @ unitary)) == same(energy(scenario))


@quick
@given(scenarios(), st.sampled_from([1e-9, 1e9, 3.0, 1e-40, 1e40]))
def test_rescaling_channels_with_the_noise_changes_nothing_and_weights_scale_the_energy(scenario, scale):
    optimum = energy(scenario)
    rescaled = scenario.replace(channels=scale * scenario.channels, noise_power=scale**2 * scenario.noise_power)
    assert energy(rescaled) == same(optimum)
    assert energy(scenario.replace(weights=scale * scenario.weights)) == same(scale * optimum)
