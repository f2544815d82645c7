"""The exact search over binary tasks, against trying every decision, and when it is stopped early."""

import inspect
import itertools
import sys
import time

import numpy as np
import pytest

import nomamec as nm

SEARCHES = ["exact", "branch-and-bound"]
# Users who are nearly alike, so that a search has many near ties to settle.
CLOSE_CALL = nm.draw_scenario(6, 1, channels=np.linspace(0.27, 0.28, 6)[:, None], noise_power=1, binary=True)


def unequal(users, antennas, seed, binary=True):
    rng = np.random.default_rng(seed)
    fields = {"task_bits": rng.uniform(3e5, 9e5, users), "weights": rng.uniform(0.5, 2, users), "binary": binary}
    return nm.draw_scenario(users, antennas, "calibrated", seed, distances=rng.uniform(100, 220, users), **fields)


def exhaustive(scenario):
    """One convex problem for each decision: a binary user offloads by having no CPU, or stays out of it."""
    local = scenario.weights * nm.local_energy(scenario)
    relaxed = scenario.replace(binary=False, max_cpu_frequency=np.where(scenario.binary, 0, np.inf))
    decisions = map(np.array, itertools.product(*[(False, True) if b else (True,) for b in scenario.binary]))
    return min(local @ ~on + (nm.solve(relaxed.select(on)).energy if on.any() else 0) for on in decisions)


def exhaustive_for_one_antenna(scenario):
    """The same without any solver: the user whose SNR costs most is decoded last, and so on."""
    snr_costs = scenario.weights * scenario.offload_duration / scenario.gains
    order = np.argsort(-snr_costs)
    on = np.array(list(itertools.product([0, 1], repeat=scenario.users)))
    sums = (on * scenario.task_bits[order]).cumsum(axis=1) / (scenario.bandwidth * scenario.offload_duration)
    local = scenario.weights * nm.local_energy(scenario)
    fits = on @ (scenario.cycles_per_bit * scenario.task_bits)[order] <= scenario.edge_cycles
    return (np.diff(2**sums, prepend=1) @ snr_costs[order] + (1 - on) @ local[order])[fits].min()


def assert_optimal(scenario, method, optimum):
    plan = nm.solve(scenario, method)
    nm.verify(scenario, plan)
    assert plan.proven and plan.stopped is None
    assert plan.energy == pytest.approx(optimum, rel=1e-6)
    return plan


def assert_stopped_with_a_true_gap(plan, reason):
    nm.verify(CLOSE_CALL, plan)
    assert plan.stopped == reason and not plan.proven
    assert plan.lower_bound <= exhaustive_for_one_antenna(CLOSE_CALL) <= plan.energy * (1 + 1e-8)


@pytest.mark.parametrize("users", range(1, 9))
def test_exhaustive_search_agrees_for_one_antenna(users):
    scenario = unequal(users, 1, seed=users)
    for method in SEARCHES:
        assert_optimal(scenario, method, exhaustive_for_one_antenna(scenario))


@pytest.mark.parametrize(
    ("users", "antennas", "binary"),
    [(3, 2, True), (5, 4, True), (8, 2, True), (2, 1, [1, 0]), (4, 2, [0, 1, 1, 0]), (6, 3, [1, 1, 0, 1, 0, 1])],
)
def test_exhaustive_search_agrees_for_binary_and_mixed_tasks(users, antennas, binary):
    scenario = unequal(users, antennas, seed=users, binary=binary)
    optimum = exhaustive(scenario)
    for method in SEARCHES:
        assert_optimal(scenario, method, optimum)


@pytest.mark.parametrize("method", SEARCHES)
def test_identical_users_a_blocked_user_and_an_empty_task(method):
    scenario = unequal(3, 2, seed=0).select([0, 0, 1, 2])
    scenario = scenario.replace(channels=scenario.channels * [[1], [1], [0], [1]], task_bits=[6e5, 6e5, 6e5, 0])
    blocked = scenario.weights[2] * 15.36
    plan = assert_optimal(scenario, method, exhaustive(scenario.select([0, 1])) + blocked)
    assert not plan.powers[2:].any()


@pytest.mark.parametrize("seed", range(3))
def test_proving_the_optimum_of_18_users_takes_fewer_convex_problems_than_greedy(seed):
    scenario = nm.draw_scenario(18, 4, "calibrated", seed, binary=True)
    exact, greedy = nm.solve(scenario), nm.solve(scenario, "greedy")
    assert exact.proven and exact.energy <= greedy.energy * (1 + 1e-6)
    assert exact.convex_solves < greedy.convex_solves


