"""A plan's costs, printing and export; and that verify rejects every kind of false claim."""

import dataclasses
import json

import numpy as np
import pytest

import nomamec as nm

SCENARIO = nm.example_scenario()
PAIR = nm.Scenario(
    channels=[[1], [1]],
    bandwidth=1e3,
    block_duration=2,
    offload_duration=2,
    task_bits=4e3,
    cycles_per_bit=1e6,
    capacitance=1e-27,
    weights=[1, 2],
)
BY_HAND = nm.make_plan(PAIR, [2e3, 1e3], [nm.Slot(1, [2, 1], (0, 1)), nm.Slot(1, [1, 0], (0,))], method="by hand")


@pytest.fixture(scope="module")
def plan():
    return nm.solve(SCENARIO)


def test_make_plan_costs_a_schedule():
    assert BY_HAND.powers == pytest.approx([1.5, 0.5])
    assert BY_HAND.rates == pytest.approx([1e3, 500])  # every SINR is 1
    assert BY_HAND.local_energies == pytest.approx([2, 6.75])
    assert BY_HAND.energy == pytest.approx(2 + 3 + 2 * (6.75 + 1))
    nm.verify(PAIR, BY_HAND)


def test_make_plan_takes_one_split_for_all_and_refuses_wrong_sizes():
    assert nm.make_plan(PAIR, 0, [], method="idle").offloaded_bits.tolist() == [0, 0]
    with pytest.raises(ValueError, match="offloaded_bits has shape"):
        nm.make_plan(PAIR, [0, 0, 0], [], method="idle")
    with pytest.raises(ValueError, match="slot's powers .* 2 users"):
        nm.make_plan(PAIR, 0, [nm.Slot(1, [1], (0,))], method="idle")


def test_a_plan_prints_as_a_table():
    assert str(BY_HAND).splitlines() == [
        "Plan (by hand): 20.5 J, no claim of optimality",
        "",
        "user  offloads (kbit)  CPU (GHz)  power (W)  computing (J)  sending (J)",
        "   0                2          1        1.5              2            3",
        "   1                1        1.5        0.5           6.75            1",
        "",
        "slot  duration (ms)  decoding order",
        "   0           1000            0, 1",
        "   1           1000               0",
    ]
    assert "slot" not in str(nm.solve(PAIR, "local-only"))


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"lower_bound": 20.5 * (1 - 0.9e-6)}, "J, proven optimal to 1e-6"),
        ({"lower_bound": 20.5 * (1 - 1.1e-6)}, "J, not proven optimal: gap 1.1e-06"),
        ({"lower_bound": 10.25, "stopped": "node limit"}, "gap 5.0e-01 (stopped by node limit)"),
        ({"lower_bound": 0.0, "energy": 0.0}, "0 J, proven optimal to 1e-6"),
    ],
)
def test_the_headline_claims_only_what_the_bound_shows(changes, verdict):
    assert str(BY_HAND.replace(**changes)).splitlines()[0].endswith(verdict)


def test_a_notebook_gets_the_same_table_and_text_stays_text():
    html = BY_HAND.replace(method="<b>mine</b>")._repr_html_()
    assert html.count("<table") == 2 and "<td>6.75</td>" in html
    assert "&lt;b&gt;mine" in html and "<b>" not in html


def test_to_dict_holds_everything_but_the_trace_in_plain_types(plan):
    odd = plan.replace(lower_bound=np.float64(plan.lower_bound), convex_solves=np.int64(1), trace=object())
    plain = odd.to_dict()
    assert repr(json.loads(json.dumps(plain, allow_nan=False))) == repr(plain)
    unused = {"proof", "trace", "forwarded_bits", "backhaul_price"}
    assert set(plain) == {field.name for field in dataclasses.fields(nm.Plan)} - unused | {"gap", "proven"}
    assert plain["offloaded_bits"] == plan.offloaded_bits.tolist() and plain["energy"] == plan.energy
    assert BY_HAND.to_dict()["schedule"][1] == {"duration": 1, "powers": [1, 0], "decoding_order": [0]}
    assert BY_HAND.to_dict()["lower_bound"] is None


def test_verify_accepts_a_valid_plan_with_lists_or_a_weaker_bound(plan):
    nm.verify(SCENARIO, plan.replace(offloaded_bits=plan.offloaded_bits.tolist(), prices=plan.prices.tolist()))
    nm.verify(SCENARIO, plan.replace(lower_bound=plan.energy / 2))
    with pytest.raises(ValueError, match="a Scenario and a Plan, not Plan and Scenario"):
        nm.verify(plan, SCENARIO)


