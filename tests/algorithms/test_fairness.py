"""The min-max fair plan, against closed forms and against the min-max problem typed into CVXPY."""

from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from limits_by_hand import assert_within_limits, feasible, forced_bits, random_limits, sets
from scipy.optimize import minimize_scalar

import nomamec as nm
from nomamec.algorithms.objectives.fairness import balancing


def level_by_cvxpy(scenario):
    """The least worst energy for one or two antennas, over every way to decide the binary tasks."""
    users, task = scenario.users, scenario.task_bits
    x, q = cp.Variable(users), cp.Variable(users, nonneg=True)
    low, high = cp.Parameter(users), cp.Parameter(users)
    nats = (cp.multiply(task, x) / scenario.offload_duration + scenario.min_rate) * np.log(2) / scenario.bandwidth
    directions = scenario.channels / np.linalg.norm(scenario.channels, axis=1, keepdims=True)
    constraints = [x >= low, x <= high, q <= scenario.gains * scenario.max_power]
    constraints.append((scenario.cycles_per_bit * task / scenario.edge_cycles) @ x <= 1)
    for J in sets(users):
        # The determinant of [[a, b], [b*, d]] is at least root^2 exactly when |(2 root, 2 b, a - d)| <= a + d.
        first, second = np.pad(directions[J], [(0, 0), (0, 2 - scenario.antennas)]).T
        a, d, cross = 1 + abs(first) ** 2 @ q[J], 1 + abs(second) ** 2 @ q[J], 2 * first * second.conj()
        root = cp.Variable()
        constraints.append(cp.norm(cp.hstack([2 * root, cross.real @ q[J], cross.imag @ q[J], a - d])) <= a + d)
        constraints.append(cp.sum(nats[J]) <= 2 * cp.log(root))
    local, unit = nm.local_energy(scenario), 0.01
    spent = cp.multiply(local, (1 - x) ** 3) + cp.multiply(scenario.offload_duration / scenario.gains, q)
    problem = cp.Problem(cp.Minimize(cp.max(cp.multiply(scenario.weights / unit, spent))), constraints)
    least, levels = forced_bits(scenario) / task, []
    for decisions in product(*({a, 1.0} if binary else {a} for a, binary in zip(least, scenario.binary, strict=True))):
        low.value, high.value = np.array(decisions), np.where(scenario.binary, decisions, 1.0)
        levels.append(problem.solve(cp.CLARABEL) * unit)
    return min(levels)


def assert_reaches(scenario, fair, level, rel=1e-6):
    assert_within_limits(scenario, fair.plan)
    assert fair.energies == pytest.approx(scenario.weights * (fair.plan.local_energies + fair.plan.transmit_energies))
    assert 0 <= fair.gap <= 1e-6
    assert fair.worst_energy == pytest.approx(level, rel=rel)


def random_scenario(seed, users, antennas, binary):
    """Handsets at one distance, without fading, so that several of them share the worst energy."""
    rng = np.random.default_rng(seed)
    channels = np.sqrt(nm.PRESETS["handset"].path_gain(180)) * np.exp(1j * rng.uniform(0, 1.5, (users, antennas)))
    fields = {"weights": rng.uniform(0.8, 1.25, users), "task_bits": rng.uniform(3e5, 4e5, users), "binary": binary}
    traffic = rng.uniform(0, 4e5, users) * (seed % 2)
    return nm.draw_scenario(users, antennas, "handset", channels=channels, min_rate=traffic, **fields)


@pytest.mark.parametrize("binary", [False, True, [True, False, False]], ids=["partial", "binary", "mixed"])
@pytest.mark.parametrize(("seed", "antennas", "edge_cycles"), [(0, 1, None), (1, 1, 3e8), (2, 2, 3e8), (3, 2, None)])
def test_users_in_each_others_way_agree_with_cvxpy(seed, antennas, edge_cycles, binary):
    scenario = random_scenario(seed, 3, antennas, binary).replace(edge_cycles=edge_cycles)
    assert_reaches(scenario, nm.fairest_plan(scenario), level_by_cvxpy(scenario), rel=1e-5)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 2))
def test_random_limits_agree_with_cvxpy(seed, users, antennas):
    scenario = random_limits(seed, users, antennas)
    if feasible(scenario):
        assert_reaches(scenario, nm.fairest_plan(scenario), level_by_cvxpy(scenario), rel=1e-5)
    else:
        with pytest.raises(nm.InfeasibleError):
            nm.fairest_plan(scenario)


def share_of_identical_users(scenario, users):
    """What each of several copies of this lone user spends on one antenna, where only the sum of rates binds."""

    def spent(fraction):
        bits = fraction * scenario.task_bits[0]
        snr = (2 ** (users * bits / (scenario.bandwidth * scenario.offload_duration)) - 1) / users
        return nm.local_energy(scenario, bits)[0] + scenario.offload_duration * snr / scenario.gains[0]

    return minimize_scalar(spent, bounds=(0, 1), options={"xatol": 1e-10}).fun


