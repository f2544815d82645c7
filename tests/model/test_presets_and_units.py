"""Random scenarios against the statistics of their model, and decibels against known values."""

import numpy as np
import pytest
from scipy.special import kolmogorov

import nomamec as nm


def follows_uniform_law(samples):
    """The Kolmogorov-Smirnov test, at the 0.1% level."""
    distance = np.abs(np.sort(samples, axis=None) - (np.arange(samples.size) + 0.5) / samples.size).max()
    return kolmogorov(np.sqrt(samples.size) * distance) > 1e-3


def test_decibels():
    assert nm.dbm_to_watts([-np.inf, 0, 30, 40]) == pytest.approx([0, 1e-3, 1, 10])
    assert nm.watts_to_dbm([0, 1e-3, 1, 10]) == pytest.approx([-np.inf, 0, 30, 40])
    assert nm.noise_power(-170, 1e6) / 1e-14 == pytest.approx(1)
    with pytest.raises(ValueError, match="watts must be at least 0"):
        nm.watts_to_dbm(-174)
    with pytest.raises(ValueError, match="bandwidth"):
        nm.noise_power(2e6, -174)


def test_the_papers_parameters():
    scenario = nm.draw_scenario(preset="paper")
    assert (scenario.bandwidth, scenario.block_duration) == (2e6, 0.3)
    assert scenario.offload_duration == pytest.approx(0.27)
    assert nm.watts_to_dbm(scenario.noise_power / 2e6) == pytest.approx(-174)
    assert (scenario.task_bits[0], scenario.cycles_per_bit[0], scenario.capacitance[0]) == (6e5, 4e3, 1e-28)


def test_calibrated_is_the_paper_with_36_db_more_loss():
    paper, calibrated = (nm.draw_scenario(5, 3, preset, seed=7) for preset in ("paper", "calibrated"))
    assert calibrated.channels / paper.channels == pytest.approx(np.full((5, 3), 10**-1.8))
    assert calibrated.replace(channels=paper.channels) == paper


def test_fading_is_rayleigh_around_the_path_loss():
    fading = nm.draw_scenario(500, 8, "paper", distances=200).channels / np.sqrt(1e-4 * 200**-3.5)
    assert follows_uniform_law(np.exp(-(np.abs(fading) ** 2)))
    assert follows_uniform_law(np.angle(fading) / (2 * np.pi) + 0.5)
    assert np.abs(fading.conj().T @ fading / 500 - np.eye(8)).max() < 0.2


def test_distances_are_uniform_from_100_to_400_m():
    ratio = nm.draw_scenario(1000, 1).gains / nm.draw_scenario(1000, 1, distances=1).gains
    distances = ratio ** (-1 / 3.5)
    assert distances.min() >= 100 and distances.max() <= 400
    assert follows_uniform_law((distances - 100) / 300)


@pytest.mark.parametrize("preset", nm.PRESETS)
def test_a_seed_fixes_the_draw_and_more_users_extend_it(preset):
    small = nm.draw_scenario(3, 2, preset, seed=1)
    assert small == nm.draw_scenario(3, 2, preset, seed=1) != nm.draw_scenario(3, 2, preset, seed=2)
    assert nm.draw_scenario(6, 2, preset, seed=1).gains[:3] == pytest.approx(small.gains, rel=1e-12)


def test_duration_and_noise_follow_their_fields_unless_given():
    usual, changed = nm.draw_scenario(), nm.draw_scenario(block_duration=1, bandwidth=4e6)
    assert (changed.offload_duration, changed.noise_power / usual.noise_power) == pytest.approx((0.9, 2))
    given = nm.draw_scenario(block_duration=1, bandwidth=4e6, offload_duration=0.5, noise_power=3)
    assert (given.offload_duration, given.noise_power) == (0.5, 3)


def test_the_running_example_is_as_described():
    channels = nm.example_scenario().channels
    assert np.degrees(np.angle(channels[:, 1] / channels[:, 0])) == pytest.approx([0, 70, 160])
    assert (np.abs(channels[:, 0]) ** 2 / 10**-7.6) ** (-1 / 3.5) == pytest.approx([150, 220, 300])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"preset": "Paper"}, "preset must be one of paper"),
        ({"users": 0}, "number of users"),
        ({"users": 2.5}, "number of users"),
        ({"users": 10**12}, "number of users"),
        ({"antennas": 257}, "number of antennas"),
        ({"seed": -1}, "seed"),
        ({"distances": [1, 2, 0, 4]}, "distances of user 2"),
        ({"bandwidth": "wide"}, "bandwidth"),
        ({"task_bit": 1}, "did you mean 'task_bits'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        nm.draw_scenario(**arguments)


def test_tones_are_not_ignored_where_the_channels_are_given():
    wide = nm.draw_scenario(tones=4)
    assert nm.draw_scenario(tones=4, channels=wide.channels) == wide
    with pytest.raises(ValueError, match="tones is 8, but channels is given"):
        nm.draw_scenario(tones=8, channels=wide.channels)
    with pytest.raises(ValueError, match="tones is 2, but channels is given"):
        nm.example_scenario(tones=2)
