"""A sweep gives what a plain loop gives, and reports every draw that has no plan."""

import csv
import itertools
import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import nomamec as nm

sweep = partial(nm.sweep, progress=False)
LOCAL = nm.solve(nm.example_scenario(), "local-only")


def seen(field, values, **options):
    """The scenarios that a sweep hands to its method, draw by draw."""
    scenarios = []
    sweep(field, values, lambda scenario: scenarios.append(scenario) or LOCAL, **options)
    return scenarios


def test_every_row_can_be_recomputed_alone():
    result = sweep("task_bits", [3e5, 7e5], ["exact", "tdma"], draws=3, seed=5, users=3, preset="calibrated")
    keys = [(row["x"], row["method"], row["draw"]) for row in result.rows]
    assert keys == list(itertools.product([3e5, 7e5], ["exact", "tdma"], range(3)))
    for row in result.rows:
        scenario = nm.draw_scenario(3, preset="calibrated", seed=[5, row["draw"]], task_bits=row["x"])
        plan = nm.solve(scenario, row["method"])
        assert result.scenario(row["x"], row["draw"]) == scenario
        assert list(row.values())[3:] == ["ok", "", plan.energy, plan.lower_bound, plan.convex_solves]
    assert result.energies("tdma").ravel().tolist() == [row["energy"] for row in result.rows if row["method"] == "tdma"]


def test_the_summary_is_students_interval():
    result = sweep("users", [2], "exact", draws=7, preset="calibrated")
    energies, (line,) = result.energies("exact")[0], result.summary()
    low, high = stats.ttest_1samp(energies, 0).confidence_interval(0.95)
    assert list(line)[:5] == ["x", "method", "mean_energy", "ci95", "draws"]
    assert [line["mean_energy"] - line["ci95"], line["mean_energy"] + line["ci95"]] == pytest.approx([low, high])
    assert (line["median_energy"], line["draws"]) == (sorted(energies)[3], 7)
    assert math.isnan(sweep("users", [2], "exact", draws=1).summary()[0]["ci95"])


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("users", 2),
        ("antennas", np.int64(3)),
        ("preset", "handset"),
        ("distances", [100, 150, 200, 250]),
        ("channels", np.eye(4) * 1e-7j),
        ("noise_power", 1e-14),
        ("bandwidth", 1e6),
        ("block_duration", 0.1),
        ("offload_duration", 0.2),
        ("task_bits", np.array([1e5, 2e5, 3e5, 4e5])),
        ("cycles_per_bit", 100),
        ("capacitance", 1e-27),
        ("weights", (1, 2, 3, 4)),
        ("binary", True),
        ("max_power", None),
        ("max_cpu_frequency", np.inf),
        ("min_rate", 1e4),
        ("edge_cycles", 1e9),
    ],
)
def test_any_field_can_be_swept_and_stored(field, value, tmp_path):
    result = sweep(field, [value], "local-only", draws=2)
    assert result.scenario(result.values[0], 1) == nm.draw_scenario(seed=[0, 1], **{field: value})
    result.to_csv(tmp_path / "rows.csv")
    assert nm.load_sweep(tmp_path / "rows.csv") == result


def test_values_share_their_draws_and_seeds_do_not():
    small, large, next_small, _ = seen("users", [2, 3], draws=2)
    assert large.select([0, 1]) == small != next_small
    assert seen("seed", [0, 1], draws=1, users=2) == [small, nm.draw_scenario(2, seed=[1, 0])]


def test_the_offloading_phase_follows_the_block_unless_it_is_given():
    assert [s.offload_duration for s in seen("block_duration", [0.1, 1], draws=1)] == pytest.approx([0.09, 0.9])
    assert [s.offload_duration for s in seen("block_duration", [0.1, 1], draws=1, offload_duration=0.05)] == [0.05] * 2