@pytest.mark.parametrize("users", [1, 2, 5])
def test_identical_users_split_the_least_total_evenly(users):
    lone = nm.example_scenario().select([0])
    scenario, level = lone.select([0] * users), share_of_identical_users(lone, users)
    fair = nm.fairest_plan(scenario)
    assert_reaches(scenario, fair, level)
    assert fair.lower_bound <= level * (1 + 1e-12)


def test_users_who_never_meet_each_spend_what_they_would_alone():
    example = nm.example_scenario(weights=[8, 1, 1])
    scenario = example.replace(channels=np.diag(np.linalg.norm(example.channels, axis=1)))
    alone = scenario.weights * [share_of_identical_users(scenario.select([user]), 1) for user in range(3)]
    fair = nm.fairest_plan(scenario)
    assert_reaches(scenario, fair, alone.max())
    assert fair.lower_bound <= alone.max() * (1 + 1e-12)
    assert fair.energies == pytest.approx(alone, rel=1e-3)
    assert fair.emphasis == pytest.approx([1, 0, 0], abs=1e-4)


@pytest.mark.parametrize("binary", [False, [True, False, False]], ids=["partial", "mixed"])
def test_the_multipliers_prove_the_bound(binary):
    scenario = random_scenario(1, 3, 1, binary)
    fair = nm.fairest_plan(scenario)
    assert fair.emphasis.min() >= 0 and fair.emphasis.sum() == pytest.approx(1)
    # A CPU of 0 Hz holds a binary user to offloading, and an empty task stands for one that is computed.
    offloads, local = (
        scenario.binary & choice for choice in (fair.plan.offloaded_bits > 0, fair.plan.offloaded_bits == 0)
    )
    weighted = scenario.replace(
        weights=fair.emphasis * scenario.weights,
        max_cpu_frequency=np.where(offloads, 0, scenario.max_cpu_frequency),
        task_bits=np.where(local, 0, scenario.task_bits),
    )
    computing = weighted.weights @ (nm.local_energy(scenario) * local)
    assert nm.solve(weighted, "cvxpy").energy + computing == pytest.approx(fair.lower_bound, rel=1e-5)


def test_binary_tasks_are_proven_where_no_multipliers_could():
    scenario = nm.example_scenario(binary=True, edge_cycles=2.4e9).select([0, 0])
    fair = nm.fairest_plan(scenario)
    assert_reaches(scenario, fair, nm.local_energy(scenario)[0])
    assert nm.solve(scenario.replace(weights=0.5)).energy < 0.7 * fair.lower_bound
    assert sorted(fair.plan.offloaded_bits) == [0, 6e5]  # the server is not left idle, though the level allows it


@pytest.mark.parametrize("seed", range(4))
def test_a_scenario_that_is_only_just_feasible_is_solved(seed):
    fastest = nm.shortest_deadline(random_scenario(seed, 3, 1 + seed % 2, False))
    worst = (fastest.scenario.weights * (fastest.plan.local_energies + fastest.plan.transmit_energies)).max()
    fair = nm.fairest_plan(fastest.scenario)
    assert_within_limits(fastest.scenario, fair.plan)
    assert fair.gap <= 1e-6 and fair.lower_bound <= worst


@pytest.mark.parametrize("binary", [False, True])
def test_nothing_to_do_and_no_way_to_send(binary):
    idle = nm.fairest_plan(nm.example_scenario(task_bits=0, binary=binary))
    assert (idle.worst_energy, idle.lower_bound, idle.gap, idle.plan.schedule) == (0, 0, 0, ())
    silenced = nm.example_scenario(max_power=0, binary=binary)
    assert_reaches(silenced, nm.fairest_plan(silenced), 15.36)


def test_it_prints_the_level_and_claims_nothing_for_the_total():
    fair = nm.fairest_plan(nm.example_scenario(max_power=0))
    assert "15.36 J, proven" in repr(fair)
    assert fair.plan.lower_bound is None


def test_an_unproven_level_is_an_error(monkeypatch):
    monkeypatch.setattr(balancing, "ITERATIONS_PER_USER", 1)
    with pytest.raises(nm.ConvergenceError, match="no closer was proven"):
        nm.fairest_plan(random_scenario(0, 3, 1, False))


def test_bad_input_is_refused_by_name():
    with pytest.raises(ValueError, match="weights is 0 for users 0 and 2"):
        nm.fairest_plan(nm.example_scenario(weights=[0, 1, 0]))
    with pytest.raises(ValueError, match="must be a Scenario, not NoneType"):
        nm.fairest_plan(None)


def test_a_binary_task_far_too_large_to_send_sets_the_level_by_staying_local():
    scenario = nm.example_scenario(task_bits=[6e5, 6e5, 1e8], binary=True)
    fairest = nm.fairest_plan(scenario)
    assert fairest.worst_energy == pytest.approx(nm.local_energy(scenario)[2]) and fairest.gap <= 1e-6
