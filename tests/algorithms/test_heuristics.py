"""The paper's methods for binary tasks, its two baselines, and what each method refuses."""

import numpy as np
import pytest

import nomamec as nm
from nomamec.algorithms.paper.heuristics import SUBSOLVERS

PARTIAL = nm.example_scenario()
BINARY = PARTIAL.replace(binary=True)
FIVE_USERS = nm.draw_scenario(5, 2, "calibrated", seed=3, binary=True, distances=[110, 130, 150, 170, 260])
PAPER_METHODS = ["branch-and-bound", "greedy", "relax-and-round"]


def cost_of(scenario, offloaders):
    """The least energy when exactly these users offload."""
    local = np.delete(scenario.weights * nm.local_energy(scenario), offloaders).sum()
    return local + nm.solve(scenario.select(offloaders), "full-offloading").energy


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("min_rate", [0, 1e5])
def test_convex_solves_counts_the_problems_really_solved(method, min_rate):
    problems = []

    def counting(scenario, low, high):
        problems.append(high.any() or min_rate > 0)
        return SUBSOLVERS["exact"](scenario, low, high)

    scenario = BINARY.replace(min_rate=min_rate)
    plan = nm.solve(scenario, method, subsolver=counting)
    nm.verify(scenario, plan)
    assert plan.method == method
    # Greedy's silent starting point is a closed form.
    assert plan.convex_solves == (sum(problems) if method == "greedy" else len(problems))


def test_greedy_adds_the_best_user_until_nobody_helps():
    plan = nm.solve(FIVE_USERS, "greedy", trace=True)
    chosen, energy = [], 5 * 15.36
    for trials in plan.trace:
        assert trials == pytest.approx({k: cost_of(FIVE_USERS, [*chosen, k]) for k in range(5) if k not in chosen})
        best = min(trials, key=trials.get)
        if trials is not plan.trace[-1]:
            assert trials[best] < energy
            chosen, energy = [*chosen, best], trials[best]
    assert trials[best] >= energy == plan.energy
    assert np.flatnonzero(plan.offloaded_bits).tolist() == sorted(chosen)
    assert plan.convex_solves == sum(map(len, plan.trace)) and plan.lower_bound is None


def test_greedy_solves_the_papers_worst_count_when_everyone_offloads():
    plan = nm.solve(nm.draw_scenario(4, 4, "paper", binary=True), "greedy")
    assert plan.offloaded_bits.all() and plan.convex_solves == 4 * 5 / 2


def test_greedy_passes_over_a_user_who_cannot_offload():
    scenario = BINARY.replace(max_power=[0.1, None, None])
    plan = nm.solve(scenario, "greedy", trace=True)
    nm.verify(scenario, plan)
    assert plan.offloaded_bits[0] == 0 and set(plan.trace[0]) == {1, 2}


def test_relax_and_round_rounds_at_one_half():
    plan, relaxed = nm.solve(FIVE_USERS, "relax-and-round", trace=True), nm.solve(FIVE_USERS.replace(binary=False))
    offloaders = np.flatnonzero(relaxed.offloaded_bits >= 3e5)
    assert 0 < len(offloaders) < np.count_nonzero(relaxed.offloaded_bits)
    assert np.flatnonzero(plan.offloaded_bits).tolist() == offloaders.tolist()
    assert (plan.energy, plan.trace.energy) == pytest.approx((cost_of(FIVE_USERS, offloaders), relaxed.energy))
    assert plan.convex_solves == 2 and plan.lower_bound is None


def test_branch_and_bound_starts_from_the_relaxation_and_branches_nearest_one_half():
    root = nm.solve(FIVE_USERS, "branch-and-bound", node_limit=1, trace=True).trace[0]
    relaxed = nm.solve(FIVE_USERS.replace(binary=False))
    assert root.bound == pytest.approx(relaxed.energy)
    assert root.branch_user == np.abs(relaxed.offloaded_bits - 3e5).argmin()


def test_a_looser_tolerance_solves_fewer_problems_and_keeps_its_promise():
    loose, tight = nm.solve(BINARY, "branch-and-bound", tolerance=0.4), nm.solve(BINARY, "branch-and-bound")
    assert loose.convex_solves < tight.convex_solves
    assert loose.gap <= 0.4 and loose.lower_bound <= tight.energy


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_algorithm_1_as_subsolver_reaches_the_same_decisions(method):
    pair = BINARY.select([0, 2])
    plan, usual = nm.solve(pair, method, subsolver="ellipsoid"), nm.solve(pair, method)
    nm.verify(pair, plan)
    assert plan.offloaded_bits.tolist() == usual.offloaded_bits.tolist()
    assert plan.energy == pytest.approx(usual.energy, rel=1e-4)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_divisible_tasks_stay_free_and_a_slow_cpu_forces_a_decision(method):
    scenario = PARTIAL.replace(binary=[False, True, True], max_cpu_frequency=[None, None, 7e9], weights=[1, 0, 1])
    plan = nm.solve(scenario, method)
    nm.verify(scenario, plan)
    assert 0 < plan.offloaded_bits[0] < 6e5 == plan.offloaded_bits[2]


