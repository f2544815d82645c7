"""The paper's Algorithm 1, against closed forms, brute force and the exact solver."""

import sys
from itertools import islice, permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, linprog, minimize

import nomamec as nm
from nomamec.algorithms.paper.ellipsoid import (
    MAX_SENDERS,
    DualFunction,
    Ellipsoid,
    ellipsoid_steps,
    recover_plan,
    solve_ellipsoid,
    time_sharing,
)

EXAMPLE = nm.example_scenario()
TIED = nm.draw_scenario(3, 2, "calibrated", channels=np.abs(EXAMPLE.channels[0]) * np.exp([[0, 0], [0, 1j], [0, 2j]]))


def solved(scenario, optimum=None, tolerance=1e-5, **options):
    """A plan that replays, and whose bound and energy enclose the optimum within the tolerance."""
    plan = nm.solve(scenario, "ellipsoid", tolerance=tolerance, **options)
    nm.verify(scenario, plan)
    optimum = nm.solve(scenario).energy if optimum is None else optimum
    assert optimum * (1 - 1e-6) <= plan.energy <= optimum / (1 - tolerance)
    assert plan.energy * (1 - tolerance) <= plan.lower_bound <= optimum * (1 + 1e-9)
    return plan


def optimum_of_clones(scenario):
    """Identical users on one channel direction: by symmetry, a problem in one fraction."""
    count, task, duration = scenario.users, scenario.task_bits[0], scenario.offload_duration
    nats = count * task * np.log(2) / (scenario.bandwidth * duration)
    local, per_snr = nm.local_energy(scenario).sum(), duration / scenario.gains[0]
    fraction = brentq(lambda x: per_snr * nats * np.exp(nats * x) - 3 * local * (1 - x) ** 2, 0, 1, xtol=1e-14)
    return local * (1 - fraction) ** 3 + per_snr * np.expm1(nats * fraction)


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_one_user_and_its_clones_meet_the_closed_form(count):
    scenario = nm.draw_scenario(count, 2, "calibrated", channels=np.tile(EXAMPLE.channels[0], (count, 1)))
    solved(scenario, optimum_of_clones(scenario))


def test_orthogonal_users_are_solved_one_by_one():
    scenario = EXAMPLE.replace(channels=np.diag(np.linalg.norm(EXAMPLE.channels, axis=1)))
    solved(scenario, sum(optimum_of_clones(scenario.select([user])) for user in range(3)))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(1, 6), st.integers(1, 4), st.sampled_from(list(nm.PRESETS)), st.integers(0, 10**6))
def test_random_scenarios_agree_with_the_exact_solver(users, antennas, preset, seed):
    rng = np.random.default_rng(seed)
    fields = {"weights": rng.uniform(0.2, 2, users), "task_bits": rng.uniform(1e5, 8e5, users)}
    solved(nm.draw_scenario(users, antennas, preset, seed, max_power=None, **fields))  # it refuses a power limit


def test_tied_prices_are_served_by_time_sharing():
    plan = solved(TIED)
    assert np.ptp(plan.prices[[0, 2]]) < 1e-2 * plan.prices[0]
    assert len(plan.schedule) > 1


def test_powers_that_are_not_unique():
    scenario = EXAMPLE.replace(channels=EXAMPLE.channels[:, :1])
    solved(scenario.replace(weights=scenario.gains / scenario.gains[0]))


@pytest.mark.parametrize(
    "fields",
    [
        {"max_cpu_frequency": 1e9},
        {"max_cpu_frequency": 1e9, "capacitance": 1e-34},  # the prices lie far above any saving
        {"min_rate": [0, 5e5, 1e6]},
        {"min_rate": 1e5, "task_bits": [6e5, 0, 6e5]},
        {"weights": [1, 0, 1]},
        {"channels": EXAMPLE.channels * [[1], [0], [1]]},
        {"channels": EXAMPLE.channels * [[1e3], [1], [1e-3]]},
    ],
    ids=["cpu limit", "cheap cpu at its limit", "other traffic", "no task", "weight 0", "blocked", "120 dB apart"],
)
def test_forced_and_awkward_users(fields):
    solved(EXAMPLE.replace(**fields))


