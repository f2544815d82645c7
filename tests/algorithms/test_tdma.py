"""The TDMA optimum against CVXPY, exhaustive search and closed forms."""

import itertools
import warnings

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm
from nomamec.algorithms.rivals.orthogonal.problem import best_efficiency
from tests.soak.families import awkward, limited

seeded = settings(derandomize=True, deadline=None, max_examples=30)
seeds = st.integers(0, 10**6)


def energy_or_inf(scenario, method="tdma"):
    try:
        plan = nm.solve(scenario, method)
    except nm.InfeasibleError:
        return np.inf
    nm.verify(scenario, plan)
    return plan.energy


def tdma_by_cvxpy(s):
    """The problem with exponential cones, in which ``total`` is a share of time times 1 + SNR."""
    x, share, total = (cp.Variable(s.users, nonneg=True) for _ in range(3))
    nats = (cp.multiply(s.task_bits / s.offload_duration, x) + s.min_rate) * np.log(2) / s.bandwidth
    cycles = s.cycles_per_bit * s.task_bits
    local = s.weights * s.capacitance * cycles**3 / s.block_duration**2
    constraints = [cp.ExpCone(nats, share, total), cp.sum(share) <= 1, x <= 1]
    constraints += [1 - x <= np.minimum(s.max_cpu_frequency * s.block_duration / cycles, 2)]
    constraints += [cycles / cycles.sum() @ x <= min(s.edge_cycles / cycles.sum(), 2)]
    constraints += [nats[k] <= share[k] * np.log1p(cap) for k, cap in enumerate(s.gains * s.max_power) if cap < np.inf]
    cost = local @ (1 - x) ** 3 + (s.weights * s.offload_duration / s.gains) @ (total - share)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return cp.Problem(cp.Minimize(cost), constraints).solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_feas=1e-10)


def exhaustive(s):
    """Try every decision: a CPU limit of 0 forces a task out, and a task kept local is costed apart."""
    energies, local = [], s.weights * s.capacitance * (s.cycles_per_bit * s.task_bits) ** 3 / s.block_duration**2
    for stays in map(np.array, itertools.product(*[[False, True] if binary else [False] for binary in s.binary])):
        if not s.least_offloaded_bits[stays].any():
            limits = np.where(s.binary, 0, s.max_cpu_frequency)
            fixed = s.replace(binary=False, task_bits=s.task_bits * ~stays, max_cpu_frequency=limits)
            energies.append(energy_or_inf(fixed) + local[stays].sum())
    return min(energies)


def test_best_efficiency_solves_its_equation_at_every_scale():
    prices = np.geomspace(1e-14, 1e100, 200)
    efficiency = best_efficiency(prices)
    assert efficiency * np.exp(efficiency) - np.expm1(efficiency) == pytest.approx(prices, rel=1e-8, abs=0)


def test_cvxpy_agrees_on_energy_and_feasibility_under_random_limits():
    feasible = []
    for seed in range(60):
        scenario = limited(np.random.default_rng(seed)).replace(binary=False)
        scenario = scenario.select(np.arange(min(scenario.users, 4)))
        energy = energy_or_inf(scenario)
        assert energy == pytest.approx(tdma_by_cvxpy(scenario), rel=1e-5), seed
        feasible.append(energy < np.inf)
    assert 5 <= feasible.count(False) <= 30


@seeded
@given(seeds)
def test_the_search_matches_exhaustive_search_under_random_limits(seed):
    rng = np.random.default_rng(seed)
    scenario = limited(rng)
    scenario = scenario.select(np.arange(min(scenario.users, 5)))
    scenario = scenario.replace(binary=rng.random(scenario.users) < 0.8)
    assert energy_or_inf(scenario) == pytest.approx(exhaustive(scenario), rel=1e-6)


@pytest.mark.parametrize("fields", [{}, {"task_bits": np.linspace(3e5, 8e5, 8)}, {"min_rate": 2e5, "max_power": 300}])
def test_eight_binary_users_match_exhaustive_search(fields):
    scenario = nm.draw_scenario(8, 4, "calibrated", 3, binary=True, **fields)
    assert energy_or_inf(scenario) == pytest.approx(exhaustive(scenario), rel=1e-6)


@seeded
@given(seeds)
def test_noma_never_costs_more(seed):
    scenario = limited(np.random.default_rng(seed))
    assert energy_or_inf(scenario, "exact") <= energy_or_inf(scenario) * (1 + 1e-6)


@seeded
@given(seeds)
def test_awkward_scenarios_give_valid_plans_whatever_the_users_are_called(seed):
    rng = np.random.default_rng(seed)
    scenario = awkward(rng)
    energy = energy_or_inf(scenario)
    assert energy <= nm.solve(scenario, "local-only").energy * (1 + 1e-12)
    assert energy_or_inf(scenario.select(rng.permutation(scenario.users))) == pytest.approx(energy, rel=1e-6)


