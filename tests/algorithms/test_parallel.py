"""Tones and unequal deadlines, against closed forms, CVXPY, enumeration, minPMAC and the solver for one tone."""

import dataclasses
import json
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

import nomamec as nm
from nomamec.algorithms.exact.convex import solve_convex
from nomamec.algorithms.paper.ellipsoid import kkt_prices, solve_ellipsoid
from nomamec.algorithms.paper.heuristics import greedy
from nomamec.algorithms.paper.reference import build_problem
from nomamec.algorithms.rivals.local_search import solve_fixed_order
from nomamec.algorithms.rivals.orthogonal import solve_fdma
from nomamec.textbook.duality import threshold_prices
from nomamec.textbook.exact import solve_partial
from nomamec.textbook.tdma import tdma_search
from tests.soak.families import draw

DEADLINES = {"block_duration": [0.2, 0.3, 0.4], "offload_duration": [0.18, 0.27, 0.36]}


def cell(users=3, tones=4, seed=0, **fields):
    return nm.draw_scenario(users, 2, "calibrated", seed, tones=tones, distances=np.linspace(120, 220, users), **fields)


def solved(scenario, method="exact"):
    plan = nm.solve(scenario, method)
    nm.verify(scenario, plan)
    return plan


def water_filling(gains, efficiency):
    """The least total power that gives these bit/s/Hz on tones of these gains."""
    level = brentq(lambda v: np.maximum(np.log2(v * gains), 0).mean() - efficiency, 1e-9, 1e30, rtol=1e-14, maxiter=500)
    return np.maximum(level - 1 / gains, 0).mean()


def tone_gains(scenario):
    return (np.abs(scenario.normalised_channels) ** 2).sum(axis=2)


@pytest.mark.parametrize("method", ["full-offloading", "exact", "tdma", "cvxpy"])
def test_one_user_water_fills(method):
    scenario = cell(1, 8, task_bits=1e5, max_cpu_frequency=0)
    plan = solved(scenario, method)
    assert plan.energy == pytest.approx(0.27 * water_filling(tone_gains(scenario)[0], 1e5 / 2e6 / 0.27), rel=1e-6)
    assert (plan.schedule[0].tone_powers < 1e-6 * plan.powers[0]).any()


@pytest.mark.parametrize("case", json.loads(Path(__file__).with_name("minpmac_optima.json").read_text()))
def test_full_offloading_agrees_with_minpmac(case):
    channels = np.array(case["scenario"]["channels"]["real"]) + 1j * np.array(case["scenario"]["channels"]["imag"])
    scenario = nm.Scenario(**case["scenario"] | {"channels": channels})
    assert solved(scenario, "full-offloading").energy == pytest.approx(case["energy"], rel=1e-5)


@pytest.mark.parametrize("family", ["ordinary", "awkward", "limits", "nearly-symmetric", "cloud"])
@pytest.mark.parametrize("index", range(3))
def test_a_flat_channel_costs_the_same_on_any_number_of_tones(family, index):
    narrow = draw(family, 5, index)
    narrow = narrow.select(np.arange(min(narrow.users, 5)))
    wide = narrow.replace(channels=narrow.channels[:, None].repeat(3, axis=1))
    try:
        expected = nm.solve(narrow).energy
    except nm.InfeasibleError:
        with pytest.raises(nm.InfeasibleError):
            nm.solve(wide)
    else:
        assert solved(wide).energy == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        {"max_power": [2, 4, 30], "edge_cycles": 3e9, "min_rate": 1e5},
        DEADLINES | {"tones": 1, "max_power": 6},
        DEADLINES | {"tones": 2, "edge_cycles": 1e9, "backhaul_bits": 3e5, "backhaul_energy": 2e-6},
    ],
)
def test_exact_agrees_with_cvxpy(fields):
    scenario = cell(**fields)
    plan = solved(scenario)
    assert plan.proven
    assert plan.energy == pytest.approx(solved(scenario, "cvxpy").energy, rel=1e-5)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 6), st.floats(0.3, 1))
