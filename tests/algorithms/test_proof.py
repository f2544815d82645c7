"""Proofs of binary plans: true ones pass with no solver, forged ones fail, and a bare bound is searched again."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomamec as nm
from nomamec.algorithms import verification
from nomamec.algorithms.exact.convex import solve_convex
from nomamec.files import plans
from nomamec.model.proof import Multipliers, ProofNode, check_proof

TASK_CYCLES = 2.4e9
CLOSE_CALL = nm.draw_scenario(6, 1, channels=np.linspace(0.27, 0.28, 6)[:, None], noise_power=1, binary=True)
SCENARIOS = {
    "users": CLOSE_CALL,
    "counts": nm.draw_scenario(8, 2, "paper", 1, binary=True, edge_cycles=3.5 * TASK_CYCLES),
    "overload": CLOSE_CALL.select([0, 1, 2, 3]).replace(max_power=20),
    "mixed": CLOSE_CALL.replace(binary=[1, 1, 0, 1, 1, 1], min_rate=[0, 1e5, 0, 0, 0, 0]),
    "weight 0": CLOSE_CALL.replace(weights=[0, 1, 1, 0, 1, 1], max_cpu_frequency=[1e9, *[np.inf] * 5]),
    "weight 0 at max_power": CLOSE_CALL.replace(weights=[0, *[1] * 5], min_rate=[1e6, *[0] * 5], max_power=20),
}


@pytest.fixture(scope="module", params=SCENARIOS)
def solved(request):
    return SCENARIOS[request.param], nm.solve(SCENARIOS[request.param])


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(verification, "search_envelope", lambda *_, **__: pytest.fail("verify searched again"))


def fixed_plan(scenario, offloads):
    """The best plan with these decisions. Its bound holds for them only, which makes it a false claim for others."""
    bits = scenario.task_bits * offloads
    return solve_convex(
        scenario, np.where(scenario.binary, bits, 0), np.where(scenario.binary, bits, scenario.task_bits)
    )


def test_a_true_proof_passes_without_a_search_and_survives_a_file(solved, no_search, tmp_path):
    scenario, plan = solved
    assert plan.proven
    nm.verify(scenario, plan)
    nm.save_plan(tmp_path / "plan.json", plan)
    loaded = nm.load_plan(tmp_path / "plan.json")
    nm.verify(scenario, loaded)
    assert loaded.to_dict() == plan.to_dict() and len(loaded.proof) == len(plan.proof)
    assert json.loads((tmp_path / "plan.json").read_text())["format_version"] == 2


def test_the_examples_use_counts_and_overloaded_sets():
    assert any(len(node.users) > 1 for node in nm.solve(SCENARIOS["counts"]).proof)
    assert any(node.overloaded for node in nm.solve(SCENARIOS["overload"]).proof)


def test_a_true_bound_without_a_proof_passes(solved):
    scenario, plan = solved
    nm.verify(scenario, plan.replace(proof=None))


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("method", "nodes"), [("exact", 0), ("exact", 1), ("exact", 2), ("branch-and-bound", 3)])
def test_a_search_stopped_early_proves_its_bound(name, method, nodes, no_search):
    nm.verify(SCENARIOS[name], nm.solve(SCENARIOS[name], method, node_limit=nodes))


def test_a_missing_or_extra_node_fails(solved):
    scenario, plan = solved
    for at in range(len(plan.proof)):
        with pytest.raises(nm.VerificationError, match="proof"):
            nm.verify(scenario, plan.replace(proof=plan.proof[:at] + plan.proof[at + 1 :]))
    with pytest.raises(nm.VerificationError, match="the tree has ended"):
        nm.verify(scenario, plan.replace(proof=plan.proof + plan.proof[-1:]))


@pytest.mark.parametrize(
    ("name", "field", "factor"),
    [
        ("users", "prices", [1, 1, 1, 1, 1, 2]),
        ("users", "prices", -1),
        ("users", "powers", 2),
        ("users", "powers", np.nan),
        ("counts", "count_prices", 0.5),
        ("counts", "count_prices", -1),
        ("counts", "edge_price", 0),
    ],
)
def test_changed_multipliers_fail(name, field, factor):
    def change(node):
        old = node.multipliers
        return node._replace(multipliers=old and old._replace(**{field: np.multiply(getattr(old, field), factor)}))

    plan = nm.solve(SCENARIOS[name])
    with pytest.raises(nm.VerificationError, match="of the proof fails"):
        nm.verify(SCENARIOS[name], plan.replace(proof=tuple(map(change, plan.proof))))


@pytest.mark.parametrize("other", [CLOSE_CALL.select([5, 4, 3, 2, 1, 0]), CLOSE_CALL.select([0, 1, 2])])
def test_the_proof_of_another_scenario_fails(other):
    with pytest.raises(nm.VerificationError, match="of the proof fails"):
        nm.verify(CLOSE_CALL, nm.solve(CLOSE_CALL).replace(proof=nm.solve(other).proof))


@pytest.mark.parametrize(
    "proof",
    [
        None,
        (),
        "trust me",
        ({},),
        (ProofNode(),),
        (ProofNode(overloaded=(0, 1, 2, 3, 4, 5)),),
        (ProofNode(overloaded=(0, 0)),),
        (ProofNode((6,)), ProofNode(), ProofNode()),
        (ProofNode((0,), -1), ProofNode(), ProofNode()),
        (ProofNode(multipliers=Multipliers(np.zeros(6), np.zeros(6), 0.0, (1e30,))),),
    ],
)
def test_a_rounded_plan_cannot_claim_to_be_optimal(proof):
    plan = fixed_plan(CLOSE_CALL, [1, 1, 0, 0, 0, 0])
    assert plan.proven and plan.energy > nm.solve(CLOSE_CALL).energy * (1 + 1e-4)
    with pytest.raises(nm.VerificationError, match="proof" if proof is not None else "another plan spends"):
        nm.verify(CLOSE_CALL, plan.replace(proof=proof))


def test_a_false_claim_is_found_beside_a_user_of_weight_0():
    scenario = CLOSE_CALL.replace(weights=[1, 1, 0, 1, 1, 1])
    plan = nm.solve(scenario.replace(max_cpu_frequency=[0, *[np.inf] * 5]))  # the weakest user must offload
    with pytest.raises(nm.VerificationError, match="another plan spends"):
        nm.verify(scenario, plan.replace(proof=None))


def test_an_interrupted_search_confirms_nothing(monkeypatch):
    plan = nm.solve(CLOSE_CALL)
    monkeypatch.setattr(verification, "search_envelope", lambda *_, **__: plan.replace(stopped="interrupt"))
    with pytest.raises(KeyboardInterrupt):
        nm.verify(CLOSE_CALL, plan.replace(proof=None))


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 10**6), limit=st.sampled_from([{}, {"max_power": 8}, {"edge_cycles": 1.6 * TASK_CYCLES}]))
def test_a_proof_holds_up_to_the_optimum_and_no_further(seed, limit):
    scenario = nm.draw_scenario(4, 2, "calibrated", seed, distances=140, binary=True, **limit)
    energies = []
    for offloads in itertools.product([0, 1], repeat=4):
        try:
            energies.append(fixed_plan(scenario, offloads).energy)
        except nm.InfeasibleError:
            continue
    proof = nm.solve(scenario).proof
    check_proof(scenario, proof, min(energies) * (1 - 1e-6))
    with pytest.raises(nm.VerificationError):
        check_proof(scenario, proof, min(energies) * (1 + 1e-8))


@pytest.mark.parametrize(
    ("proof", "message"),
    [
        ({}, "proof must be a list"),
        ([3], "node 0 of the proof must be an object"),
        ([{}, {"users": [6]}], "users of node 1 of the proof must list users from 0 to 5"),
        ([{"prices": [0] * 6}], "are missing in node 0"),
        ([{"user": [0]}], "did you mean 'users'"),
    ],
)
def test_a_malformed_proof_in_a_file_is_named(proof, message, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(nm.solve(CLOSE_CALL, node_limit=0).to_dict() | {"proof": proof}))
    with pytest.raises(ValueError, match=message):
        nm.load_plan(tmp_path / "plan.json")


def test_a_proof_too_large_to_load_is_left_out_with_a_warning(monkeypatch, tmp_path):
    monkeypatch.setattr(plans, "MAX_PLAN_BYTES", 1500)
    plan = nm.solve(CLOSE_CALL)
    with pytest.warns(UserWarning, match="too large to save"):
        nm.save_plan(tmp_path / "plan.json", plan)
    assert nm.load_plan(tmp_path / "plan.json").to_dict() == plan.replace(proof=None).to_dict()
    assert json.loads((tmp_path / "plan.json").read_text())["format_version"] == 1
