"""Power, CPU, other traffic and the server, in every combination and for every method."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from limits_by_hand import assert_within_limits, carried, feasible, forced_bits, least_rates, load, random_limits

import nomamec as nm

LIMITS = {
    "max_power": [4.0, 30.0],
    "max_cpu_frequency": [np.inf, 3e9],
    "min_rate": [2e5, 1e5],
    "edge_cycles": 1.5e9,
}
COMBINATIONS = [names for size in range(5) for names in combinations(LIMITS, size)]
TASKS = {"partial": False, "binary": True, "mixed": [False, True]}
each_combination = pytest.mark.parametrize("names", COMBINATIONS, ids=lambda names: "+".join(names) or "none")
each_kind_of_task = pytest.mark.parametrize("tasks", TASKS)


def pair(names, tasks, antennas=1):
    """Two unequal users, at 150 and 160 m."""
    phases = np.exp(1j * np.outer([0, 0.6], range(antennas))) / np.sqrt(antennas)
    channels = np.sqrt(nm.PRESETS["calibrated"].path_gain([[150], [160]])) * phases
    fields = {"task_bits": [6e5, 4e5], "cycles_per_bit": [4e3, 3.5e3], "weights": [1.5, 1], "binary": TASKS[tasks]}
    return nm.draw_scenario(2, antennas, "calibrated", channels=channels, **fields, **{n: LIMITS[n] for n in names})


def grid_search(scenario):
    """The least energy of two users on one antenna, over a grid of bits that closes in on its best point."""
    snr_costs = scenario.weights * scenario.offload_duration / scenario.gains
    most, cheap = scenario.gains * scenario.max_power, snr_costs.argmin()
    low, high = forced_bits(scenario), scenario.task_bits
    for _ in range(14):
        axes = [np.linspace(a, b, 2 if scenario.binary[k] else 101) for k, (a, b) in enumerate(np.c_[low, high])]
        bits = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        if not scenario.binary[0]:  # a grid misses the server's slanting line, so points beyond it move onto it
            spare = scenario.edge_cycles * (1 - 1e-14) - scenario.cycles_per_bit[1] * bits[:, 1]
            bits[:, 0] = np.minimum(bits[:, 0], np.maximum(spare / scenario.cycles_per_bit[0], low[0]))
        speeds = (bits / scenario.offload_duration + scenario.min_rate) / scenario.bandwidth
        snrs, together = 2**speeds - 1, 2 ** speeds.sum(axis=1) - 1
        # Each needs its own SNR. The cheaper user supplies the rest of the sum, as far as it can.
        snrs[:, cheap] = np.maximum(snrs[:, cheap], np.minimum(together - snrs[:, 1 - cheap], most[cheap]))
        snrs[:, 1 - cheap] = np.maximum(snrs[:, 1 - cheap], together - snrs[:, cheap])
        cycles = scenario.cycles_per_bit * (scenario.task_bits - bits)
        energies = cycles**3 @ (scenario.weights * scenario.capacitance) / scenario.block_duration**2 + snrs @ snr_costs
        energies[(snrs > most).any(axis=1) | (bits @ scenario.cycles_per_bit > scenario.edge_cycles)] = np.inf
        best, reach = bits[energies.argmin()], np.where(scenario.binary, np.inf, (high - low) / 4)
        low, high = np.maximum(best - reach, forced_bits(scenario)), np.minimum(best + reach, scenario.task_bits)
    return energies.min()


@pytest.mark.parametrize("name", LIMITS)
@each_kind_of_task
def test_each_limit_of_these_tests_costs_energy(name, tasks):
    assert nm.solve(pair([name], tasks)).energy > 1.001 * nm.solve(pair([], tasks)).energy


@each_combination
@each_kind_of_task
def test_exact_agrees_with_a_grid_search(names, tasks):
    scenario = pair(names, tasks)
    plan, searched = nm.solve(scenario), grid_search(scenario)
    assert_within_limits(scenario, plan)
    assert plan.proven
    assert plan.lower_bound <= searched * (1 + 1e-12)
    assert plan.energy == pytest.approx(searched, rel=1e-5)


@each_combination
@each_kind_of_task
def test_exact_agrees_with_cvxpy_on_two_antennas(names, tasks):
    scenario = pair(names, tasks, antennas=2)
    plan, reference = nm.solve(scenario), nm.solve(scenario, "cvxpy")
    assert_within_limits(scenario, plan)
    assert_within_limits(scenario, reference)
    assert plan.proven
    assert plan.energy == pytest.approx(reference.energy, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_cvxpy_agrees_on_energy_and_feasibility_for_four_users(seed):
    scenario = random_limits(seed, 4, 2)
    if feasible(scenario):
        assert nm.solve(scenario).energy == pytest.approx(nm.solve(scenario, "cvxpy").energy, rel=1e-5)
    else:
        for method in ("exact", "cvxpy"):
            with pytest.raises(nm.InfeasibleError):
                nm.solve(scenario, method)


REFUSED = {"ellipsoid": ("max_power", "edge_cycles"), "relax-and-round": ("max_power", "edge_cycles")}


@each_combination
@pytest.mark.parametrize("method", sorted(set(nm.METHODS) - {"exact", "cvxpy"}))
def test_every_other_method_honours_the_limits_or_names_one(method, names):
    scenario = pair(names, "binary" if nm.METHODS[method].tasks == "binary" else "partial", antennas=2)
    refused = [name for name in names if name in REFUSED.get(method, ())]
    out_of_reach = {"local-only": {"max_cpu_frequency"}, "full-offloading": {"max_power", "edge_cycles"}}
    if refused:
        with pytest.raises(ValueError, match=f"{method} cannot honour {refused[0]}"):
            nm.solve(scenario, method)
    elif at_fault := out_of_reach.get(method, set()) & set(names):
        with pytest.raises(nm.InfeasibleError) as caught:
            nm.solve(scenario, method)
        assert caught.value.limit in at_fault and caught.value.limit in str(caught.value)
    else:
        plan, best = nm.solve(scenario, method), nm.solve(scenario)
        assert_within_limits(scenario, plan)
        assert plan.energy >= best.lower_bound * (1 - 1e-8)
        if method in ("ellipsoid", "branch-and-bound"):
            assert plan.energy == pytest.approx(best.energy, rel=2e-5)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 3))
def test_the_verdict_is_that_of_trying_every_set_and_the_users_named_are_overloaded(seed, users, antennas):
    scenario = random_limits(seed, users, antennas)
    if feasible(scenario):
        assert_within_limits(scenario, nm.solve(scenario))
        return
    with pytest.raises(nm.InfeasibleError) as caught:
        nm.solve(scenario)
    named = list(caught.value.users)
    if caught.value.limit == "edge_cycles":
        assert (scenario.cycles_per_bit * forced_bits(scenario))[named].sum() > scenario.edge_cycles
    else:
        assert caught.value.limit == "max_power"
        assert least_rates(scenario)[named].sum() > carried(scenario, named)


def toy(**changes):
    """Users 1 and 3 share an antenna. At 1 W each can send 1 Mbit/s alone, and the two 1.585 together."""
    fields = {"bandwidth": 1e6, "block_duration": 1, "offload_duration": 1, "task_bits": 2e6, "cycles_per_bit": 1e3}
    channels = [[9, 0, 0], [0, 1, 0], [0, 0, 9], [0, 1, 0]]
    return nm.Scenario(**({"channels": channels, "capacitance": 1e-27, "max_power": 1} | fields | changes))


@pytest.mark.parametrize("method", ["exact", "cvxpy"])
@pytest.mark.parametrize(
    ("changes", "users", "limit", "message"),
    [
        (
            {"min_rate": 9e5},
            (1, 3),
            "max_power",
            "users 1 and 3 must send 1.8 Mbit/s together; at max_power the channel carries 1.58 "
            "(the demand comes from min_rate)",
        ),
        (
            {"max_cpu_frequency": [2e9, 2e9, 2e9, 1.9e9], "binary": True},
            (3,),
            "max_power",
            "user 3 must send 2 Mbit/s; at max_power the channel carries 1 (the demand comes from max_cpu_frequency)",
        ),
        (
            {"max_cpu_frequency": 1.5e9, "min_rate": [0, 500100, 0, 0]},
            (1,),
            "max_power",
            "user 1 must send 1.0001 Mbit/s; at max_power the channel carries 1 "
            "(the demand comes from max_cpu_frequency and min_rate)",
        ),
        (
            {"max_cpu_frequency": [1.5e9, 2e9, 1.5e9, 2e9], "edge_cycles": 8e8},
            (0, 2),
            "edge_cycles",
            "users 0 and 2 must offload 1e+09 cycles; edge_cycles allows 8e+08 "
            "(the demand comes from max_cpu_frequency)",
        ),
        (
            {"channels": [[1], [0], [1], [1]], "min_rate": 1e5, "max_power": None},
            (1,),
            "channels",
            "user 1 must send 0.1 Mbit/s, but the channel is blocked (the demand comes from min_rate)",
        ),
        (
            {"max_power": [1, 1, 0, 1], "min_rate": 1e5},
            (2,),
            "max_power",
            "user 2 must send 0.1 Mbit/s; at max_power the channel carries 0 (the demand comes from min_rate)",
        ),
    ],
)
def test_the_error_names_the_users_the_limit_and_the_numbers(method, changes, users, limit, message):
    with pytest.raises(nm.InfeasibleError) as caught:
        nm.solve(toy(**changes), method)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (str(error), error.users, error.limit) == (message, users, limit)


def test_tdma_can_be_infeasible_where_noma_is_not():
    scenario = toy(min_rate=[0, 7e5, 0, 7e5])
    assert nm.solve(scenario).proven
    with pytest.raises(nm.InfeasibleError, match=r"in TDMA, users 1 and 3 must send for 1\.4 s at max_power"):
        nm.solve(scenario, "tdma")


def test_a_user_without_a_power_limit_is_never_named_as_the_cause():
    scenario = toy(max_power=[1, 1, 1, np.inf], min_rate=[0, 1e6, 0, 5e6])
    assert_within_limits(scenario, nm.solve(scenario))


def test_an_overloaded_pair_is_found_among_sixty_users():
    scenario = nm.draw_scenario(60, 8, "handset", distances=100, min_rate=1e4)
    channels, rates = scenario.channels.copy(), scenario.min_rate.copy()
    channels[41] = channels[7]
    scenario = scenario.replace(channels=channels)
    rates[[7, 41]] = 0.501 * carried(scenario, [7, 41])
    with pytest.raises(nm.InfeasibleError) as caught:
        nm.solve(scenario.replace(min_rate=rates))
    assert caught.value.users == (7, 41)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("margin", [1e-3, 1e-6, 1e-9, 0])
def test_a_channel_that_is_only_just_enough_is_solved_and_one_just_short_is_not(seed, margin):
    scenario = random_limits(seed, 2 + seed % 4, 1 + seed % 3).replace(max_cpu_frequency=None, edge_cycles=None)
    rates = np.array([carried(scenario, [user]) for user in range(scenario.users)])
    rates /= load(scenario.replace(min_rate=rates))
    tight = scenario.replace(min_rate=rates * (1 - margin))
    plan = nm.solve(tight)
    assert_within_limits(tight, plan)
    assert plan.proven
    if margin:
        with pytest.raises(nm.InfeasibleError, match="max_power"):
            nm.solve(scenario.replace(min_rate=rates * (1 + margin)))


@pytest.mark.parametrize("method", ["exact", "tdma", "cvxpy"])
@pytest.mark.parametrize("margin", [1e-6, 0])
def test_a_server_that_is_only_just_enough_takes_the_forced_bits(method, margin):
    scenario = nm.example_scenario(max_cpu_frequency=[5e9, 7e9, 9e9])
    cycles = scenario.cycles_per_bit @ forced_bits(scenario)
    plan = nm.solve(scenario.replace(edge_cycles=cycles * (1 + margin)), method)
    assert plan.offloaded_bits == pytest.approx([225e3, 75e3, 0], abs=1)
    with pytest.raises(nm.InfeasibleError, match="edge_cycles"):
        nm.solve(scenario.replace(edge_cycles=cycles * (1 - 1e-9)), method)


def test_a_cpu_that_is_exactly_fast_enough_keeps_its_binary_task():
    scenario = nm.example_scenario(block_duration=0.7, binary=True, max_power=0, max_cpu_frequency=2.4e9 / 0.7)
    assert not nm.solve(scenario).offloaded_bits.any()
    with pytest.raises(nm.InfeasibleError):
        nm.solve(scenario.replace(max_cpu_frequency=scenario.max_cpu_frequency * (1 - 1e-9)))


def test_the_prices_are_the_slopes_of_the_least_energy():
    scenario = pair(LIMITS, "partial", antennas=2).replace(edge_cycles=1e9)  # so that it binds beside the others
    plan = nm.solve(scenario)

    def slope(field, step):
        more, less = (scenario.replace(**{field: getattr(scenario, field) + sign * step}) for sign in (1, -1))
        return (nm.solve(more).energy - nm.solve(less).energy) / (2 * np.sum(step))

    assert plan.edge_price > 0
    assert slope("edge_cycles", 1e6) == pytest.approx(-plan.edge_price, rel=1e-3)
    for price, step in zip(plan.prices, 1e3 * np.eye(2), strict=True):
        assert slope("min_rate", step) == pytest.approx(price * scenario.offload_duration, rel=1e-3)


def test_the_handset_preset_has_the_figures_that_the_book_gives():
    scenario = nm.draw_scenario(1, 1, "handset")
    assert scenario.max_power == pytest.approx([0.2], rel=3e-3)
    assert 10 * np.log10(scenario.noise_power / 1e-3 / 5e6) == pytest.approx(-174 + 5)
    assert scenario.capacitance[0] * 2.016e9**2 / (436e-12 * 1.25**2) == pytest.approx(1, rel=0.02)
    loss = -10 * np.log10(nm.PRESETS["handset"].path_gain([100, 1000]))
    assert loss == pytest.approx([128.1 - 37.6 + 20, 128.1 + 20])


def test_the_handset_workload_makes_the_choice_a_real_one():
    draws = [nm.draw_scenario(4, 2, "handset", seed, binary=True) for seed in range(20)]
    offloading = np.mean([nm.solve(scenario).offloaded_bits > 0 for scenario in draws])
    assert 0.2 < offloading < 0.8