def test_own_scenarios_replace_the_draws():
    own = [nm.example_scenario(offload_duration=0.15, noise_power=noise) for noise in (1e-14, 3e-14)]
    assert seen("task_bits", [1e5], scenarios=iter(own), binary=True) == [
        scenario.replace(task_bits=1e5, binary=True) for scenario in own
    ]
    assert seen("users", [2], scenarios=own, draws=1) == [own[0].select([0, 1])]
    assert seen("antennas", [1], scenarios=own[0]) == [own[0].replace(channels=own[0].channels[:, :1])]
    assert [s.offload_duration for s in seen("block_duration", [0.6], scenarios=own)] == pytest.approx([0.3, 0.3])
    assert [s.noise_power * 1e14 for s in seen("bandwidth", [4e6], scenarios=own)] == pytest.approx([2, 6])
    assert [s.noise_power for s in seen("bandwidth", [4e6], scenarios=own, noise_power=1)] == [1, 1]


def test_methods_and_values_take_their_labels():
    def mine(scenario):
        return LOCAL

    assert sweep("users", [1], [mine, "exact", partial(nm.solve, method="tdma")], draws=1).methods == [
        "mine",
        "exact",
        "tdma",
    ]
    result = sweep("distances", {"near": 100, "far": 400}, {"best": "exact"}, draws=1)
    assert (result.values, result.methods) == (["near", "far"], ["best"])
    assert result.scenario("far", 0) == nm.draw_scenario(seed=[0, 0], distances=400)


def test_draws_without_a_plan_are_kept_counted_and_reported(tmp_path):
    def fussy(scenario):
        if scenario.noise_power == 2:
            raise ZeroDivisionError("unlucky")
        return nm.solve(scenario, "local-only")

    own = [nm.example_scenario(noise_power=noise) for noise in (1, 2, 3)]
    with pytest.warns(UserWarning, match=r"(?s)2 of 6 failed.*draw 1 \(ZeroDivisionError: unlucky.*2 of 6 infeasible"):
        result = sweep("max_cpu_frequency", [1e10, 1e9], fussy, scenarios=own)
    assert [row["status"] for row in result.rows] == ["ok", "failed", "ok", "infeasible", "failed", "infeasible"]
    assert "cannot finish locally" in result.rows[3]["message"]
    fast, slow = result.summary()
    assert [(line["draws"], line["failed"], line["infeasible"]) for line in (fast, slow)] == [(2, 1, 0), (0, 1, 2)]
    assert fast["mean_energy"] == pytest.approx(3 * 1e-28 * (4e3 * 6e5) ** 3 / 0.3**2)
    assert math.isnan(slow["mean_energy"])
    assert np.isnan(result.energies("fussy")).tolist() == [[False, True, False], [True] * 3]
    result.to_csv(tmp_path / "rows.csv")
    assert nm.load_sweep(tmp_path / "rows.csv") == result


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (lambda scenario: 1.0, "must return a Plan"),
        (lambda scenario: LOCAL.replace(energy=math.nan), "energy is nan"),
        (lambda scenario: nm.solve(scenario).replace(energy=1e-9), "claims 1e-09 J"),
        ("greedy", "for binary tasks"),
    ],
)
def test_a_bad_answer_is_a_failure(method, cause):
    with pytest.warns(UserWarning, match=cause):
        assert sweep("users", [2], method, draws=1, verify=True).rows[0]["energy"] is None


def test_a_search_that_ends_early_says_so_and_one_that_was_interrupted_ends_the_sweep():
    result = sweep("users", [2], lambda scenario: LOCAL.replace(stopped="node limit"), draws=1)
    assert result.rows[0]["message"] == "stopped by node limit"
    with pytest.raises(KeyboardInterrupt):
        sweep("users", [2], lambda scenario: LOCAL.replace(stopped="interrupt"), draws=1)


