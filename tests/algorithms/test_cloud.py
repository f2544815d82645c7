"""An edge server with a cloud behind it, against a linear program, CVXPY, brute force and closed forms."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize_scalar

import nomamec as nm
from nomamec.algorithms.paper import ellipsoid, heuristics, reference
from nomamec.algorithms.rivals import local_search, orthogonal
from nomamec.commands.cli import main
from nomamec.experiments.energy_region import energy_region
from nomamec.model.cloud import servers_of
from nomamec.plots.tree import _paths, node_name
from nomamec.textbook.duality import require_paper_model
from tests.soak.families import draw

SEEDS = st.integers(0, 2**32 - 1)
CELL = nm.example_scenario(cycles_per_bit=[2e3, 4e3, 6e3], edge_cycles=1e9, backhaul_bits=4e5, backhaul_energy=2e-6)
WHOLE = CELL.replace(binary=True, edge_cycles=3e9, backhaul_bits=9e5, task_bits=[6e5, 5e5, 4e5])


def solved(scenario, method="exact"):
    plan = nm.solve(scenario, method)
    nm.verify(scenario, plan)
    return plan


def random_cell(seed, users, **fields):
    rng = np.random.default_rng(seed)
    bits, cycles = rng.uniform(2e5, 7e5, users), rng.choice([2e3, 4e3, rng.uniform(2e3, 8e3), 7e3], users)
    drawn = {
        "edge_cycles": bits @ cycles * rng.uniform(0, 0.6),
        "backhaul_bits": bits.sum() * rng.uniform(0.05, 0.7),
        "backhaul_energy": rng.choice([0, 1e-6, 2e-5]),
    }
    return nm.draw_scenario(users, 2, "calibrated", seed, task_bits=bits, cycles_per_bit=cycles, **drawn | fields)


def by_brute_force(scenario):
    """The least energy of binary tasks, with each set of offloaded tasks costed in a scenario without servers."""
    best, radio = np.inf, scenario.replace(edge_cycles=None, backhaul_bits=0, max_cpu_frequency=None, binary=False)
    for sent in map(np.array, product([0, 1], repeat=scenario.users)):
        bits = sent * scenario.task_bits
        choices = bits * np.array(list(product([0, 1], repeat=scenario.users)))
        fits = (bits - choices) @ scenario.cycles_per_bit <= scenario.edge_cycles
        fewest = choices.sum(axis=1)[fits].min()
        if fewest <= scenario.backhaul_bits and (bits >= scenario.least_offloaded_bits).all():
            sending = nm.solve(radio.replace(task_bits=bits), "full-offloading").energy
            computing = scenario.weights @ nm.local_energy(scenario, bits)
            best = min(best, sending + computing + scenario.backhaul_energy * fewest)
    return best


@given(SEEDS)
@settings(max_examples=20, deadline=None, derandomize=True)
def test_the_threshold_rule_solves_the_linear_program(seed):
    scenario = random_cell(seed, 6)
    bits, cycles, servers = scenario.task_bits, scenario.cycles_per_bit, servers_of(scenario)
    program = linprog(np.ones(6), [-cycles], [scenario.edge_cycles - cycles @ bits], bounds=[(0, b) for b in bits])
    assert servers.fewest_forwarded(bits) == pytest.approx(program.fun)
    assert servers.forwarded_bits(bits).sum() == pytest.approx(program.fun)


@pytest.mark.parametrize(("seed", "binary"), [(0, False), (1, False), (2, False), (3, [1, 0, 1]), (4, [0, 0, 1])])
def test_exact_agrees_with_cvxpy(seed, binary):
    scenario = random_cell(seed, 3, binary=binary, max_power=30, min_rate=5e4)
    plan = solved(scenario)
    assert plan.proven
    assert plan.energy == pytest.approx(solved(scenario, "cvxpy").energy, rel=1e-5)


@given(SEEDS, st.booleans())
@settings(max_examples=15, deadline=None, derandomize=True)
def test_binary_tasks_agree_with_brute_force(seed, forced):
    weights = [1, 1, 2, seed % 2]
    scenario = random_cell(
        seed, 4, binary=True, weights=weights, max_cpu_frequency=[None] * 2 + [0 if forced else None] * 2
    )
    best = by_brute_force(scenario)
    if best == np.inf:
        with pytest.raises(nm.InfeasibleError, match=r"edge_cycles.*backhaul_bits"):
            nm.solve(scenario)
    else:
        plan = solved(scenario)
        assert plan.proven and plan.proof
        assert plan.energy == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("index", [414, 497, 586, 1004, 1321, 2510, 2950, 3846])
def test_a_full_edge_whose_price_is_set_by_a_user_who_offloads_next_to_nothing(index):
    assert solved(draw("cloud", 0, index)).proven


def test_one_user_forwards_until_the_saving_meets_the_energy_of_the_backhaul():
    scenario = CELL.select([1]).replace(edge_cycles=2e8)

    def energy(bits):
        power = nm.least_powers(scenario, [bits / scenario.offload_duration], [0])[0]
        return nm.local_energy(scenario, bits)[0] + power * scenario.offload_duration + 2e-6 * (bits - 5e4)

    best, plan = minimize_scalar(energy, bounds=(5e4, 4.5e5)), solved(scenario)
    assert plan.energy == pytest.approx(best.fun, rel=1e-8)
    assert (plan.edge_price, plan.backhaul_price) == pytest.approx((2e-6 / 4e3, 0))


@pytest.mark.parametrize(("field", "price"), [("edge_cycles", "edge_price"), ("backhaul_bits", "backhaul_price")])
def test_a_price_is_the_slope_of_the_least_energy(field, price):
    budget = getattr(CELL, field)
    less, more = (nm.solve(CELL.replace(**{field: budget * factor})).energy for factor in (0.999, 1.001))
    assert getattr(solved(CELL), price) == pytest.approx((less - more) / (0.002 * budget), rel=1e-3)


def test_the_extremes_of_the_cloud_are_scenarios_without_one():
    alone = CELL.replace(backhaul_bits=0)
    expensive, free = (
        solved(CELL.replace(backhaul_energy=1)),
        solved(CELL.replace(backhaul_bits=None, backhaul_energy=0)),
    )
    assert expensive.energy == pytest.approx(nm.solve(alone).energy, rel=1e-7)
    assert not expensive.forwarded_bits.any()
    assert free.energy == pytest.approx(nm.solve(alone.replace(edge_cycles=None)).energy, rel=1e-7)
    assert not solved(CELL.replace(edge_cycles=None)).forwarded_bits.any()


def test_equal_binary_tasks_need_few_nodes():
    scenario = nm.draw_scenario(24, 8, "paper", 0, binary=True, edge_cycles=7.5 * 2.4e9, backhaul_bits=4.5 * 6e5)
    plan = nm.solve(scenario.replace(backhaul_energy=1e-6), node_limit=200)
    nm.verify(scenario.replace(backhaul_energy=1e-6), plan)
    assert plan.proven
    assert (np.count_nonzero(plan.offloaded_bits), np.count_nonzero(plan.forwarded_bits)) == (11, 4)


@pytest.mark.parametrize("method", ["exact", "cvxpy"])
def test_the_forced_bits_of_a_user_of_weight_zero_go_where_they_cost_the_others_least(method):
    scenario = CELL.replace(weights=[1, 1, 0], max_cpu_frequency=[None, None, 8e9])
    plan = solved(scenario, method)
    assert plan.energy == pytest.approx(nm.solve(scenario.replace(weights=[1, 1, 1e-8])).energy, rel=1e-5)
    assert plan.forwarded_bits[2] == pytest.approx(2e5)


@pytest.mark.parametrize("weights", [[1, 0, 0], 0])
def test_a_user_of_weight_zero_chooses_the_cloud_only_if_it_is_free(weights):
    scenario = CELL.replace(weights=weights, backhaul_bits=1e6)
    assert not solved(scenario).forwarded_bits[1:].any()
    assert solved(scenario.replace(backhaul_energy=0)).forwarded_bits[1:].any()


@pytest.mark.parametrize(("binary", "weights"), list(product([False, True], [1, [1, 1, 0]])))
def test_the_baselines(binary, weights):
    scenario = WHOLE.replace(binary=binary, weights=weights)
    sending = nm.solve(scenario.replace(edge_cycles=None, backhaul_bits=0), "full-offloading").energy
    forwarded = 9e5 if binary else 4e5 + 5e4  # the edge runs user 0, and 450 of user 1's 500 kbit
    assert solved(scenario, "full-offloading").energy == pytest.approx(sending + 2e-6 * forwarded)
    assert solved(scenario, "local-only").energy == pytest.approx(scenario.weights @ nm.local_energy(scenario))


@pytest.mark.parametrize("method", ["exact", "cvxpy", "full-offloading"])
@pytest.mark.parametrize(("backhaul", "reason"), [(4e5, "leaves 4.5e\\+05 bits"), (5e5, "no placement of the whole")])
def test_infeasibility_names_both_budgets(method, backhaul, reason):
    with pytest.raises(nm.InfeasibleError, match=reason) as caught:
        nm.solve(WHOLE.replace(max_cpu_frequency=0, backhaul_bits=backhaul), method)
    assert (caught.value.users, caught.value.limit) == ((0, 1, 2), "edge_cycles and backhaul_bits")
    assert "edge_cycles" in str(caught.value) and "backhaul_bits" in str(caught.value)


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        (CELL, {"forwarded_bits": [0, 0, 0]}, "exceeds edge_cycles"),
        (CELL, {"forwarded_bits": [0, 0, 7e5]}, "forwards bits outside"),
        (CELL, {"backhaul_price": 0.0}, "prices prove only"),
        (CELL, {"backhaul_price": -1.0}, "backhaul_price is negative"),
        (WHOLE, {"forwarded_bits": [0, 2e5, 0]}, "in two places"),
    ],
)
def test_verify_refuses_a_changed_plan(scenario, changes, message):
    with pytest.raises(nm.VerificationError, match=message):
        nm.verify(scenario, nm.solve(scenario).replace(**changes))


def test_verify_refuses_a_plan_for_another_backhaul():
    for changes, message in [({"backhaul_bits": 0}, "exceeds backhaul_bits"), ({"backhaul_energy": 0}, "but spends")]:
        with pytest.raises(nm.VerificationError, match=message):
            nm.verify(CELL.replace(**changes), nm.solve(CELL))


def test_a_proof_covers_the_places_too(tmp_path):
    scenario = WHOLE.replace(max_cpu_frequency=0, task_bits=[6e5, 5e5, 2e5], cycles_per_bit=4e3, edge_cycles=3.6e9)
    plan = nm.solve(scenario, trace=True)
    assert plan.forwarded_bits.tolist() == [0, 5e5, 0]
    assert any("C" in node_name(scenario, node) for node in plan.trace)
    assert len(set(_paths(plan.trace))) == len(plan.trace)
    nm.save_plan(tmp_path / "plan.json", plan)
    nm.verify(scenario, nm.load_plan(tmp_path / "plan.json"))
    nm.verify(scenario, plan.replace(proof=None))

    worse = plan.replace(
        forwarded_bits=np.array([6e5, 0, 0]), energy=plan.energy + 0.2, lower_bound=plan.lower_bound + 0.2
    )
    nm.verify(scenario, worse.replace(lower_bound=plan.lower_bound))
    for proof, message in [(plan.proof, "proves only"), (None, "another plan spends")]:
        with pytest.raises(nm.VerificationError, match=message):
            nm.verify(scenario, worse.replace(proof=proof))


@pytest.mark.parametrize("name", [name for name, method in nm.METHODS.items() if not method.handles_cloud])
def test_other_methods_refuse_a_cloud(name):
    with pytest.raises(ValueError, match=f"{name} cannot honour backhaul_bits"):
        nm.solve(CELL.replace(edge_cycles=None, binary=nm.METHODS[name].tasks == "binary"), name)


@pytest.mark.parametrize(
    "function",
    [
        nm.fairest_plan,
        nm.shortest_deadline,
        energy_region,
        ellipsoid.DualFunction,
        heuristics.greedy,
        heuristics.relax_and_round,
        heuristics.branch_and_bound,
        reference.build_problem,
        orthogonal.solve_tdma,
        local_search.solve_fixed_order,
        require_paper_model,
    ],
)
def test_other_functions_refuse_a_cloud(function):
    with pytest.raises(ValueError, match="cannot honour backhaul_bits"):
        function(WHOLE.select([0, 1]).replace(edge_cycles=None))


def test_the_shortest_deadline_uses_both_budgets():
    scenario = CELL.replace(cycles_per_bit=4e3, max_cpu_frequency=2e9)
    kept_cycles = 3 * 2.4e9 - 1e9 - 4e3 * 4e5
    assert nm.shortest_deadline(scenario).deadline == pytest.approx(kept_cycles / (3 * 2e9), rel=1e-6)
    with pytest.raises(ValueError, match="lower edge_cycles and backhaul_bits"):
        nm.shortest_deadline(scenario.replace(backhaul_bits=2e6))


@pytest.mark.parametrize(
    ("field", "value"), [("backhaul_bits", -1), ("backhaul_bits", [1, 2]), ("backhaul_energy", np.inf)]
)
def test_bad_fields_are_named(field, value):
    with pytest.raises(ValueError, match=f"{field} must be"):
        CELL.replace(**{field: value})


@pytest.mark.parametrize(("backhaul", "version"), [(0, 1), (4e5, 2), (None, 2)])
def test_files_need_version_two_only_with_a_cloud(tmp_path, backhaul, version):
    scenario = CELL.replace(backhaul_bits=backhaul, backhaul_energy=0)
    plan = nm.solve(scenario)
    for name in ("cell.toml", "cell.json"):
        nm.save_scenario(tmp_path / name, scenario)
        assert nm.load_scenario(tmp_path / name) == scenario
    nm.save_plan(tmp_path / "plan.json", plan)
    assert nm.load_plan(tmp_path / "plan.json").to_dict() == plan.to_dict()
    for name in ("cell.json", "plan.json"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert (json.loads(text)["format_version"], "backhaul" in text) == (version, version == 2)


def test_the_command_and_the_table_show_the_cloud(tmp_path, capsys):
    nm.save_scenario(tmp_path / "cell.toml", CELL)
    assert main(["solve", str(tmp_path / "cell.toml")]) == 0
    printed = capsys.readouterr().out
    assert "to cloud (kbit)" in printed and "The backhaul takes 0.8 J" in printed
    assert "to cloud (kbit)" in repr(nm.solve(CELL))
    assert "cloud" not in repr(nm.solve(CELL.replace(backhaul_bits=0)))


def test_a_sweep_over_the_backhaul():
    result = nm.sweep("backhaul_bits", [0, 3e5, 6e5], ["exact"], users=3, edge_cycles=1e9, draws=2, verify=True)
    assert (np.diff(result.energies("exact"), axis=0) < 0).all()


def test_verify_searches_again_when_the_first_placement_tried_does_not_fit():
    scenario = WHOLE.replace(max_cpu_frequency=0, task_bits=[3e5, 5e5, 5e4], edge_cycles=2.35e9, backhaul_bits=4e5)
    plan = solved(scenario)
    assert plan.forwarded_bits.tolist() == [3e5, 0, 0]
    nm.verify(scenario, plan.replace(proof=None, lower_bound=plan.lower_bound / 2))
    assert solved(draw("cloud", 0, 126)).proven