def test_fifty_users_are_proven_and_their_tasks_stay_whole():
    scenario = nm.draw_scenario(50, 4, "calibrated", binary=True)
    plan = nm.solve(scenario)
    nm.verify(scenario, plan)
    assert plan.proven and set(plan.offloaded_bits) == {0, 6e5}
    assert nm.solve(scenario.replace(binary=False)).energy < plan.energy <= nm.solve(scenario, "relax-and-round").energy


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sizes", [[6e5], [1e5, 1.5e5, 2e5], np.linspace(5.97e5, 6.03e5, 12)])
@pytest.mark.parametrize("share", [np.inf, 0.37])
def test_branching_on_counts_agrees_with_exhaustive_search(seed, sizes, share):
    tasks = np.resize(sizes, 12)
    budget = 4e3 * tasks.sum() * share
    gains = np.random.default_rng(seed).uniform(0.95, 1.05, (12, 1))
    scenario = nm.draw_scenario(12, 1, channels=gains, noise_power=1, binary=True, task_bits=tasks, edge_cycles=budget)
    assert_optimal(scenario, "exact", exhaustive_for_one_antenna(scenario))


@pytest.mark.parametrize(("users", "fields"), [(14, {"edge_cycles": 7.5 * 2.4e9}), (80, {})])
def test_equal_tasks_on_a_full_server_or_channel_take_few_nodes(users, fields):
    scenario = nm.draw_scenario(users, 4, "paper", binary=True, **fields)
    plan = nm.solve(scenario, node_limit=15, trace=True)
    nm.verify(scenario, plan)
    assert plan.proven and plan.trace[0].branch_user is None
    fewer, more = (node.counts[0] for node in plan.trace if node.parent == 0)
    assert (fewer.at_least, more.at_least, more.limit - fewer.limit) == (False, True, 1)


@pytest.mark.parametrize("limit", [{"edge_cycles": 13.7 * 2.4e9}, {"max_power": 0.01}])
def test_the_first_node_finds_a_good_plan_under_a_limit(limit):
    assert nm.solve(nm.draw_scenario(40, 4, "paper", binary=True, **limit), node_limit=1).gap < 0.1


@pytest.mark.parametrize("method", SEARCHES)
def test_more_nodes_never_widen_the_gap(method):
    plans = [nm.solve(CLOSE_CALL, method, node_limit=limit) for limit in (0, 1, 3)]
    for plan in plans:
        assert_stopped_with_a_true_gap(plan, "node limit")
    assert plans[0].gap > plans[1].gap >= plans[2].gap


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("limit", [0, 2.5])
def test_a_time_limit_returns_the_best_plan_so_far(method, limit, monkeypatch):
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)  # a second passes at each look at the clock
    plan = nm.solve(CLOSE_CALL, method, time_limit=limit)
    assert_stopped_with_a_true_gap(plan, "time limit")
    assert (plan.lower_bound > 0) == (limit > 0)


def test_limits_that_are_not_reached_change_nothing():
    plan = nm.solve(CLOSE_CALL, time_limit=np.inf, node_limit=10**6)
    assert plan.proven and plan.stopped is None
    assert plan.energy == pytest.approx(exhaustive_for_one_antenna(CLOSE_CALL), rel=1e-6)


def solve_and_count_calls(interrupt_at=None, **options):
    """Press Ctrl-C at an exact point of the work: on entering the function call with this number."""
    calls = itertools.count()

    def watch(frame, event, _):
        # Python would swallow an interrupt in a generator that is being discarded.
        if event == "call" and not frame.f_code.co_flags & inspect.CO_GENERATOR and next(calls) == interrupt_at:
            raise KeyboardInterrupt

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        return nm.solve(CLOSE_CALL, **options), next(calls)
    except KeyboardInterrupt:
        pytest.fail("the interrupt escaped from the search")
    finally:
        sys.setprofile(previous)


@pytest.mark.parametrize("method", SEARCHES)
def test_ctrl_c_returns_the_best_plan_so_far(method):
    _, calls = solve_and_count_calls(method=method, node_limit=4)
    for share in (0.3, 0.55, 0.8):
        plan, _ = solve_and_count_calls(int(share * calls), method=method)
        assert_stopped_with_a_true_gap(plan, "interrupt")
    assert plan.lower_bound > 0 and plan.offloaded_bits.any()


@pytest.mark.parametrize("option", ["time_limit", "node_limit"])
@pytest.mark.parametrize("value", [-1, np.nan, "10"])
@pytest.mark.parametrize("binary", [False, True])
def test_a_bad_limit_is_refused_even_with_nothing_to_search(option, value, binary):
    with pytest.raises(ValueError, match=f"{option} must"):
        nm.solve(CLOSE_CALL.replace(binary=binary), **{option: value})