def test_a_later_deadline_never_costs_more(seed, tones, share):
    scenario = cell(tones=tones, seed=seed)
    energies = [solved(scenario.replace(offload_duration=[0.27, 0.27 * s, 0.2])).energy for s in (share, 1)]
    assert energies[1] <= energies[0] * (1 + 1e-6)


def test_deadlines_that_differ_by_rounding_or_little_more_are_proven():
    for step in (1e-16, 1e-9):
        plan = solved(cell(offload_duration=[0.27, 0.27 + step, 0.27 - step]))
        assert plan.energy == pytest.approx(nm.solve(cell()).energy, rel=1e-6)
        assert plan.proven


def test_the_search_agrees_with_enumeration_and_its_proof_is_checked(tmp_path):
    scenario, energies = cell(4, seed=2, binary=True, max_power=[12, 20, 30, 50], task_bits=9e5), []
    for decisions in product([0.0, 9e5], repeat=4):
        try:
            energies.append(solve_convex(scenario, np.array(decisions), np.array(decisions)).energy)
        except nm.InfeasibleError:
            energies.append(np.inf)
    nm.save_plan(tmp_path / "plan.json", nm.solve(scenario))
    plan = nm.load_plan(tmp_path / "plan.json")
    nm.verify(scenario, plan)
    assert plan.energy == pytest.approx(min(energies), rel=1e-6)
    refuted = [node for node in plan.proof if node.overloaded]
    assert refuted
    without_witness = tuple(node._replace(multipliers=None) if node.overloaded else node for node in plan.proof)
    with pytest.raises(nm.VerificationError, match="proof"):
        nm.verify(scenario, plan.replace(proof=without_witness))


def test_feasibility_allows_for_water_filling():
    scenario = cell(1, 8, task_bits=1e5, max_cpu_frequency=0)
    least = water_filling(tone_gains(scenario)[0], 1e5 / 2e6 / 0.27)
    assert nm.capacity(scenario, [least * 1.001]) * 0.27 < 1e5  # an even spread would not do
    assert solved(scenario.replace(max_power=least * (1 + 1e-7))).proven
    with pytest.raises(nm.InfeasibleError, match="user 0 must send 100 kbit.*max_power") as caught:
        nm.solve(scenario.replace(max_power=least * (1 - 1e-7)))
    assert (caught.value.users, caught.value.limit) == ((0,), "max_power")


def test_a_user_of_weight_zero_uses_the_time_after_the_others_stop():
    scenario = cell(2, 1, weights=[1, 0], offload_duration=[0.1, 0.27]).replace(channels=[[2e-7], [1e-7]])
    plan, gains = solved(scenario, "full-offloading"), scenario.gains
    assert plan.energy == pytest.approx(0.1 * (2**3 - 1) / gains[0], rel=1e-6)
    seen = np.repeat([gains[1] / 2**3, gains[1]], [10, 17])  # in steps of 10 ms
    assert plan.transmit_energies[1] == pytest.approx(0.27 * water_filling(seen, 6e5 / 2e6 / 0.27), rel=1e-6)


def test_tdma_on_tones_is_the_best_split_of_the_time():
    scenario = cell(2, 8, max_cpu_frequency=0)

    def energy(first):
        times = first, 0.27 - first
        return sum(t * water_filling(g, 6e5 / 2e6 / t) for t, g in zip(times, tone_gains(scenario), strict=True))

    best = minimize_scalar(energy, bounds=(0.03, 0.24), method="bounded", options={"xatol": 1e-9})
    assert solved(scenario, "tdma").energy == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("fields", [{"binary": True}, {"max_power": 5, "edge_cycles": 2e9}, {"weights": [1, 0, 2]}])
def test_tdma_on_flat_tones_is_tdma_on_one(fields):
    flat = solved(cell(delay_profile=[1], **fields), "tdma")
    assert flat.energy == pytest.approx(nm.solve(cell(tones=1, **fields), "tdma").energy, rel=1e-7)