def test_forced_full_offloading_meets_the_closed_form():
    """With one antenna, the cheapest order decodes the strongest user first."""
    scenario = EXAMPLE.replace(channels=EXAMPLE.channels[:, :1])
    plan = solve_ellipsoid(scenario, scenario.task_bits, scenario.task_bits)
    growth = 2 ** (6e5 / (scenario.bandwidth * scenario.offload_duration))
    snrs = (growth - 1) * growth ** np.array([2, 1, 0])
    assert plan.energy == pytest.approx(scenario.offload_duration * snrs @ (1 / scenario.gains), rel=1e-5)
    assert (plan.offloaded_bits == scenario.task_bits).all()


def test_nobody_transmits_when_computing_is_cheap():
    scenario = EXAMPLE.replace(capacitance=1e-34)
    plan = solved(scenario, nm.local_energy(scenario).sum())
    assert not plan.offloaded_bits.any() and not plan.powers.any()


@pytest.mark.parametrize("tolerance", [1e-1, 1e-3, 1e-7])
def test_the_tolerance_is_kept(tolerance):
    solved(TIED, tolerance=tolerance)


@pytest.mark.parametrize("preset", list(nm.PRESETS))
def test_the_papers_ball(preset):
    scenario = nm.draw_scenario(4, 4, preset, seed=1, max_power=None)
    first = solved(scenario, tolerance=0.01, radius=20 / scenario.offload_duration, trace=True).trace[0].ellipsoid
    assert not first.centre.any()
    assert first.axes == pytest.approx(20 / scenario.offload_duration * np.eye(len(first.centre)))


def test_the_trace_keeps_the_optimum_inside_and_its_bounds_are_true():
    best = nm.solve(EXAMPLE)
    steps = solved(EXAMPLE, centre=2e-5, radius=5e-5, trace=True).trace
    assert steps[0].ellipsoid.centre == pytest.approx(2e-5)
    for step in steps:
        assert np.linalg.norm(np.linalg.solve(step.ellipsoid.axes, best.prices - step.ellipsoid.centre)) <= 1
        if step.response:
            assert step.response.dual_value <= step.best_dual_value <= best.energy
            assert best.lower_bound <= step.response.dual_value + step.error_bound
    assert nm.solve(EXAMPLE, "ellipsoid").trace is None


def test_a_plan_recovered_too_early_is_still_feasible():
    dual = DualFunction(TIED.replace(max_cpu_frequency=3e9))
    responses = [step.response for step in islice(ellipsoid_steps(dual), 12) if step.response]
    for count in range(1, len(responses) + 1):
        nm.verify(dual.scenario, recover_plan(dual, responses[:count]))


@pytest.mark.parametrize("seed", range(4))
def test_the_dual_function_agrees_with_a_general_optimiser(seed):
    prices = np.random.default_rng(seed).uniform(0, 5e-5, 3)

    def loss(powers):
        sum_rate = max(prices @ nm.sic_rates(EXAMPLE, powers, order) for order in permutations(range(3)))
        return EXAMPLE.offload_duration * (powers.sum() - sum_rate)

    channel = minimize(loss, np.full(3, 10.0), bounds=[(0, None)] * 3, tol=1e-12).fun
    grid = np.linspace(0, 6e5, 6001)
    cubic = 1e-28 * (4e3 * (6e5 - grid)) ** 3 / 0.3**2
    users = sum((cubic + price * grid).min() for price in prices)
    assert DualFunction(EXAMPLE)(prices).dual_value == pytest.approx(users + channel, abs=1e-5)


@pytest.mark.parametrize("size", [1, 2, 3, 8])
def test_a_cut_holds_the_kept_half_and_shrinks_the_volume(size):
    rng = np.random.default_rng(size)
    old, direction = Ellipsoid(rng.normal(size=size), rng.normal(size=(size, size))), rng.normal(size=size)
    new = old.cut(direction)
    rim = rng.normal(size=(2000, size))
    offsets = rim / np.linalg.norm(rim, axis=1, keepdims=True) @ old.axes.T
    kept = old.centre + offsets * np.sign(offsets @ direction)[:, None]
    assert 0.99 < np.linalg.norm(np.linalg.solve(new.axes, (kept - new.centre).T), axis=0).max() <= 1 + 1e-9
    assert abs(np.linalg.det(new.axes) / np.linalg.det(old.axes)) < np.exp(-1 / (2 * size))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("excess", [0.999, 1.05])
