"""Scenario and plan files as they are typed, the examples, and the reference page."""

import doctest
import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import nomamec as nm
from nomamec.files import reading
from nomamec.files.scenarios import FIELDS, IN_DECIBELS

BOOK = Path(__file__).parents[2] / "book"
EXAMPLES = BOOK / "examples"
PAGE = (BOOK / "file-formats.md").read_text(encoding="utf-8")
TOML, JSON = ((EXAMPLES / f"three-users.{suffix}").read_text(encoding="utf-8") for suffix in ("toml", "json"))


@pytest.fixture
def load(tmp_path):
    shutil.copy(EXAMPLES / "three-users.csv", tmp_path)

    def load(text, name="cell.toml", encoding="utf-8", **overrides):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return nm.load_scenario(tmp_path / name, **overrides)

    return load


def assert_same(scenario, other):
    for name, value in scenario.fields().items():
        np.testing.assert_allclose(value, getattr(other, name), rtol=1e-12, err_msg=name)


@pytest.mark.parametrize(("text", "name"), [(TOML, "A.TOML"), (JSON, "A.JSON"), (JSON, "a.txt")], ids=range(3))
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_the_examples_however_they_are_saved(load, text, name, encoding, end):
    assert_same(load(text.replace("\n", end), name, encoding), nm.example_scenario())


def test_the_generated_examples_are_what_their_script_writes(tmp_path):
    runpy.run_path(str(EXAMPLES / "make_examples.py"))["main"](tmp_path)
    for name, variable, axes in [
        ("draws.mat", "H", "antennas users draws"),
        ("three-users.csv", None, "users antennas"),
    ]:
        fresh, stored = (nm.load_draws(folder / name, variable, axes) for folder in (tmp_path, EXAMPLES))
        np.testing.assert_allclose(fresh, stored, rtol=1e-12)


def test_decibels(load):
    scenario = load(TOML + "max_power_dbm = [30, 20, inf]")
    assert scenario.noise_power == pytest.approx(10**-20.4 * 2e6, rel=1e-12, abs=0)
    assert scenario.max_power == pytest.approx([1, 0.1, np.inf])
    assert load(TOML, noise_power_dbm=0).noise_power == pytest.approx(1e-3)
    assert load(TOML, bandwidth=4e6).noise_power / scenario.noise_power == pytest.approx(2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("bandwidth =", "bandwith =", "did you mean 'bandwidth'"),
        ("task_bits =", "Task-Bits =", "did you mean 'task_bits'"),
        ("capacitance =", "# capacitance =", "capacitance is missing"),
        ("2e6", "2 MHz", 'bandwidth = "2 MHz"'),
        ("2e6", '"2e6"', "without quotes"),
        ("2e6", "true", "bandwidth must be a number"),
        ("0.27", "0,27", "decimal point"),
        ("0.27", "nan", "offload_duration must be finite"),
        ("bandwidth =", "bandwidth =\N{NO-BREAK SPACE}", "special space"),
        ("# The book", "```toml\n#", "backticks"),
        ("[6e5, 6e5, 6e5]", "[6e5, 6e5]", "channels has 3 users"),
        ("[6e5, 6e5, 6e5]", '[6e5, "", 6e5]', "task_bits of user 1"),
        ("bandwidth =", "noise_power = 1\nbandwidth =", "keep one"),
        ("bandwidth =", "[radio]\nbandwidth =", "move it to the top level"),
        ("bandwidth =", "format_version = 3\nbandwidth =", "upgrade nomamec"),
        ("bandwidth =", 'format_version = "1"\nbandwidth =', "without quotes"),
        ('"three-users.csv"', "“three-users.csv”", "straight quotes"),
        ('"three-users.csv"', '"absent.csv"', "absent.csv, which does not exist"),
        ('"three-users.csv"', '{ file = "three-users.csv", user = "rows" }', "did you mean 'users'"),
        ('"three-users.csv"', '{ file = "three-users.csv", users = "cols" }', '"rows" or "columns"'),
        ('"three-users.csv"', "[[1, 2], [3], [4, 5]]", "1 gain for user 1"),
    ],
)
def test_slips_in_toml(load, old, new, message):
    assert old in TOML
    with pytest.raises(ValueError, match=rf"(?s)cell\.toml: .*{message}"):
        load(TOML.replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("]}\n", "]},\n", "comma"),
        ("{\n", "{\n// exported\n", "no comments"),
        ("false", "False", "lower case"),
        ('"weights": 1.0', '"weights": 1.0, "weights": 2.0', "appears twice"),
        ("2000000.0", "null", "bandwidth must be a number"),
    ],
)
def test_slips_in_json(load, old, new, message):
    with pytest.raises(ValueError, match=message):
        load(JSON.replace(old, new, 1), "cell.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade nomamec"),
        ({"energy": float("nan")}, "not a finite number"),
        ({"powers": [1.0]}, "powers has 1 entries"),
        ({"schedule": [{"duration": 0.1, "powers": [1, 1, 1], "decoding_order": [3]}]}, "users from 0 to 2"),
        ({"schedule": [{"duration": 0.1}]}, "missing in slot 0"),
        ({"channels": "h.csv"}, "a scenario, not a plan"),
    ],
)
def test_a_damaged_plan_is_refused(tmp_path, change, message):
    (tmp_path / "plan.json").write_text(json.dumps(nm.solve(nm.example_scenario(), "local-only").to_dict() | change))
    with pytest.raises(ValueError, match=message):
        nm.load_plan(tmp_path / "plan.json")


def test_the_reference_page_runs(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "file-formats.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert attempted and not failed


def test_the_tables_on_the_reference_page_agree(tmp_path):
    tables = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    assert len(tables) == 3
    for table in tables:
        (tmp_path / "h.csv").write_text(table)
        assert nm.load_channels(tmp_path / "h.csv").tolist() == [[1e-7 - 2.5e-8j, 3e-8], [4e-8j, -5e-8 + 1e-8j]]


def test_the_reference_page_names_every_key_and_limit():
    keys = [*FIELDS, *IN_DECIBELS, *nm.solve(nm.example_scenario(), "local-only").to_dict()]
    assert [key for key in keys if f"`{key}`" not in PAGE] == []
    limits = {name: value for name, value in vars(reading).items() if name.startswith("MAX_")}
    stated = [f" {value // 10**6} MB" if name.endswith("BYTES") else f" {value:,}" for name, value in limits.items()]
    assert [limit for limit in stated if limit not in PAGE] == []