def test_verify_refuses_what_breaks_a_tone_or_a_deadline():
    scenario = cell(**DEADLINES)
    plan = solved(scenario)
    first = plan.schedule[0]
    for slot, message in [
        (dataclasses.replace(first, tone_powers=None), "tone_powers"),
        (dataclasses.replace(first, tone_powers=2 * first.tone_powers), "do not add up"),
        (dataclasses.replace(first, tone_powers=first.tone_powers[:, ::-1]), "bits short"),
        (dataclasses.replace(first, cancels=False), "MMSE-SIC"),
    ]:
        with pytest.raises(nm.VerificationError, match=message):
            nm.verify(scenario, plan.replace(schedule=(slot, *plan.schedule[1:])))
    with pytest.raises(nm.VerificationError, match="user 0 transmits after its offload_duration"):
        nm.verify(scenario, plan.replace(schedule=plan.schedule[::-1]))
    with pytest.raises(nm.VerificationError, match="prices prove only"):
        nm.verify(scenario, plan.replace(prices=plan.prices * 0.9))


def test_rates_on_tones_follow_the_determinant():
    scenario, powers = cell(), np.arange(12.0).reshape(3, 4)
    h = scenario.normalised_channels
    covariances = np.eye(2) + 4 * np.einsum("kt,kta,ktb->tab", powers, h, h.conj())
    expected = 2e6 * np.log2(np.linalg.det(covariances).real).mean()
    assert nm.capacity(scenario, powers) == pytest.approx(expected)
    assert nm.best_vertex(scenario, powers, [3, 1, 2]).sum() == pytest.approx(expected)
    with pytest.raises(ValueError, match="3 users and 4 tones"):
        nm.sic_rates(scenario, powers.T, [0])


@pytest.mark.parametrize("method", nm.METHODS)
@pytest.mark.parametrize("extension", ["tones", "unequal block_duration", "unequal offload_duration"])
def test_every_method_is_right_or_refuses_by_name(method, extension):
    fields = (
        {"tones": 2}
        if extension == "tones"
        else {"tones": 1, "offload_duration": 0.27} | {extension.split()[1]: [0.28, 0.29]}
    )
    scenario = cell(2, **fields, binary=nm.METHODS[method].tasks == "binary")
    if extension in nm.METHODS[method].extensions:
        assert solved(scenario, method).energy >= nm.solve(scenario).energy * (1 - 1e-6)
    else:
        with pytest.raises(ValueError, match=f"{method} cannot handle {extension}"):
            nm.solve(scenario, method)


@pytest.mark.parametrize("method", nm.METHODS)
def test_one_tone_and_equal_deadlines_given_per_user_change_nothing(method):
    plain = cell(2, 1, binary=nm.METHODS[method].tasks == "binary")
    spelt_out = plain.replace(channels=plain.channels[:, None], offload_duration=[plain.offload_duration] * 2)
    assert solved(spelt_out, method).energy == nm.solve(plain, method).energy


@pytest.mark.parametrize(
    "function",
    [nm.fairest_plan, nm.shortest_deadline, solve_ellipsoid, greedy, build_problem, solve_fixed_order, solve_fdma]
    + [solve_partial, tdma_search, threshold_prices, partial(kkt_prices, powers=np.ones(3))],
)
def test_other_functions_refuse_by_name(function):
    with pytest.raises(ValueError, match="tones"):
        function(cell())
    with pytest.raises(ValueError, match="offload_duration|deadline per user"):
        function(cell(tones=1, offload_duration=[0.1, 0.2, 0.25]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("index", "method"), [(14, "full-offloading"), (27, "tdma")])
def test_costs_that_span_many_decades_and_blocked_users(index, method):
    scenario = draw("parallel-awkward", 0, index)
    assert solved(scenario, method).energy >= nm.solve(scenario).energy * (1 - 1e-6)


@pytest.mark.parametrize("extension", [{"tones": 2}, {"tones": 1, "block_duration": [0.2, 0.3]}])
def test_a_whole_task_of_weight_zero_is_sent_through_the_others_signals_with_a_cloud(extension):
    scenario = cell(users=2, weights=[1, 0], binary=True, backhaul_bits=2e5, **extension)
    plan = nm.solve(scenario, "full-offloading")
    nm.verify(scenario, plan)
    without_cloud = nm.solve(scenario.replace(backhaul_bits=0), "full-offloading")
    np.testing.assert_allclose(plan.transmit_energies, without_cloud.transmit_energies, rtol=1e-5)
