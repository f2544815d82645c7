"""Fig. 3: how fast the ellipsoid method approaches the optimum."""

import math
from functools import partial
from itertools import islice, product

import numpy as np

from ...algorithms.methods import solve
from ...algorithms.paper.ellipsoid import DualFunction, ellipsoid_steps
from ...model.arrays import Floats
from ...model.presets import draw_scenario
from ...model.scenario import Scenario
from .draws import each_draw
from .result import Reproduction, Row

USERS = (4, 8)
TOLERANCE = 0.01  # the paper's, which we take to be relative
LAST_ERROR = 1e-3
MAX_ITERATIONS = 5000
# The paper starts from a ball of radius 20, and gives no unit. Its multipliers price a rate.
STARTS = {"ball in bit/s": 20.0, "ball in Mbit/s": 20e-6, "box": None}


def convergence(preset: str, draws: int, seed: int, jobs: int, progress: bool) -> Reproduction:
    """The median error after each number of iterations, and how many each draw needs to reach the tolerance."""
    runs = each_draw(partial(_run_draw, preset), "fig3", draws, seed, jobs, progress)
    iterations = np.unique(np.geomspace(1, MAX_ITERATIONS, 120).round().astype(int))
    rows: list[Row] = []
    counts: list[Row] = []
    for users, start in product(USERS, STARTS):
        key = {"users": users, "start": start}
        errors = np.array([run for *which, run in runs if which == [users, start]])
        medians = np.median(errors, axis=0).tolist()
        for iteration in iterations.tolist():
            rows.append(key | {"iteration": iteration, "median_error": medians[iteration - 1]})
            if medians[iteration - 1] <= LAST_ERROR:
                break
        counts += [key | {"draw": draw, "iterations": iterations_needed(run)} for draw, run in enumerate(errors)]
    return Reproduction("fig3", preset, draws, seed, rows, {"iterations": counts})


def dual_errors(scenario: Scenario, start: str) -> Floats:
    """The share by which the best dual value falls short of the optimum, after each iteration."""
    optimum, radius = solve(scenario).energy, STARTS[start]
    steps = ellipsoid_steps(DualFunction(scenario), radius=radius and radius / scenario.offload_duration)
    errors = np.ones(MAX_ITERATIONS)  # zero prices prove a bound of 0
    for count, step in enumerate(islice(steps, MAX_ITERATIONS)):
        errors[count:] = min(1 - step.best_dual_value / optimum, 1)
        if errors[count] <= LAST_ERROR or step.uncertainty <= LAST_ERROR**2 * optimum:
            break
    return errors


def iterations_needed(errors: Floats) -> float:
    """The first iteration within the tolerance, or infinity if there is none."""
    return int(np.argmax(errors <= TOLERANCE)) + 1 if errors[-1] <= TOLERANCE else math.inf


def _run_draw(preset: str, seed: list[int]) -> list[tuple[int, str, Floats]]:
    return [
        (users, start, dual_errors(draw_scenario(users, 4, preset, seed, block_duration=0.3, task_bits=6e5), start))
        for users, start in product(USERS, STARTS)
    ]