def test_tdma_meets_noma_with_one_antenna_and_equal_costs_of_snr():
    scenario = nm.draw_scenario(3, 1, "calibrated", 2)
    scenario = scenario.replace(weights=scenario.gains / scenario.gains.sum())
    tdma, noma = nm.solve(scenario, "tdma"), nm.solve(scenario)
    assert tdma.energy == pytest.approx(noma.energy, rel=1e-7)
    assert tdma.prices[tdma.rates > 0] == pytest.approx(noma.prices[tdma.rates > 0], rel=1e-4)
    assert tdma.lower_bound is None


def test_a_thousand_users_fill_the_offloading_phase():
    scenario = nm.draw_scenario(1000, 2, "paper")
    plan = nm.solve(scenario, "tdma")
    nm.verify(scenario, plan)
    assert sum(slot.duration for slot in plan.schedule) == pytest.approx(scenario.offload_duration)


def test_sixty_identical_binary_users_need_few_nodes():
    scenario = nm.example_scenario(binary=True).select([0] * 60)
    senders, local = np.arange(61), nm.solve(scenario.select([0]), "local-only").energy
    snrs = 2 ** (senders * 6e5 / (scenario.bandwidth * scenario.offload_duration)) - 1
    plan = nm.solve(scenario, "tdma", node_limit=10)
    assert plan.stopped is None
    assert plan.energy == pytest.approx(min((60 - senders) * local + snrs * 0.27 / scenario.gains[0]), rel=1e-9)


def test_a_search_stopped_early_says_so():
    scenario = nm.draw_scenario(50, 4, "calibrated", binary=True, task_bits=np.linspace(1e5, 1e6, 50))
    early, full = nm.solve(scenario, "tdma", time_limit=0), nm.solve(scenario, "tdma", trace=True)
    nm.verify(scenario, early)
    assert (early.stopped, full.stopped, early.lower_bound) == ("time limit", None, None)
    assert full.trace[0].bound <= full.energy < early.energy


def test_limits_met_exactly_are_solved_and_slightly_less_is_refused():
    scenario = nm.example_scenario(max_cpu_frequency=0, edge_cycles=3 * 6e5 * 4e3)
    power = (2 ** (3 * 6e5 / (2e6 * 0.27)) - 1) / scenario.gains
    assert energy_or_inf(scenario.replace(max_power=power)) == pytest.approx(power.sum() * 0.09)
    with pytest.raises(nm.InfeasibleError, match=r"users 0, 1 and 2 must send for 0\.27.* at max_power") as caught:
        nm.solve(scenario.replace(max_power=power * (1 - 1e-6)), "tdma")
    assert (caught.value.users, caught.value.limit) == ((0, 1, 2), "max_power")


@pytest.mark.parametrize(
    ("fields", "limit", "users"),
    [
        ({"max_cpu_frequency": [0, 1e12, 0], "edge_cycles": 1e9}, "edge_cycles", (0, 2)),
        ({"min_rate": 1e5, "max_power": [9, 0, 9]}, "max_power", (1,)),
        ({"min_rate": 1e5, "channels": [[1e-7], [1e-7], [0]]}, "channels", (2,)),
        ({"min_rate": [1e10, 0, 0]}, "offload_duration", (0,)),
    ],
)
@pytest.mark.parametrize("binary", [False, True])
def test_an_impossible_scenario_names_users_and_limit(fields, limit, users, binary):
    with pytest.raises(nm.InfeasibleError) as caught:
        nm.solve(nm.example_scenario(binary=binary, **fields), "tdma")
    assert (caught.value.limit, caught.value.users) == (limit, users)


@pytest.mark.parametrize("binary", [False, True])
def test_a_user_of_weight_zero_takes_only_time_that_nobody_wants(binary):
    scenario = nm.example_scenario(weights=[0, 1, 1], binary=binary)
    assert energy_or_inf(scenario) == pytest.approx(energy_or_inf(scenario.select([1, 2])))
    alone = nm.solve(scenario.replace(task_bits=[6e5, 0, 0]), "tdma")
    assert alone.energy == 0
    assert alone.powers[0] == pytest.approx(nm.solve(scenario.select([0]).replace(weights=1)).powers[0], rel=1e-4)


def test_a_user_of_weight_zero_who_must_send_needs_a_power_limit():
    scenario = nm.example_scenario(weights=[0, 1, 1], min_rate=[1e6, 0, 0])
    with pytest.raises(ValueError, match="weights is 0 for user 0"):
        nm.solve(scenario, "tdma")
    capped = scenario.replace(max_power=[50, np.inf, np.inf])
    assert energy_or_inf(capped) == pytest.approx(tdma_by_cvxpy(capped), rel=1e-6)
