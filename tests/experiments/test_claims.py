"""Verdicts on made-up curves whose answers are known, and the measurements on which verdicts rest."""

import dataclasses
import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import ttest_rel

import nomamec as nm
from nomamec.experiments.reproduction import Reproduction, judge, stored_reproduction
from nomamec.experiments.reproduction import verdicts as rule
from nomamec.experiments.reproduction.breadth_first import count_problems, levels
from nomamec.experiments.reproduction.convergence import STARTS, iterations_needed
from nomamec.experiments.reproduction.regions import measure
from nomamec.experiments.reproduction.sweeps import compare

SIZES = [1e5, 4e5, 8e5]  # the middle one is the point that the paper names


def curves(means, figure="fig6", xs=SIZES, width=0.01):
    rows = [{"x": x, "method": name, "mean_energy": line[i]} for name, line in means.items() for i, x in enumerate(xs)]
    pairs = [
        {"x": x, "method": ours, "rival": rival, "gain": gain, "ci95": width * (gain != 0)}
        for ours, rival in combinations(means, 2)
        for x, gain in zip(xs, np.subtract(means[rival], means[ours]), strict=True)
    ]
    return rule.Curves(Reproduction(figure, "paper", 500, 0, rows, {"pairs": pairs}))


def test_the_paired_interval_is_students():
    ours, extra = np.random.default_rng(0).uniform(1, 2, (2, 30))
    rivals = ours + extra - 1.2
    row, interval = compare(ours, rivals), ttest_rel(rivals, ours).confidence_interval()
    assert [row["gain"] - row["ci95"], row["gain"] + row["ci95"]] == pytest.approx(list(interval))
    assert (row["wins"], row["losses"]) == ((extra > 1.2).sum(), (extra < 1.2).sum())


def test_solver_noise_is_a_tie_and_missing_draws_are_counted_out():
    row = compare(np.array([1, 1, np.nan, 1]), np.array([1 + 1e-7, 1 - 1e-7, 5, np.nan]))
    assert row == {"gain": 0, "ci95": 0, "wins": 0, "losses": 0, "draws": 2}


@pytest.mark.parametrize(
    ("tdma", "word", "measured"),
    [
        ([2, 8, 16], "holds", "between 50% and 75%"),
        ([1e5, 1e5, 1e5], "holds", "between 99.9% and 99.9%"),
        ([1.005, 8, 16], "unclear", "zero at 1 of the 3 points"),
        ([0.995, 8, 16], "unclear", "zero at 1 of the 3 points"),
        ([2, 1, 1], "fails", "1 of the 3 points; at 400 kbit NOMA needs 100% more energy than TDMA"),
        ([2, 2, 16], "fails", "at 400 kbit NOMA ties with TDMA"),
        ([2, 8, 2], "not testable", "2 of the 3 points; at 800 kbit NOMA needs 100% more"),
    ],
)
def test_beating_holds_everywhere_or_fails_at_the_point_that_the_paper_names(tdma, word, measured):
    for means in {"exact": [1, 2, 4], "tdma": tdma}, {"tdma": tdma, "exact": [1, 2, 4]}:
        finding = rule.beats(curves(means), "exact", ["tdma"])
        assert finding[0] == word and measured in finding[1]


def test_one_baseline_is_enough_to_refute():
    made_up = curves({"exact": [1, 2, 4], "tdma": [9, 9, 9], "local-only": [9, 1.6, 9]})
    word, measured = rule.beats(made_up, "exact", ["tdma", "local-only"])
    assert word == "fails" and "25% more energy than local computing" in measured


@pytest.mark.parametrize(
    ("full", "finding"),
    [
        ([16, 64, 128], ("holds", "The curves cross at 400 kbit.")),
        ([2.25, 9, 18], ("fails", "The curves cross at 150 kbit.")),
        ([0.5, 2, 4], ("fails", "Full offloading is the better at every point.")),
        ([1e3, 4e3, 8e3], ("fails", "Local computing is the better at every point.")),
    ],
)
def test_the_crossing_of_a_cubic_and_a_line(full, finding):
    assert rule.crosses(curves({"local-only": [1, 64, 512], "full-offloading": full})) == finding


@pytest.mark.parametrize(
    ("local", "word", "measured"),
    [
        ([9, 9, 9], "holds", "grows from 20% at 100 kbit to 75% at 800 kbit"),
        ([1.01, 1.05, 1.1], "not testable", "to 9.1% at 800 kbit"),
        ([9, 9, 1.25], "not testable", "20% at 100 kbit, 50% at 400 kbit and 20% at 800 kbit"),
        ([9, 1.1, 9], "fails", "does not grow at every step"),
        ([1, 1, 1], "fails", "no saving"),
    ],
)
def test_a_growing_saving_is_measured_against_the_best_baseline_at_each_point(local, word, measured):
    made_up = curves({"exact": [1, 1, 1], "tdma": [1.25, 2, 4], "local-only": local})
    finding = rule.saving_grows(made_up, ["tdma", "local-only"], rule.SUBSTANTIAL)
    assert finding[0] == word and measured in finding[1]


