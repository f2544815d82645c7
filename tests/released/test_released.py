"""Programs written against version 0.1 keep working, and the files that it saved open whole."""

import importlib
import inspect
import json
import pkgutil
import shutil
from pathlib import Path

import numpy as np
import pytest

import nomamec as nm
from nomamec.experiments import sweep as sweep_module
from nomamec.experiments.reproduction import judge, load_reproduction

FILES = Path(__file__).parent / "files"
NAMES = json.loads((Path(__file__).parent / "names.json").read_text(encoding="utf-8"))
SWEEP = {
    "field": "task_bits",
    "values": [2e5, 6e5],
    "methods": ["exact", "tdma"],
    "draws": 4,
    "preset": "calibrated",
    "progress": False,
}


def test_every_public_name_keeps_its_path_and_its_arguments():
    for name, arguments in NAMES.items():
        found = pkgutil.resolve_name(name)
        if arguments:
            assert [one for one in inspect.signature(found).parameters if one in arguments] == arguments, name


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("algorithms.bystanders", "solve_in_two_stages"),
        ("algorithms.ellipsoid.dual", "Response"),
        ("algorithms.ellipsoid.recovery", "mix_responses"),
        ("algorithms.ellipsoid.time_sharing", "simplex"),
        ("algorithms.fairness.solver", "fairest_plan"),
        ("algorithms.reference.solver", "solve_cvxpy"),
        ("algorithms.tdma.clearing", "clear"),
        ("algorithms.tdma.slots", "to_plan"),
        ("algorithms.tdma.solver", "solve_tdma"),
    ],
)
def test_a_moved_module_is_found_at_its_earlier_path_and_is_not_loaded_twice(module, name):
    found = importlib.import_module(f"nomamec.{module}")
    assert found.__name__ != f"nomamec.{module}"
    assert getattr(found, name).__module__ == found.__name__


def test_a_renamed_attribute_keeps_its_earlier_name():
    dual = nm.algorithms.ellipsoid.DualFunction(nm.example_scenario())
    assert dual.floor is dual.first_cost


@pytest.mark.parametrize("scenario", ["scenario.json", "scenario.toml"])
@pytest.mark.parametrize("plan", ["plan.json", "plan-tdma.json"])
def test_scenarios_and_plans_open_and_verify(scenario, plan):
    scenario, plan = nm.load_scenario(FILES / scenario), nm.load_plan(FILES / plan)
    nm.verify(scenario, plan)
    assert nm.solve(scenario, plan.method).energy == pytest.approx(plan.energy, rel=2e-6)


def test_a_stored_figure_opens_and_is_judged():
    assert judge(load_reproduction(FILES / "reproduction", "fig6"))


def test_a_checkpoint_keeps_its_rows_and_grows(tmp_path):
    path = shutil.copy(FILES / "sweep.checkpoint", tmp_path)
    stored = nm.load_sweep(FILES / "sweep.csv")
    with pytest.warns(UserWarning, match="another version made .nomamec 0.1"):
        grown = nm.sweep(**SWEEP, checkpoint=path)
    assert len(stored.rows) == 12
    assert [row for row in grown.rows if row["draw"] < 3] == stored.rows
    size = Path(path).stat().st_size
    with pytest.warns(UserWarning, match="another version"):
        assert nm.sweep(**SWEEP, checkpoint=path) == grown
    assert Path(path).stat().st_size == size


def test_a_checkpoint_of_own_scenarios_and_functions_is_not_solved_again(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_module, "attempt", lambda *arguments: pytest.fail("a kept row was solved again"))
    with pytest.warns(UserWarning, match="another version"):
        result = nm.sweep(
            "task_bits",
            np.array([2e5, 6e5]),
            {"exact": "exact", "mine": lambda scenario: nm.solve(scenario, "local-only")},
            scenarios=[nm.example_scenario(), nm.example_scenario(binary=True, max_power=20)],
            weights=[1, 2, 3],
            checkpoint=shutil.copy(FILES / "own-scenarios.checkpoint", tmp_path),
            progress=False,
        )
    assert [row["status"] for row in result.rows] == ["ok"] * 8


@pytest.mark.parametrize("change", [{"seed": 1}, {"preset": "paper"}, {"users": 3}, {"methods": {"exact": "tdma"}}])
def test_a_checkpoint_with_a_changed_setting_is_refused(change, tmp_path):
    path = shutil.copy(FILES / "sweep.checkpoint", tmp_path)
    with pytest.raises(ValueError, match="was made with"):
        nm.sweep(**SWEEP | change, checkpoint=path)
    assert Path(path).read_bytes() == (FILES / "sweep.checkpoint").read_bytes()
