"""``nomamec reproduce`` from the command line to the files, and the pictures that it draws."""

import re

import matplotlib.image
import pytest

import nomamec as nm
import nomamec.experiments.sweep as sweep_module
from nomamec.commands import reproduce as command
from nomamec.commands.cli import main
from nomamec.experiments.reproduction import (
    FIGURES,
    convergence,
    load_reproduction,
    regions,
    stored_reproduction,
    timing,
)
from nomamec.experiments.reproduction.result import read_table
from nomamec.plots import method_style, paper_figure


def run(folder, *arguments):
    return main(["reproduce", "--draws", "2", "--jobs", "1", "--out", str(folder), *arguments])


@pytest.fixture
def no_pictures(monkeypatch):
    """Rendering takes longer than the solves."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def test_a_sweep_is_written_as_documented(tmp_path, capsys):
    assert run(tmp_path, "fig6", "--preset", "calibrated", "--seed", "3") == 0
    assert re.search(r"calibrated, 2 draws.*\nDone in \d+\.\d s\.\n$", capsys.readouterr().out)
    names = {"fig6.png", "fig6.csv", "fig6.json", "fig6-pairs.csv", "fig6-sample.csv", "claims.csv"}
    assert {path.name for path in tmp_path.iterdir()} == names
    assert (tmp_path / "fig6.csv").read_text().startswith("x,method,mean_energy,ci95,draws\n")
    assert matplotlib.image.imread(tmp_path / "fig6.png").std() > 0.05
    direct = nm.reproduce("fig6", "calibrated", draws=2, seed=3, progress=False)
    for read, row in zip(load_reproduction(tmp_path, "fig6").rows, direct.rows, strict=True):
        assert read == row | {name: pytest.approx(row[name], rel=1e-6) for name in ("mean_energy", "ci95")}


def test_both_presets_get_a_folder_and_earlier_verdicts_stay(tmp_path, no_pictures):
    assert run(tmp_path, "fig7", "--preset", "both") == run(tmp_path / "paper", "fig6") == 0
    for preset, figures in ("paper", {"fig6", "fig7"}), ("calibrated", {"fig7"}):
        claims = read_table(tmp_path / preset / "claims.csv")
        assert {(row["figure"], row["preset"]) for row in claims} == {(figure, preset) for figure in figures}


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch, no_pictures):
    monkeypatch.chdir(tmp_path)
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert run("~/first", "fig6", "--preset", "33dB") == 0
    load_reproduction("~/first", "fig6").save("~/second")
    assert load_reproduction(tmp_path / "home" / "second", "fig6").preset == "33dB"
    assert not (tmp_path / "~").exists()


def test_the_figures_that_are_not_sweeps(tmp_path, monkeypatch, no_pictures):
    monkeypatch.setattr(convergence, "MAX_ITERATIONS", 40)
    monkeypatch.setattr(regions, "WEIGHTS", [0.9, 0.7, 0.5])
    monkeypatch.setattr(timing, "USERS", (2, 3))
    monkeypatch.setattr(timing, "LEAST_SECONDS", 1e-6)
    assert run(tmp_path, "fig3", "fig5", "fig12", "--preset", "calibrated", "--slow-draws", "1") == 0
    fig3, fig5, fig12 = (load_reproduction(tmp_path, name) for name in ("fig3", "fig5", "fig12"))
    assert (fig3.draws, fig5.draws, fig12.draws) == (1, 2, 1)
    errors = [row["median_error"] for row in fig3.select(users=4, start="box")]
    assert errors == sorted(errors, reverse=True) and 0 <= errors[-1] < 0.1
    assert {(row["energy_0"], row["energy_1"]) for row in fig5.select(method="local-only")} == {(80, 80)}
    assert {row["mean_solves"] for row in fig12.select(method="relax-and-round")} == {2}
    assert {row["figure"] for row in read_table(tmp_path / "claims.csv")} == {"fig3", "fig5", "fig12"}


def test_an_interrupted_run_resumes_to_the_same_files(tmp_path, monkeypatch, capsys, no_pictures):
    solve_draw, calls = sweep_module._solve_draw, []

    def interrupted_once(*arguments):
        calls.append(arguments)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return solve_draw(*arguments)

    monkeypatch.setattr(sweep_module, "_solve_draw", interrupted_once)
    assert [run(tmp_path / "cut", "fig7") for _ in range(2)] == [130, 0]
    assert len(calls) == 6 * 2 + 1 and "resumed" in capsys.readouterr().out
    assert run(tmp_path / "whole", "fig7") == 0
    cut, whole = ({path.name: path.read_bytes() for path in (tmp_path / n).iterdir()} for n in ("cut", "whole"))
    assert cut == whole


@pytest.mark.parametrize("spared", [0, 1])
def test_failed_draws_are_counted_and_reported(tmp_path, monkeypatch, capsys, no_pictures, spared):
    attempt = sweep_module.attempt
    lucky = [nm.draw_scenario(seed=[0, draw]).gains[0] for draw in range(spared)]

    def broken(scenario):
        raise nm.ConvergenceError("stalled")

    def mostly_failing(solver, scenario, verified):
        return attempt(solver if scenario.gains[0] in lucky else broken, scenario, verified)

    monkeypatch.setattr(sweep_module, "attempt", mostly_failing)
    assert run(tmp_path, "fig6") == 1
    assert f"exact: {7 * (2 - spared)} of 14 failed" in capsys.readouterr().err
    assert {row["draws"] for row in read_table(tmp_path / "fig6.csv")} == {spared}
    if not spared:
        assert {row["verdict"] for row in read_table(tmp_path / "claims.csv")} == {"unclear"}


def test_a_damaged_figure_is_named_and_the_others_are_judged(tmp_path, capsys, no_pictures):
    (tmp_path / "fig9.json").write_text("{")
    assert run(tmp_path, "fig7") == 0
    assert "leaves out fig9" in capsys.readouterr().err
    assert {row["figure"] for row in read_table(tmp_path / "claims.csv")} == {"fig7"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fig6 fig4", "not 'fig4'"),
        ("--draws 0", "draws"),
        ("--draws 20001", "at most 20,000"),
        ("--slow-draws -1", "draws"),
        ("--seed -1", "seed"),
        ("--jobs 0", "jobs"),
        ("--preset handset", "handset"),
        ("fig6 --preset 100dB", "such as 33dB"),
        ("fig6 fig12 --preset 33dB", "paper or calibrated for fig12"),
    ],
)
def test_bad_settings_are_refused_before_any_work(tmp_path, capsys, arguments, cause):
    assert run(tmp_path / "out", *arguments.split()) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_file_is_not_taken_for_the_folder(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert run(tmp_path / "out", "fig6") == 2
    assert "is a file" in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "mine"


def test_by_default_all_nine_figures_are_made_at_500_draws(tmp_path, monkeypatch):
    asked = {}

    def from_store(name, preset, draws, **_):
        asked[name] = draws
        return stored_reproduction(name, preset)

    monkeypatch.setattr(command, "reproduce", from_store)
    monkeypatch.setattr(command, "_save", lambda result, folder: result.save(folder))
    assert main(["reproduce", "--out", str(tmp_path)]) == 0
    assert asked == {f"fig{number}": 500 for number in range(5, 12)} | {"fig3": 10, "fig12": 10}


@pytest.mark.parametrize("name", FIGURES)
def test_every_panel_has_curves_and_a_labelled_axis(name):
    figure = paper_figure(*(stored_reproduction(name, preset) for preset in ("paper", "calibrated")))
    assert all(axes.lines and axes.get_ylabel() for axes in figure.axes)
    assert figure.axes[-1].get_xlabel() and figure.legends


def test_curves_that_coincide_are_named_and_get_markers_of_their_own():
    energy, excess = paper_figure(stored_reproduction("fig9", "paper")).axes
    assert [line.get_label() for line in energy.lines] == ["NOMA optimum", "TDMA", "Local only"]
    assert "greedy, relax and round, full offloading" in energy.texts[0].get_text().replace("\n", " ")
    places = [x for line in excess.lines for x in line.get_xdata()]
    assert len(set(places)) == 5 * 7


def test_a_curve_shows_its_own_means_in_its_own_style():
    result = stored_reproduction("fig9", "calibrated")
    [line] = [line for line in paper_figure(result).axes[0].lines if line.get_label() == "TDMA"]
    assert line.get_xydata().tolist() == [[row["x"] / 1e3, row["mean_energy"]] for row in result.select(method="tdma")]
    assert (line.get_color(), line.get_marker()) == (method_style("tdma")["color"], method_style("tdma")["marker"])
    with pytest.raises(ValueError, match="one figure"):
        paper_figure(result, stored_reproduction("fig6", "calibrated"))