def test_time_sharing_agrees_with_the_programme_over_every_order(seed, excess):
    scenario = nm.draw_scenario(5, 2, "calibrated", seed)
    powers = 3 / scenario.gains
    vertices = np.array([nm.sic_rates(scenario, powers, order) for order in permutations(range(5))])
    rates = excess * np.random.default_rng(seed).dirichlet(np.full(120, 0.1)) @ vertices
    least_time = linprog(np.ones(120), A_ub=-(vertices / rates).T, b_ub=-np.ones(5)).fun
    orders, shares, coverage = time_sharing(scenario, powers, rates)
    delivered = shares @ [nm.sic_rates(scenario, powers, order) for order in orders]
    assert len(orders) <= 5 and shares.min() > 0 and shares.sum() == pytest.approx(1)
    assert (delivered / rates).min() == pytest.approx(coverage)
    assert min(coverage, 1) == pytest.approx(min(1 / least_time, 1))


@pytest.mark.parametrize("method", ["branch-and-bound", "greedy", "relax-and-round"])
def test_as_the_subsolver_of_the_binary_methods(method):
    scenario = nm.draw_scenario(4, 2, "calibrated", seed=2, binary=True)
    plan, usual = nm.solve(scenario, method, subsolver="ellipsoid"), nm.solve(scenario, method)
    nm.verify(scenario, plan)
    assert (plan.offloaded_bits == usual.offloaded_bits).all()
    assert plan.energy == pytest.approx(usual.energy, rel=2e-5)


def folders_run(method):
    """The folders of every Python function that runs while the method solves a tied scenario."""
    files, before = set(), sys.getprofile()
    sys.setprofile(lambda frame, event, argument: files.add(frame.f_code.co_filename))
    try:
        nm.solve(TIED, method)
    finally:
        sys.setprofile(before)
    return {Path(file).parent.name for file in files}


def test_it_never_calls_the_exact_solver():
    assert "exact" in folders_run("exact")
    assert not {"exact", "reference"} & folders_run("ellipsoid")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": 1}, "tolerance"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"radius": -1}, "radius"),
        ({"radius": np.inf}, "radius"),
        ({"centre": 1e-5}, "centre needs a radius"),
        ({"centre": [1, 2], "radius": 1}, "centre"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"max_iterations": 2.5}, "max_iterations"),
        ({"steps": 5}, "no option 'steps'"),
    ],
)
def test_bad_options_are_named(options, named):
    with pytest.raises(ValueError, match=named):
        nm.solve(EXAMPLE, "ellipsoid", **options)


@pytest.mark.parametrize("fields", [{"max_power": 1}, {"edge_cycles": 1e9}, {"binary": True}])
def test_what_it_cannot_honour_is_refused(fields):
    with pytest.raises(ValueError, match=next(iter(fields))):
        nm.solve(EXAMPLE.replace(**fields), "ellipsoid")


def test_too_many_users_are_refused():
    with pytest.raises(ValueError, match=f"at most {MAX_SENDERS}"):
        nm.solve(nm.draw_scenario(MAX_SENDERS + 1), "ellipsoid")


def test_a_blocked_user_who_must_offload_is_infeasible():
    with pytest.raises(nm.InfeasibleError, match="user 1"):
        nm.solve(EXAMPLE.replace(channels=EXAMPLE.channels * [[1], [0], [1]], max_cpu_frequency=1e9), "ellipsoid")


def test_an_unproven_plan_is_not_returned():
    with pytest.raises(nm.ConvergenceError, match="5 iterations"):
        nm.solve(EXAMPLE, "ellipsoid", max_iterations=5)


def test_a_first_ball_that_misses_the_prices_is_named():
    # One user, because an interval only shrinks. With more, rounding can carry a flat ellipsoid out of the ball.
    scenario = nm.draw_scenario(1, 4, "calibrated")
    with pytest.raises(nm.ConvergenceError, match="first ball"):
        nm.solve(scenario, "ellipsoid", radius=nm.solve(scenario).prices[0] / 10)


def test_tasks_whose_full_offloading_would_overflow():
    scenario = nm.draw_scenario(4, 1, "calibrated", channels=np.tile(EXAMPLE.channels[0, :1], (4, 1)), task_bits=3e8)
    solved(scenario)
