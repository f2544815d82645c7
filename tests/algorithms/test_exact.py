"""The exact solver for divisible tasks, against closed forms, CVXPY and stored optima, and on awkward input.

The optima in reference_optima.json were not computed by this package. Those named minPMAC come from the MATLAB solver
of that name, by John Cioffi's group at Stanford.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import nomamec as nm
from tests.soak import families

CASES = json.loads(Path(__file__).with_name("reference_optima.json").read_text(encoding="utf-8"))
BASE = nm.draw_scenario(4, 2, "calibrated", seed=1, distances=[120, 150, 180, 210])


def solved(scenario):
    plan = nm.solve(scenario)
    nm.verify(scenario, plan)
    assert plan.proven
    return plan


def optimum_alone(scenario, user=0, sharers=1):
    """One user's least joules, where marginal costs meet. Identical sharers of one direction split the SNR needed."""
    task, gain, duration = scenario.task_bits[user], scenario.gains[user], scenario.offload_duration
    cubic = scenario.capacitance[user] * scenario.cycles_per_bit[user] ** 3 / scenario.block_duration**2
    nats = sharers * np.log(2) / (scenario.bandwidth * duration)

    def slope(bits):
        return duration / gain * nats / sharers * np.exp(nats * bits) - 3 * cubic * (task - bits) ** 2

    bits = brentq(slope, 0, task) if slope(0) < 0 else 0
    return cubic * (task - bits) ** 3 + duration / gain * np.expm1(nats * bits) / sharers


def close(expected, tolerance=1e-6):
    return pytest.approx(expected, rel=tolerance, abs=0)


@pytest.mark.parametrize(
    ("case", "method"),
    [pytest.param(case, method, id=f"{case['name']}-{method}") for case in CASES for method in case["expect"]],
)
def test_reference_optima(case, method):
    channels = case["scenario"]["channels"]
    scenario = nm.Scenario(**case["scenario"] | {"channels": channels["real"] + 1j * np.array(channels["imag"])})
    if case["expect"][method] == "infeasible":
        with pytest.raises(nm.InfeasibleError):
            nm.solve(scenario, method)
        return
    plan = nm.solve(scenario, method)
    nm.verify(scenario, plan)
    assert plan.energy == close(case["expect"][method], 1e-6 + case.get("tolerance", 0))
    assert plan.proven == (method in ("exact", "branch-and-bound"))


@pytest.mark.parametrize(("users", "antennas", "preset"), [(2, 1, "paper"), (3, 2, "calibrated"), (4, 4, "calibrated")])
def test_cvxpy_agrees(users, antennas, preset):
    rng = np.random.default_rng(users)
    unequal = {"task_bits": rng.uniform(2e5, 9e5, users), "weights": rng.uniform(0.5, 2, users)}
    scenario = nm.draw_scenario(users, antennas, preset, seed=users, **unequal)
    assert solved(scenario).energy == close(nm.solve(scenario, "cvxpy").energy, 1e-5)


@pytest.mark.parametrize("antennas", [1, 4])
@pytest.mark.parametrize("distance", [2, 50, 200, 4000])
def test_one_user(antennas, distance):
    scenario = nm.draw_scenario(1, antennas, "calibrated", distances=distance)
    assert solved(scenario).energy == close(optimum_alone(scenario))


def test_orthogonal_users_are_each_alone():
    scenario = BASE.replace(channels=np.diag(np.sqrt(BASE.gains)), noise_power=1, weights=[1, 2, 3, 4])
    assert solved(scenario).energy == close(sum((k + 1) * optimum_alone(scenario, k) for k in range(4)))


@pytest.mark.parametrize("copies", [2, 3, 10])
def test_identical_users_offload_equally(copies):
    scenario = BASE.select([0] * copies)
    plan = solved(scenario)
    assert plan.energy == close(copies * optimum_alone(scenario, sharers=copies))
    assert plan.offloaded_bits == close(np.full(copies, plan.offloaded_bits[0]), 1e-2)


def test_one_antenna_decodes_the_strongest_first_and_needs_no_time_sharing():
    scenario = nm.draw_scenario(6, 1, "paper", seed=2)
    plan = solved(scenario)
    (slot,) = plan.schedule
    order = list(slot.decoding_order)
    assert order == np.argsort(-scenario.gains)[: len(order)].tolist()
    sums = np.cumsum(plan.offloaded_bits[order[::-1]]) / (scenario.bandwidth * scenario.offload_duration)
    assert (plan.powers * scenario.gains)[order[::-1]] == close(np.diff(2**sums, prepend=1), 1e-4)


def test_prices_are_the_cost_of_one_more_bit():
    plan, step = solved(BASE), 2e3
    for user in range(BASE.users):
        more, less = (solved(BASE.replace(task_bits=6e5 + sign * step * np.eye(4)[user])).energy for sign in (1, -1))
        assert plan.prices[user] == close((more - less) / (2 * step), 1e-3)