def test_local_only_is_the_cubic_law_plus_other_traffic():
    plan = nm.solve(PARTIAL.replace(weights=[1, 2, 3]), "local-only")
    assert plan.energy == pytest.approx(6 * 15.36)
    assert (plan.schedule, plan.convex_solves, plan.lower_bound) == ((), 0, None)
    talking = nm.solve(PARTIAL.replace(min_rate=[0, 2e6, 0]), "local-only")  # 1 bit/s/Hz needs an SNR of 1
    assert talking.energy == pytest.approx(3 * 15.36 + 0.27 / PARTIAL.gains[1])
    assert not talking.offloaded_bits.any()


def test_full_offloading_for_one_antenna_is_a_closed_form():
    scenario = nm.draw_scenario(4, 1, "calibrated", task_bits=5.4e5)  # 1 bit/s/Hz each: the SNRs double
    plan = nm.solve(scenario, "full-offloading")
    assert plan.energy == pytest.approx(0.27 * (np.array([1, 2, 4, 8]) / np.sort(scenario.gains)).sum())
    assert not plan.local_energies.any() and plan.lower_bound is None


def test_full_offloading_says_why_it_overflows():
    with pytest.raises(nm.ConvergenceError, match=r"takes 5.56e\+03 bit/s/Hz"):
        nm.solve(PARTIAL.replace(task_bits=1e9), "full-offloading")


@pytest.mark.parametrize("weights", [1, [0, 1, 1], [1, 1, 0]])
@pytest.mark.parametrize(
    ("method", "changes", "limit", "users"),
    [
        ("local-only", {"max_cpu_frequency": [None, None, 1e9]}, "max_cpu_frequency", (2,)),
        ("local-only", {"max_cpu_frequency": [1e9, None, 1e9]}, "max_cpu_frequency", (0, 2)),
        ("full-offloading", {"max_power": [None, None, 1]}, "max_power", (2,)),
        ("full-offloading", {"edge_cycles": 7e9}, "edge_cycles", (0, 1, 2)),
        ("full-offloading", {"channels": PARTIAL.channels * [[1], [1], [0]]}, "channels", (2,)),
        ("greedy", {"max_cpu_frequency": [None, None, 1e9], "max_power": 1}, "max_power", (2,)),
    ],
)
def test_an_impossible_plan_names_the_right_users_whatever_their_weights(method, changes, limit, users, weights):
    with pytest.raises(nm.InfeasibleError, match=f"users? {users[0]}") as caught:
        nm.solve(BINARY.replace(weights=weights, **changes), method)
    assert (caught.value.limit, caught.value.users) == (limit, users)


@pytest.mark.parametrize(
    ("scenario", "method", "options", "message"),
    [
        (PARTIAL.fields(), "exact", {}, "must be a Scenario, not dict"),
        (PARTIAL, "local_only", {}, "method must be one of .*local-only"),
        (PARTIAL, ["exact", "tdma"], {}, "method must be one of"),
        (PARTIAL, "exact", {"timeout": 1}, "no option 'timeout'; it takes .*time_limit"),
        (PARTIAL, "local-only", {"trace": True}, "it takes none"),
        *[(PARTIAL, method, {}, "is for binary tasks") for method in PAPER_METHODS],
        (PARTIAL.replace(binary=[0, 1, 1]), "ellipsoid", {}, "binary is set for users 1 and 2"),
        (BINARY.replace(max_power=1), "relax-and-round", {}, "cannot honour max_power"),
        (BINARY.replace(edge_cycles=1e9), "relax-and-round", {}, "cannot honour edge_cycles"),
        (BINARY.replace(max_power=1), "greedy", {"subsolver": "ellipsoid"}, "cannot honour max_power"),
        (BINARY.replace(edge_cycles=1e9), "branch-and-bound", {"subsolver": "ellipsoid"}, "cannot honour edge_cycles"),
        (BINARY, "greedy", {"subsolver": "cvxpy"}, "subsolver must be exact or ellipsoid"),
        (BINARY, "greedy", {"subsolver": ["exact"]}, "subsolver must be exact or ellipsoid"),
        *[(BINARY, "branch-and-bound", {"tolerance": value}, "tolerance") for value in (-1, 5, None)],
    ],
)
def test_what_does_not_apply_is_refused(scenario, method, options, message):
    with pytest.raises(ValueError, match=message):
        nm.solve(scenario, method, **options)


@pytest.mark.parametrize("subsolver", SUBSOLVERS)
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_a_task_far_too_large_to_send_stays_local_and_does_not_affect_the_others(method, subsolver):
    scenario = BINARY.replace(task_bits=[6e5, 6e5, 1e8], capacitance=[1e-28, 1e-28, 1e-35])
    plan, rest = nm.solve(scenario, method, subsolver=subsolver), nm.solve(BINARY.select([0, 1]), method)
    nm.verify(scenario, plan)
    assert plan.offloaded_bits.tolist() == [*rest.offloaded_bits, 0]
    assert plan.energy == pytest.approx(rest.energy + nm.local_energy(scenario)[2], rel=1e-5)