@pytest.mark.parametrize(
    ("name", "tamper", "message"),
    [
        ("energy", lambda x: x * (1 - 1e-6), "claims .* but spends"),
        ("energy", lambda x: np.nan, "claims nan"),
        ("lower_bound", lambda x: x * (1 + 1e-5), "prices prove only"),
        ("lower_bound", lambda x: np.nan, "prices prove only"),
        ("prices", lambda x: x * 0.9, "prices prove only"),
        ("prices", lambda x: x * [1, -1, 1], "user 1 has a price"),
        ("prices", lambda x: x[:2], "prices is not for 3 users"),
        ("edge_price", lambda x: 1e-9, "prices prove only"),
        ("edge_price", lambda x: -1e-9, "edge_price"),
        ("edge_price", lambda x: np.inf, "edge_price"),
        ("offloaded_bits", lambda x: x + [0, 1, 0], "user 1 is 1 bits short"),
        ("offloaded_bits", lambda x: x - [0, 1e3, 0], "claims .* but spends"),
        ("offloaded_bits", lambda x: x * [1, 1, -1], "user 2 offloads bits outside"),
        ("offloaded_bits", lambda x: x + [6e5, 0, 0], "user 0 offloads bits outside"),
        ("offloaded_bits", lambda x: x * [1, np.nan, 1], "user 1 offloads bits outside"),
        ("schedule", lambda x: (), "bits short"),
        ("schedule", lambda x: x * 4, "more slots than users"),
        *[
            (name, lambda x: x * [1, 1 + 1e-6, 1], f"user 1 has {name}")
            for name in ("cpu_frequencies", "local_energies", "transmit_energies", "powers", "rates")
        ],
    ],
)
def test_verify_rejects_a_changed_attribute(plan, name, tamper, message):
    with pytest.raises(nm.VerificationError, match=message):
        nm.verify(SCENARIO, plan.replace(**{name: tamper(getattr(plan, name))}))


@pytest.mark.parametrize(
    ("slot", "message"),
    [
        (nm.Slot(1.001, [2, 1], (0, 1)), "longer than offload_duration"),
        (nm.Slot(0.999, [2, 1], (0, 1)), "user 0 is 1 bits short"),
        (nm.Slot(-1, [2, 1], (0, 1)), "negative duration"),
        (nm.Slot(1, [2, 1], (1, 0)), "user 1 is 585 bits short"),  # 1000 (1 - log2(4/3))
        (nm.Slot(1, [1.999, 1], (0, 1)), "user 0 is .* bits short"),
        (nm.Slot(1, [2.001, 1], (0, 1)), "claims .* but spends"),
        (nm.Slot(1, [2, -1], (0, 1)), "user 1 has a power that is negative"),
        (nm.Slot(1, [np.inf, 1], (0, 1)), "user 0 has a power that is negative or not finite"),
        (nm.Slot(1, [2, 1, 0], (0, 1)), "one power per user"),
        (nm.Slot(1, [2, 1], (0,)), "user 1 transmits but is not in the decoding order"),
        (nm.Slot(1, [2, 1], (0, 1, 1)), "repeats a user"),
        (nm.Slot(1, [2, 1], (0, 1, 2)), "names an unknown one"),
    ],
)
def test_verify_rejects_a_changed_slot(slot, message):
    with pytest.raises(nm.VerificationError, match=message):
        nm.verify(PAIR, BY_HAND.replace(schedule=(slot, BY_HAND.schedule[1])))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"binary": [False, True]}, "user 1 splits a binary task"),
        ({"max_power": 1.9}, "user 0 exceeds max_power"),  # in one slot, though not on average
        ({"max_cpu_frequency": 1.4e9}, "user 1 exceeds max_cpu_frequency"),
        ({"edge_cycles": 2.9e9}, "exceeds edge_cycles"),
        ({"min_rate": [0, 10]}, "user 1 is 20 bits short"),
        ({"noise_power": 1.01}, "bits short"),
    ],
)
def test_verify_rejects_a_plan_for_an_easier_scenario(changes, message):
    with pytest.raises(nm.VerificationError, match=message):
        nm.verify(PAIR.replace(**changes), BY_HAND)


def test_verify_accepts_limits_that_are_met_exactly():
    nm.verify(PAIR.replace(max_power=[2, 1], max_cpu_frequency=[1e9, 1.5e9], edge_cycles=3e9), BY_HAND)
