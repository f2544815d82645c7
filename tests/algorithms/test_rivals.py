"""FDMA, the linear receiver and the fixed order against CVXPY, grids, closed forms and published numbers."""

import itertools
import json
import warnings

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import nomamec as nm
from nomamec.commands.cli import main
from nomamec.plots.plan import draw_schedule
from tests.soak.families import awkward, limited

ONE_SLOT = ["linear-mmse", "fixed-order"]
RIVALS = ["fdma", *ONE_SLOT]


def energy_or_inf(scenario, method, **options):
    try:
        plan = nm.solve(scenario, method, **options)
    except nm.InfeasibleError:
        return np.inf
    nm.verify(scenario, plan)
    return plan.energy


def fdma_by_cvxpy(s):
    x, share, snr = (cp.Variable(s.users, nonneg=True) for _ in range(3))
    nats = (cp.multiply(s.task_bits / s.offload_duration, x) + s.min_rate) * np.log(2) / s.bandwidth
    cycles = s.cycles_per_bit * s.task_bits
    local = s.weights * s.capacitance * cycles**3 / s.block_duration**2
    constraints = [cp.ExpCone(nats, share, share + snr), cp.sum(share) <= 1, x <= 1]
    constraints += [1 - x <= np.minimum(s.max_cpu_frequency * s.block_duration / cycles, 2)]
    constraints += [cycles / cycles.sum() @ x <= min(s.edge_cycles / cycles.sum(), 2)]
    constraints += [snr[k] <= cap for k, cap in enumerate(s.gains * s.max_power) if cap < np.inf]
    cost = local @ (1 - x) ** 3 + (s.weights * s.offload_duration / s.gains) @ snr
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return cp.Problem(cp.Minimize(cost), constraints).solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_feas=1e-10)


def exhaustive(s, method):
    """Try every decision: a CPU limit of 0 forces a task out, and a task kept local is costed apart."""
    energies, local = [], s.weights * nm.local_energy(s)
    for stays in map(np.array, itertools.product(*[[False, True] if binary else [False] for binary in s.binary])):
        if not s.least_offloaded_bits[stays].any():
            limits = np.where(s.binary, 0, s.max_cpu_frequency)
            fixed = s.replace(binary=False, task_bits=s.task_bits * ~stays, max_cpu_frequency=limits)
            energies.append(energy_or_inf(fixed, method) + local[stays].sum())
    return min(energies)


def few(scenario, most=4):
    return scenario.select(np.arange(min(scenario.users, most)))


def sending(channels, nats, **fields):
    """Users with no CPU and w = 1 J, who must each send these nat/s/Hz."""
    units = {"bandwidth": 1, "block_duration": 1, "offload_duration": 1, "cycles_per_bit": 1, "capacitance": 1}
    return nm.Scenario(channels=channels, task_bits=nats / np.log(2), max_cpu_frequency=0, **units | fields)


@pytest.mark.parametrize("method", ["exact", "tdma", "fdma", "fixed-order"])
@pytest.mark.parametrize(("nats", "joules"), [(8, 18.57), (10, 29.44), (12, 45.27), (14, 68.29), (16, 101.79)])
def test_table_one_of_ding_xu_schober_and_poor(method, nats, joules):
    scenario = sending(np.ones((3, 1)), nats, block_duration=16, offload_duration=16, weights=1 / 3)
    assert energy_or_inf(scenario, method) == pytest.approx(joules, abs=0.005)


def test_fdma_agrees_with_cvxpy_on_energy_and_feasibility_under_random_limits():
    at_the_limit = infeasible = 0
    for seed in range(40):
        scenario = few(limited(np.random.default_rng(seed))).replace(binary=False)
        energy = energy_or_inf(scenario, "fdma")
        assert energy == pytest.approx(fdma_by_cvxpy(scenario), rel=1e-5), seed
        infeasible += energy == np.inf
        at_the_limit += energy < np.inf and np.isclose(nm.solve(scenario, "fdma").powers, scenario.max_power).any()
    assert infeasible >= 3 and at_the_limit >= 3


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize("seed", range(8))
def test_binary_and_mixed_tasks_match_exhaustive_search_under_random_limits(method, seed):
    rng = np.random.default_rng(seed)
    scenario = few(limited(rng))
    scenario = scenario.replace(binary=rng.random(scenario.users) < 0.8)
    assert energy_or_inf(scenario, method) == pytest.approx(exhaustive(scenario, method), rel=1e-6)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.sampled_from([awkward, limited]), st.integers(0, 10**6))