@pytest.mark.parametrize(
    ("changes", "own_cost"),
    [({"channels": BASE.channels * [[1], [0], [1], [1]]}, 15.36), ({"task_bits": [6e5, 0, 6e5, 6e5]}, 0)],
    ids=["blocked", "empty task"],
)
def test_a_user_who_cannot_or_need_not_send_disturbs_nobody(changes, own_cost):
    plan = solved(BASE.replace(**changes))
    assert plan.offloaded_bits[1] == plan.powers[1] == 0
    assert plan.energy == close(solved(BASE.select([0, 2, 3])).energy + own_cost)


@pytest.mark.parametrize(("changes", "energy"), [({"channels": np.zeros((4, 2))}, 61.44), ({"task_bits": 0}, 0)])
def test_when_nobody_sends_there_is_no_schedule(changes, energy):
    plan = solved(BASE.replace(**changes))
    assert plan.energy == close(energy) and plan.schedule == ()


def test_a_user_of_weight_zero_disturbs_nobody_and_spends_the_least_it_can():
    pair = nm.draw_scenario(2, 1, "paper", weights=[0, 1])
    plan = solved(pair)
    assert plan.energy == close(optimum_alone(pair, 1))
    drowned = pair.replace(noise_power=pair.noise_power * (1 + plan.powers[1] * pair.gains[1]))
    assert plan.local_energies[0] + plan.transmit_energies[0] == close(optimum_alone(drowned, 0))


def test_if_every_weight_is_zero_the_users_are_served_as_equals():
    plan = solved(BASE.replace(weights=0))
    assert plan.energy == 0
    assert (plan.local_energies + plan.transmit_energies).sum() == close(solved(BASE).energy)


def test_others_give_way_to_a_user_of_weight_zero_who_could_not_be_heard():
    pair = nm.draw_scenario(2, 1, "paper", weights=[0, 1], max_cpu_frequency=[0, None])
    snr = 2 ** (6e5 / (2e6 * 0.27)) - 1  # what user 0 needs on an empty channel
    assert solved(pair.replace(max_power=[1.01 * snr / pair.gains[0], None])).energy > 1.5 * optimum_alone(pair, 1)


@pytest.mark.parametrize("preset", ["paper", "calibrated"])
@pytest.mark.parametrize("antennas", [1, 4])
def test_users_from_2_m_to_4_km(preset, antennas):
    scenario = nm.draw_scenario(8, antennas, preset, distances=np.geomspace(2, 4000, 8))
    apart = sum(optimum_alone(scenario, user) for user in range(8))
    assert apart * (1 - 1e-9) <= solved(scenario).energy < 8 * 15.36


@pytest.mark.parametrize("scale", [1e-100, 1e-12, 1e12, 1e100])
def test_channels_in_any_scale(scale):
    scaled = BASE.replace(channels=BASE.channels * scale, noise_power=BASE.noise_power * scale**2)
    assert solved(scaled).energy == close(solved(BASE).energy)


@pytest.mark.parametrize(
    ("users", "antennas", "preset"), [(200, 4, "calibrated"), (8, 64, "paper"), (200, 64, "paper")]
)
def test_200_users_and_64_antennas(users, antennas, preset):
    scenario = nm.draw_scenario(users, antennas, preset)
    apart = sum(optimum_alone(scenario, user) for user in range(users))
    assert apart < solved(scenario).energy < users * 15.36


@pytest.mark.parametrize("seed", range(6))
def test_identical_channels_with_unequal_tasks_do_not_make_the_order_cycle(seed):
    identical = families.ordinary(np.random.default_rng([0, 6748]))
    scenario = identical.replace(task_bits=identical.task_bits * (1 + 0.004 * seed))
    plan = nm.solve(scenario)
    nm.verify(scenario, plan)
    assert plan.proven


def test_a_user_just_too_far_to_offload_is_exactly_silent():
    example, path_gain = nm.example_scenario(), nm.PRESETS["calibrated"].path_gain
    for distance in np.arange(406.5, 412, 0.25):
        fading = np.sqrt(path_gain([150, 220, distance]) / path_gain([150, 220, 300]))
        plan = nm.solve(example.replace(channels=example.channels * fading[:, None]))
        assert (plan.offloaded_bits[2], plan.powers[2]) == (0, 0)
        assert plan.schedule[0].decoding_order == (0, 1)


def test_a_bound_survives_the_rounding_of_nearly_equal_prices_at_90_db():
    scenario = families.draw("nearly-symmetric", 0, 26093)
    plan = nm.solve(scenario)
    nm.verify(scenario, plan)
    assert plan.proven and (plan.powers * scenario.gains).max() > 1e9