def test_one_falling_curve_is_enough_to_refute_that_all_rise():
    words = [rule.rises(curves({"exact": [1, 2, 4], "tdma": tdma}))[0] for tdma in ([2, 3, 5], [4, 3, 5])]
    assert words == ["holds", "fails"]


@pytest.mark.parametrize(
    ("greedy", "word"), [([1, 2.01, 4], "holds"), ([1, 2.1, 4], "fails"), ([1, 2, 4.1], "not testable")]
)
def test_closeness_to_the_optimum(greedy, word):
    assert rule.close_to_optimal(curves({"exact": [1, 2, 4], "greedy": greedy}), "greedy")[0] == word


def test_the_crossover_is_not_counted_for_the_preset_that_was_fitted_to_it():
    fitted = stored_reproduction("fig6", "calibrated")
    assert [judge(each)[-1].verdict for each in (fitted, dataclasses.replace(fitted, preset="paper"))] == [
        "fitted",
        "holds",
    ]


def test_iterations_are_reported_by_their_median_and_not_judged():
    needed = {4: [40, 60, math.inf], 8: [100, math.inf, math.inf]}
    rows = [{"users": k, "start": start, "iterations": n} for start in STARTS for k in needed for n in needed[k]]
    [claim] = judge(Reproduction("fig3", "paper", 3, 0, [], {"iterations": rows}))
    assert claim.verdict == "not testable" and "60 and more than were run" in claim.measured
    assert [iterations_needed(np.array(errors)) for errors in ([1, 0.02, 0.01, 0], [1, 0.5])] == [3, math.inf]


@pytest.mark.parametrize(
    ("ratios", "verdicts"),
    [
        ((60, 100), ["holds", "holds"]),
        ((10, 100), ["holds", "not testable"]),
        ((0.5, 0.1), ["fails", "fails"]),
        (None, ["not testable", "not testable"]),
    ],
)
def test_the_work_of_the_search_is_judged_under_both_readings_of_its_tolerance(ratios, verdicts):
    work = {"branch-and-bound": 3, "greedy": 180, "relax-and-round": 2, "ellipsoid": 1}
    rows = [
        {"x": x, "method": method, "engine": engine, "mean_seconds": x * count, "mean_solves": count}
        for (method, count), engine, x in product(work.items(), ("exact", "ellipsoid"), (2, 18))
    ]
    details = {"search": [{"x": 18, "relative": 180 * ratios[0], "joules": 180 * ratios[1]}]} if ratios else {}
    claims = judge(Reproduction("fig12", "paper", 1, 0, rows, details))
    assert [claim.verdict for claim in claims] == ["holds"] * 3 + verdicts


@pytest.mark.parametrize("seed", range(3))
def test_the_breadth_first_search_closes_on_the_best_of_all_decisions(seed):
    scenario = nm.draw_scenario(4, 4, "calibrated", seed, binary=True)
    best = min(
        nm.local_energy(scenario, scenario.task_bits * np.array(chosen)).sum()
        + (nm.solve(scenario.select(np.flatnonzero(chosen)), "full-offloading").energy if any(chosen) else 0)
        for chosen in product((0, 1), repeat=4)
    )
    found = list(levels(scenario))
    assert all(level.lower <= best * (1 + 2e-6) and best <= level.upper * (1 + 2e-6) for level in found)
    assert found[-1].lower == found[-1].upper == pytest.approx(best, rel=2e-6)
    assert [level.problems for level in found[:2]] == [2, 6]
    assert count_problems(scenario, 1e3) == {"joules": 2, "relative": 2}
    assert set(count_problems(scenario, 0).values()) == {found[-1].problems}


def test_36_db_of_extra_loss_is_the_calibrated_preset():
    named, calibrated = (nm.reproduce("fig6", preset, draws=2, progress=False) for preset in ("36dB", "calibrated"))
    for ours, theirs in zip(named.rows, calibrated.rows, strict=True):
        assert ours["mean_energy"] == pytest.approx(theirs["mean_energy"], rel=2e-6)


def test_tdma_meets_noma_with_one_antenna_only():
    one, *more = measure("paper", [0, 0])
    assert abs(one["meeting_saving"]) < 2e-6
    assert min(row["meeting_saving"] for row in more) > 0.01


def test_means_are_those_of_the_documented_draws():
    result = nm.reproduce("fig7", "calibrated", draws=2, seed=5, progress=False)
    drawn = [nm.draw_scenario(4, 4, "calibrated", [5, i], block_duration=0.15, task_bits=6e5) for i in range(2)]
    first, second = (nm.solve(scenario, "tdma").energy for scenario in drawn)
    [row] = result.select(x=0.15, method="tdma")
    assert row["mean_energy"] == pytest.approx((first + second) / 2)
    assert row["ci95"] == pytest.approx(math.tan(0.475 * math.pi) * abs(first - second) / 2)  # Cauchy's quantile
