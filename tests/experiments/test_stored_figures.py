"""The tables that come with the package are what the code computes today, and agree with estimates made without it.

After a deliberate change, renew a figure with the command in its JSON file.
"""

import json
import math
import shlex
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import nomamec as nm
from nomamec.commands.cli import build_parser
from nomamec.experiments.energy_region import region_scenario
from nomamec.experiments.reproduction import FIGURES, judge, stored_reproduction
from nomamec.experiments.reproduction.breadth_first import count_problems
from nomamec.experiments.reproduction.convergence import dual_errors, iterations_needed
from nomamec.experiments.reproduction.figures import PRESETS, SLOW_FIGURES
from nomamec.experiments.reproduction.regions import ANTENNAS
from nomamec.experiments.reproduction.result import STORED
from nomamec.experiments.reproduction.sweeps import SWEEPS, channel_settings
from nomamec.experiments.reproduction.timing import TIMED_METHODS, time_one

LOSSES = [(f"{loss}dB", f"fig{number}") for loss in (30, 33, 39, 42) for number in (6, 8, 9, 11)]
each_preset = pytest.mark.parametrize("preset", PRESETS)
each_sweep = pytest.mark.parametrize(("preset", "figure"), [*product(PRESETS, SWEEPS), *LOSSES])


def stored(preset, figure):
    return stored_reproduction(figure, preset)


@pytest.mark.parametrize(("preset", "figure"), [*product(PRESETS, FIGURES), *LOSSES])
def test_every_figure_is_whole_and_names_its_command(preset, figure):
    result = stored(preset, figure)
    assert (result.preset, result.seed, result.problems) == (preset, 0, [])
    assert result.draws == 500 or figure in SLOW_FIGURES or preset not in PRESETS
    command = json.loads((STORED / preset / f"{figure}.json").read_text(encoding="utf-8"))["command"]
    options = build_parser().parse_args(shlex.split(command)[1:])
    assert (options.figures, options.preset, options.seed) == ([figure], preset, 0)
    assert (options.slow_draws or options.draws) == result.draws


@each_sweep
def test_a_sample_of_the_stored_draws_comes_out_again(preset, figure):
    result, (field, values, methods, fixed) = stored(preset, figure), SWEEPS[figure]
    assert [(row["x"], row["method"], row["draws"]) for row in result.rows] == [
        (x, method, result.draws) for x in values for method in methods
    ]
    draws = sorted({row["draw"] for row in result.select("sample")})
    for place, x in enumerate(values if preset in PRESETS else values[:3]):
        draw = draws[place % len(draws)]
        scenario = nm.draw_scenario(**channel_settings(preset), seed=[result.seed, draw], **fixed, **{field: x})
        for method in methods:
            [row] = result.select("sample", x=x, method=method, draw=draw)
            # Two solves within 1e-6 of the optimum, and seven stored digits.
            assert nm.solve(scenario, method).energy == pytest.approx(row["energy"], rel=2e-6), (x, method)


@each_sweep
def test_pairs_agree_with_the_means_and_nothing_ever_beats_the_optimum(preset, figure):
    result = stored(preset, figure)
    means = {(row["x"], row["method"]): row["mean_energy"] for row in result.rows}
    for row in result.select("pairs"):
        ours, rivals = means[row["x"], row["method"]], means[row["x"], row["rival"]]
        assert ours + row["gain"] == pytest.approx(rivals, abs=2e-5 * max(ours, rivals))
        assert row["losses"] == 0 or row["method"] != "exact"


@each_preset
@pytest.mark.parametrize("antennas", ANTENNAS)
@pytest.mark.parametrize("method", ["exact", "tdma"])
@pytest.mark.parametrize("tasks", ["partial", "binary"])
def test_the_stored_regions_touch_the_optimum_for_equal_weights(preset, antennas, method, tasks):
    rows = stored(preset, "fig5").select(antennas=antennas, tasks=tasks, method=method)
    plan = nm.solve(region_scenario(antennas, preset, [0, 0], binary=tasks == "binary"), method)
    assert min(row["energy_0"] + row["energy_1"] for row in rows) == pytest.approx(plan.energy, rel=2e-6)


@each_preset
def test_the_stored_iterations_come_out_again(preset):
    for row in stored(preset, "fig3").select("iterations", users=4, start="box")[:3]:
        scenario = nm.draw_scenario(4, 4, preset, [0, row["draw"]], block_duration=0.3, task_bits=6e5)
        # Rounding errors alter the path of the ellipsoid from one machine to another.
        assert iterations_needed(dual_errors(scenario, "box")) == pytest.approx(row["iterations"], rel=0.2)


