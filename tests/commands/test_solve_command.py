"""``nomamec solve``: what it prints, what it writes, and how it fails."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nomamec as nm
from nomamec.commands import main
from nomamec.commands import solve as solve_command

ROOT = Path(__file__).parents[2]
FILE = "three-users.toml"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "book" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(arguments), *capsys.readouterr())


def extended(lines):
    Path("cell.toml").write_text(Path(FILE).read_text() + lines)
    return "cell.toml"


def test_the_report_states_the_plan_and_the_savings(run):
    status, out, err = run("solve", FILE)
    scenario = nm.example_scenario()
    plan, tdma = nm.solve(scenario), nm.solve(scenario, "tdma")
    local = 3 * 1e-28 * (6e5 * 4e3) ** 3 / 0.3**2
    assert (status, err) == (0, "")
    assert out.startswith("Read 3 users (rows) and 2 antennas (columns)")
    assert float(re.search(r"Plan \(exact\): (\S+) J, proven optimal", out)[1]) == pytest.approx(plan.energy)
    rows = np.array(re.findall(r"(\S+) of 600 +\d+% +\S+ +(\S+)", out), float)
    assert rows[:, 0] == pytest.approx(plan.offloaded_bits / 1e3, abs=0.01)
    assert rows[:, 1] == pytest.approx(30 + 10 * np.log10(plan.powers), abs=0.05)
    assert ", ".join(map(str, plan.schedule[0].decoding_order)) in out
    savings = [float(share) for share in re.findall(r"Against (?:local computing|TDMA): saves (\S+)%", out)]
    assert savings == pytest.approx([100 * (1 - plan.energy / other) for other in (local, tdma.energy)], abs=0.05)


@pytest.mark.parametrize("name", [FILE, "three-users.json", "with-limits.toml", "one-draw.toml"])
def test_json_is_a_true_plan_and_nothing_else(run, name):
    status, out, err = run("solve", name, "--json", "--save", "saved.json")
    assert status == 0 and "3 users" in err
    Path("printed.json").write_text(out)
    nm.verify(nm.load_scenario(name), nm.load_plan("printed.json"))
    assert json.loads(out) == nm.load_plan("saved.json").to_dict() and json.loads(out)["proven"]


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        ("", ["--method", "local-only"], "Against TDMA: spends"),
        ("", ["--method", "tdma"], "Plan (tdma)"),
        ("binary = true", ["--method", "greedy"], "Plan (greedy)"),
        ("binary = true", ["--time-limit", "60"], "proven optimal"),
        ("max_cpu_frequency = 6e9", [], "Against local computing: it cannot meet max_cpu_frequency"),
        ("max_power = 0", [], "the same energy"),
    ],
)
def test_other_methods_and_limits(run, lines, options, expected):
    status, out, _ = run("solve", extended(lines), *options)
    assert status == 0 and expected in out


def test_a_forgotten_noise_power_is_pointed_out(run):
    Path("cell.toml").write_text(Path(FILE).read_text().replace("noise_dbm_per_hz", "#"))
    assert "check noise_power" in run("solve", "cell.toml")[1]


def test_advice_on_other_channels_can_be_typed_as_given(run):
    status, _, err = run("solve", FILE, "--channels", "draws.mat")
    assert status == 2
    variable = re.search('--variable "(.*?)"', err)[1]
    chosen = run("solve", FILE, "--json", "--channels", "draws.mat", "--variable", variable, "--users", "columns")
    assert chosen[:2] == run("solve", "one-draw.toml", "--json")[:2]


@pytest.mark.parametrize(("name", "start"), [("plan.PNG", b"\x89PNG"), ("plan.svg", b"<?xml"), ("plan.pdf", b"%PDF")])
def test_pictures(run, name, start):
    assert run("solve", FILE, "--json", "--picture", name)[0] == 0
    assert Path(name).read_bytes().startswith(start)


def test_a_file_is_replaced_only_by_force_and_an_input_never(run):
    Path("plan.json").write_text("earlier")
    assert run("solve", FILE, "--save", "plan.json")[0] == 2 and Path("plan.json").read_text() == "earlier"
    assert run("solve", FILE, "--save", "plan.json", "--force")[0] == 0 and nm.load_plan("plan.json").proven
    assert run("solve", "three-users.json", "--save", "three-users.json", "--force")[0] == 2
    assert nm.load_scenario("three-users.json").users == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "usage"),
        (["solve"], "FILE"),
        (["solve", "absent.toml"], "absent.toml"),
        (["solve", "."], "a folder"),
        (["solve", "draws.mat"], "a file of channels, not a scenario"),
        (["solve", FILE, "--method", "best"], "invalid choice"),
        (["solve", FILE, "--method", "greedy"], "binary tasks"),
        (["solve", FILE, "--time-limit", "-1"], "time_limit"),
        (["solve", FILE, "--users", "columns"], "go with --channels"),
        (["solve", FILE, "--picture", "plan.bmp"], ".png"),
        (["solve", FILE, "--save", "absent/plan.json"], "does not exist"),
    ],
)
def test_bad_input_is_status_2(run, arguments, message):
    status, out, err = run(*arguments)
    assert status == 2 and message in err and "Plan" not in out


def test_an_infeasible_scenario_is_status_1_and_writes_nothing(run):
    status, out, err = run("solve", extended("max_power = 1e-6\nmax_cpu_frequency = 1e9"), "--json", "--save", "p.json")
    assert (status, out) == (1, "") and "infeasible" in err and not Path("p.json").exists()


@pytest.mark.parametrize(
    ("fault", "expected", "message"),
    [
        (nm.ConvergenceError("stuck"), 1, "not converged: stuck"),
        (MemoryError(), 1, "out of memory"),
        (ZeroDivisionError("oops"), 1, "internal error"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ValueError("cell \x1b[2J"), 2, r"cell \x1b[2J"),
    ],
)
def test_any_failure_is_one_printable_line(run, monkeypatch, fault, expected, message):
    def fail(*_):
        raise fault

    monkeypatch.setattr(solve_command, "solve", fail)
    status, _, err = run("solve", FILE)
    assert status == expected and message in err and err.count("\n") == 1


def test_the_scenario_in_the_help_works_and_every_option_is_on_the_reference_page(run):
    status, text, _ = run("solve", "--help")
    Path("cell.toml").write_text(text.split("in SI units:")[1].split("optional keys")[0])
    shutil.copy("three-users.csv", "h.csv")
    assert status == 0 and nm.load_scenario("cell.toml") == nm.load_scenario(FILE)
    page = (ROOT / "book" / "file-formats.md").read_text(encoding="utf-8")
    assert [option for option in re.findall(r"--[a-z-]+", text) if option not in page] == []


def test_as_a_process_it_fails_without_a_traceback(run):
    command = [sys.executable, "-m", "nomamec", "solve", "信道.toml"]
    result = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 2 and result.stderr.startswith(b"nomamec: ") and result.stderr.count(b"\n") == 1


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_leaves_early_causes_no_complaint(run, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    command, env = [sys.executable, "-m", "nomamec", "solve", FILE], os.environ | {"PYTHONUNBUFFERED": unbuffered}
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=env)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_one_line(run):
    command, env = [sys.executable, "-m", "nomamec", "solve", FILE], os.environ | {"PYTHONUNBUFFERED": ""}
    with open("/dev/full", "w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=env)
    assert result.returncode == 2 and result.stderr.startswith(b"nomamec: ") and result.stderr.count(b"\n") == 1


def test_the_heading_of_a_plan_starts_its_own_line(capsys):
    main(["solve", str(Path(__file__).parents[2] / "book/examples/three-users.toml")])
    printed = capsys.readouterr().out
    assert "\n\nPlan (exact)" in printed and "\\n" not in printed