@example(awkward, 7066)  # three silent users, whose constraints are 0 >= 0
def test_each_thing_that_the_receiver_can_do_saves_energy(generator, seed):
    scenario = few(generator(np.random.default_rng(seed)))
    exact, tdma, fdma, linear, fixed = (energy_or_inf(scenario, m) for m in ["exact", "tdma", *RIVALS])
    for better, worse in (exact, fdma), (fdma, tdma), (exact, fixed), (fixed, linear):
        assert better <= worse * (1 + 1e-6)


@pytest.mark.parametrize("method", ONE_SLOT)
@pytest.mark.parametrize(("antennas", "preset"), [(1, "calibrated"), (1, "paper"), (2, "paper"), (2, "handset")])
def test_no_pair_of_powers_on_a_grid_is_better(method, antennas, preset):
    s = nm.draw_scenario(2, antennas, preset, 1, distances=[200, 210])
    snrs = np.array(np.meshgrid(*[np.append(0, np.geomspace(1e-2, 1e5, 600))] * 2)).reshape(2, -1).T
    snrs = np.minimum(snrs, s.gains * s.max_power)
    overlap = abs(np.vdot(*s.normalised_channels)) ** 2 / s.gains.prod()
    others = snrs[:, ::-1] * (s.gains == s.gains.max() if method == "fixed-order" else 1)
    bits = s.bandwidth * s.offload_duration * np.log2(1 + snrs * (1 - overlap * others / (1 + others)))
    energies = (1 - bits / s.task_bits).clip(0) ** 3 @ nm.local_energy(s) + snrs @ (s.offload_duration / s.gains)
    assert 0.98 * energies.min() <= energy_or_inf(s, method) <= energies.min() * (1 + 1e-9)


def test_the_optimal_order_gives_the_optimum_and_its_reverse_does_not():
    scenario = nm.example_scenario(weights=[30, 1, 1])
    best = nm.solve(scenario)
    [slot] = best.schedule
    assert energy_or_inf(scenario, "fixed-order", order=slot.decoding_order) == pytest.approx(best.energy, rel=1e-6)
    assert energy_or_inf(scenario, "fixed-order", order=slot.decoding_order[::-1]) > 1.01 * best.energy


@pytest.mark.parametrize("order", [[0, 1], [0, 1, 1], [0, 1, 3], "012", 2, [0.0, 1, 2], [[0, 1, 2]], [0, [1], 2]])
def test_an_order_must_list_each_user_once(order):
    with pytest.raises(ValueError, match="order must list each user from 0 to 2 once"):
        nm.solve(nm.example_scenario(), "fixed-order", order=order)


@pytest.mark.parametrize(("users", "antennas"), [(2, 1), (3, 2)])
def test_a_linear_receiver_serves_equal_users_up_to_its_interference_limit(users, antennas):
    """Symmetric users can reach any SINR below N / (K - N), and no more."""
    channels = np.exp(2j * np.pi * np.outer(range(users), range(antennas)) / users)
    limit = antennas / (users - antennas)
    assert energy_or_inf(sending(channels, np.log1p(0.9999 * limit)), "linear-mmse") < np.inf
    with pytest.raises(nm.InfeasibleError, match="with linear-mmse, no SNRs") as caught:
        nm.solve(sending(channels, np.log1p(1.0001 * limit)), "linear-mmse")
    assert caught.value.users == tuple(range(users))