@each_preset
def test_the_stored_counts_of_convex_problems_come_out_again(preset):
    result = stored(preset, "fig12")
    for timed in TIMED_METHODS:
        if timed.engine == "exact":
            [row] = result.select(x=4, method=timed.method, tasks=timed.tasks, engine="exact")
            assert row["least_solves"] <= time_one(timed, 4, preset, [0, 0])[1] <= row["most_solves"]


@each_preset
def test_the_stored_counts_of_the_papers_search_come_out_again(preset):
    for row in stored(preset, "fig12").select("search", x=4)[:3]:
        scenario = nm.draw_scenario(4, 4, preset, [0, row["draw"]], block_duration=0.3, task_bits=6e5, binary=True)
        assert count_problems(scenario, 0.01) == {name: row[name] for name in ("relative", "joules")}


@each_preset
@pytest.mark.parametrize(("sizes", "deadlines"), [("fig6", "fig7"), ("fig9", "fig10")])
def test_a_sweep_of_deadlines_is_a_sweep_of_sizes_rescaled_and_is_not_counted(preset, sizes, deadlines):
    for deadline, bits in (0.15, 8e5), (0.3, 4e5), (0.4, 3e5):
        rows = stored(preset, deadlines).select(x=deadline), stored(preset, sizes).select(x=bits)
        for ours, theirs in zip(*rows, strict=True):
            assert ours["mean_energy"] / deadline == pytest.approx(theirs["mean_energy"] / 0.2, rel=2e-6)
    assert [claim.verdict for claim in judge(stored(preset, deadlines))] == ["duplicate"]


@each_preset
def test_every_claim_and_measurement_is_a_sentence(preset):
    texts = [text for figure in FIGURES for claim in judge(stored(preset, figure)) for text in claim[1::2]]
    assert texts and all(text[0].isupper() and text.endswith(".") for text in texts)


@pytest.mark.parametrize(("figure", "preset"), [("fig4", "paper"), ("fig3", "33dB"), ("fig6", "../stored/paper")])
def test_a_figure_that_is_not_stored_is_refused(figure, preset):
    with pytest.raises(ValueError, match="no result is stored"):
        stored_reproduction(figure, preset)


def test_the_wheel_is_told_to_include_every_stored_table():
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = settings["tool"]["setuptools"]["package-data"]["nomamec"]
    included = {path for pattern in patterns for path in Path(nm.__file__).parent.glob(pattern)}
    assert included >= {path for path in STORED.glob("*/fig*") if path.suffix != ".png"} != set()


# Rough means in joules over 40 draws, estimated apart from this package.
COLUMNS = [(False, "local-only"), (False, "full-offloading"), (False, "exact"), (False, "tdma")]
COLUMNS += [(True, "exact"), (True, "greedy"), (True, "relax-and-round"), (True, "tdma")]
ESTIMATES = [
    ("fig6", "fig9", 1e5, "0.64 6.1 0.531 0.533 0.571 0.571 0.577 0.574"),
    ("fig6", "fig9", 3e5, "17.3 24.0 8.1 9.1 10.5 10.5 10.8 11.6"),
    ("fig6", "fig9", 4e5, "41.0 36.6 14.7 18.4 21.4 21.4 21.7 25.6"),
    ("fig6", "fig9", 8e5, "328 128 59 113 106 106 109 195"),
    ("fig7", "fig10", 0.1, "553 172 72 193 150 150 152 350"),
]


@pytest.mark.parametrize(("partial", "binary", "x", "estimates"), ESTIMATES)
def test_calibrated_means_agree_with_separate_estimates(partial, binary, x, estimates):
    for (whole, method), text in zip(COLUMNS, estimates.split(), strict=True):
        [row] = stored("calibrated", binary if whole else partial).select(x=x, method=method)
        error = row["ci95"] * math.sqrt(1 + 500 / 40)  # the 95% interval of the difference of the two means
        rounding = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(row["mean_energy"] - float(text)) <= error + rounding, (whole, method)


@pytest.mark.parametrize(("preset", "loss_db"), [("paper", 40), ("calibrated", 76)])
def test_mean_full_offloading_lies_between_its_closed_forms(preset, loss_db):
    """Four users pay at least what each would pay alone, and at most what four equal turns cost."""
    noise, mean_path_loss = 10**-20.4 * 2e6, 10 ** (loss_db / 10) * (400**4.5 - 100**4.5) / (4.5 * 300)
    snr_cost = 0.18 * noise * mean_path_loss / 3
    for row in stored(preset, "fig6").select(method="full-offloading"):
        nats = row["x"] * np.log(2) / (2e6 * 0.18)
        assert 4 * snr_cost * np.expm1(nats) <= row["mean_energy"] + row["ci95"]
        assert row["mean_energy"] - row["ci95"] <= snr_cost * np.expm1(4 * nats)