def test_progress_goes_to_standard_error(capsys):
    nm.sweep("users", [1, 2], "local-only", draws=3)
    out, err = capsys.readouterr()
    assert not out and "6/6" in err
    sweep("users", [1, 2], "local-only", draws=3)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"field": "task_bit"}, "did you mean 'task_bits'"),
        ({"drawz": 3}, "did you mean 'draws'"),
        ({"task_bits": 1}, "is swept"),
        ({"values": 5}, "must be a list"),
        ({"values": []}, "from 1 to"),
        ({"values": itertools.count(1)}, "from 1 to"),
        ({"values": [1, 1.0]}, "twice"),
        ({"values": [1, -1]}, "task_bits = -1.*at least 0"),
        ({"methods": "exakt"}, "did you mean 'exact'"),
        ({"methods": []}, "empty"),
        ({"methods": [lambda s: 1, lambda s: 2]}, "label them"),
        ({"methods": {3: "exact"}}, "label"),
        ({"draws": 0}, "draws must"),
        ({"draws": 2.5}, "draws must"),
        ({"draws": 10**9}, "limit"),
        ({"seed": None}, "seed must"),
        ({"jobs": 0}, "jobs must"),
        ({"client": "cluster"}, "client must"),
        ({"checkpoint": True}, "checkpoint must"),
        ({"scenarios": []}, "empty"),
        ({"scenarios": np.ones((2, 3, 2))}, "stack of channels"),
        ({"scenarios": [nm.example_scenario()], "draws": 2}, "only 1"),
        ({"scenarios": [nm.example_scenario()], "users": 4}, "only 3 users"),
        ({"scenarios": [nm.example_scenario()], "preset": "paper"}, "random draws"),
        ({"scenarios": [nm.example_scenario()], "seed": 1}, "random draws"),
        ({"channels": np.eye(2), "antennas": 3}, "no effect"),
        ({"channels": np.eye(2), "users": 3}, "2 rows"),
    ],
)
def test_bad_input_is_named_before_any_work(changes, cause):
    calls = []
    with pytest.raises(ValueError, match=cause):
        sweep(**{"field": "task_bits", "values": [1e5], "methods": calls.append} | changes)
    assert not calls


TEXT = st.text(min_size=1) | st.sampled_from(["=1+1", "'a", "10", "null", "-5", "@x", "a,\r\nb", '"q"', "<b>"])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(x=TEXT | st.floats(allow_nan=False) | st.integers(), label=TEXT, energy=st.floats(0, 1e300))
def test_any_label_survives_a_file_and_stays_text(tmp_path_factory, x, label, energy):
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    result = sweep("users", {x: 1}, {label: lambda scenario: LOCAL.replace(energy=energy)}, draws=1)
    result.to_csv(path)
    assert nm.load_sweep(path) == result
    with path.open(newline="", encoding="utf-8") as stream:
        (row,) = csv.DictReader(stream)
    assert not row["method"].startswith(tuple("=+-@"))
    assert not (isinstance(x, str) and row["x"].startswith(tuple("=+-@")))
    assert "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: "", "no rows"),
        (lambda text: "a,b\n1,2\n", "not a row that to_csv wrote"),
        (lambda text: text[:-30], "line 3.*format_version"),
        (lambda text: text.replace(",1\n", ",2\n"), "format version is '2'"),
        (lambda text: text.replace("seed=0", "seed=1", 1), "other settings"),
        (lambda text: text + text.splitlines()[-1], "twice"),
        (lambda text: text.replace(",ok,", ",fine,"), "status"),
        (lambda text: text.replace(repr(LOCAL.energy), ""), "line 2: energy"),
    ],
)
def test_a_damaged_file_is_refused(edit, cause, tmp_path):
    path = tmp_path / "rows.csv"
    sweep("users", [3], lambda scenario: LOCAL, draws=2, preset="paper").to_csv(path)
    path.write_text(edit(path.read_text()))
    with pytest.raises(ValueError, match=cause):
        nm.load_sweep(path)


def test_the_summary_can_be_written_but_is_not_mistaken_for_rows(tmp_path):
    result, path = sweep("users", [2], "exact", draws=3), tmp_path / "summary.csv"
    result.to_csv(path, summary=True)
    (row,) = csv.DictReader(path.read_text().splitlines())
    assert (float(row["ci95"]), row["format_version"]) == (result.summary()[0]["ci95"], "1")
    with pytest.raises(ValueError, match="summary"):
        nm.load_sweep(path)


def test_control_characters_and_very_long_text_stay_harmless(tmp_path):
    def fails(scenario):
        raise RuntimeError("\x1b[2J" + "x" * 500_000)

    with pytest.warns(UserWarning) as caught:
        result = nm.sweep("users", {"\x1b[31m": 2}, {"\a" + "y" * 200_000: fails}, draws=1, progress=False)
    assert not {"\x1b", "\a"} & set(repr(result) + str(caught[0].message))
    result.to_csv(tmp_path / "rows.csv")
    assert nm.load_sweep(tmp_path / "rows.csv") == result