@pytest.mark.parametrize(("method", "needed"), [("linear-mmse", 1), ("fixed-order", 0.75), ("fdma", 0.625)])
def test_a_power_limit_that_is_just_enough_is_met_and_a_lower_one_is_named(method, needed):
    scenario = sending([[1], [1]], np.log(1.5), max_power=needed)
    assert energy_or_inf(scenario, method) < np.inf
    with pytest.raises(nm.InfeasibleError, match="max_power") as caught:
        nm.solve(scenario.replace(max_power=0.999 * needed), method)
    assert caught.value.limit == "max_power"


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize("binary", [False, True])
def test_a_user_of_weight_zero_costs_the_others_nothing(method, binary):
    scenario = nm.example_scenario(weights=[0, 1, 1], binary=binary)
    assert energy_or_inf(scenario, method) == pytest.approx(energy_or_inf(scenario.select([1, 2]), method))
    assert (nm.solve(scenario, method).offloaded_bits[0] > 0) == (method == "fixed-order")  # it is decoded first
    alone = nm.solve(scenario.replace(task_bits=[6e5, 0, 0]), method)
    assert alone.powers[0] == pytest.approx(nm.solve(scenario.select([0]).replace(weights=1)).powers[0], rel=1e-4)


@pytest.mark.parametrize("method", ONE_SLOT)
def test_a_time_limit_gives_a_valid_plan_and_too_many_users_are_refused(method):
    scenario = nm.draw_scenario(64, 4, "calibrated")
    plan = nm.solve(scenario, method, time_limit=0)
    nm.verify(scenario, plan)
    assert (plan.stopped, plan.lower_bound) == ("time limit", None)
    with pytest.raises(ValueError, match="at most 64 users"):
        nm.solve(nm.draw_scenario(65, 4), method)


@pytest.mark.parametrize(
    ("method", "change", "message"),
    [
        ("fixed-order", {"cancels": False}, "bits short"),
        ("fdma", {"band_shares": [0.5, 0.5, 0.5]}, "add up to more than 1"),
        ("fdma", {"band_shares": [1.5, -0.5, 0]}, "negative"),
        ("fdma", {"band_shares": [0.1, 0.6, 0.3]}, "user 0 is .* bits short"),
    ],
)
def test_verify_replays_each_slot_with_its_own_receiver(method, change, message):
    scenario = nm.example_scenario()
    plan = nm.solve(scenario, method)
    with pytest.raises(nm.VerificationError, match=message):
        nm.verify(scenario, plan.replace(schedule=(nm.Slot(**vars(plan.schedule[0]) | change),)))


@pytest.mark.parametrize(
    ("method", "version", "heading", "title"),
    [
        ("fdma", 2, "share of the band", "own part of the band"),
        ("linear-mmse", 2, "none cancelled", "no cancellation"),
        ("fixed-order", 1, "decoding order", "Decoding order"),
    ],
)
def test_a_plan_is_printed_saved_and_drawn_with_its_receiver(method, version, heading, title, tmp_path, capsys):
    scenario, axes = nm.example_scenario(), Figure().subplots()
    nm.save_scenario(tmp_path / "cell.toml", scenario)
    assert main(["solve", str(tmp_path / "cell.toml"), "--method", method, "--save", str(tmp_path / "plan.json")]) == 0
    plan = nm.load_plan(tmp_path / "plan.json")
    nm.verify(scenario, plan)
    assert json.loads((tmp_path / "plan.json").read_text())["format_version"] == version
    assert heading in capsys.readouterr().out and heading in repr(plan)
    draw_schedule(axes, scenario, plan)
    heights = [np.ptp(box.vertices[:, 1]) / 3 for box in axes.collections[0].get_paths()]
    assert heights == pytest.approx(plan.schedule[0].band_shares if method == "fdma" else [1 / 3] * 3)
    assert title in axes.get_title("left")


def test_a_sweep_takes_the_rivals_by_name():
    result = nm.sweep("antennas", [2], RIVALS, draws=1, users=3, preset="calibrated", progress=False)
    assert [(row["method"], row["status"]) for row in result.rows] == [(method, "ok") for method in RIVALS]


def test_with_one_antenna_and_equal_weights_the_strongest_first_is_optimal_among_many_binary_users():
    scenario = nm.draw_scenario(12, 1, "paper", binary=True, task_bits=np.linspace(3e5, 9e5, 12))
    assert energy_or_inf(scenario, "fixed-order") == pytest.approx(nm.solve(scenario).energy, rel=1e-6)
