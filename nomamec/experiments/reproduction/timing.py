"""Fig. 12: the CPU time of each method, and the convex problems that it solves."""

import time
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.methods import solve
from ...algorithms.paper.ellipsoid import solve_ellipsoid
from ...model.presets import draw_scenario
from ...model.scenario import Scenario
from .breadth_first import count_problems
from .convergence import TOLERANCE
from .draws import each_draw
from .result import Reproduction, Row

USERS = (2, 4, 6, 10, 14, 18)
LEAST_SECONDS = 0.03  # quicker solves are repeated, since some CPU clocks tick only every 16 ms


class TimedMethod(NamedTuple):
    """A method, the ``engine`` that solves its convex problems, and the most users at which it is timed."""

    method: str
    tasks: str
    engine: str
    options: dict[str, Any] = {}
    most_users: int = USERS[-1]


_ON_ELLIPSOID = {"subsolver": partial(solve_ellipsoid, tolerance=TOLERANCE)}
TIMED_METHODS = [
    TimedMethod("exact", "partial", "exact"),
    TimedMethod("exact", "binary", "exact"),
    TimedMethod("branch-and-bound", "binary", "exact"),
    TimedMethod("greedy", "binary", "exact"),
    TimedMethod("relax-and-round", "binary", "exact"),
    # As the paper builds them. At 18 users, one of these convex problems takes seconds, and a search needs hundreds.
    TimedMethod("ellipsoid", "partial", "ellipsoid", {"tolerance": TOLERANCE}),
    TimedMethod("branch-and-bound", "binary", "ellipsoid", _ON_ELLIPSOID | {"tolerance": TOLERANCE}, most_users=6),
    TimedMethod("greedy", "binary", "ellipsoid", _ON_ELLIPSOID, most_users=6),
    TimedMethod("relax-and-round", "binary", "ellipsoid", _ON_ELLIPSOID, most_users=6),
]


def run_times(preset: str, draws: int, seed: int, progress: bool) -> Reproduction:
    """Time every method on the same draws, side by side in this process and on one thread."""
    for timed in TIMED_METHODS:
        time_one(timed, USERS[0], preset, [seed, 0])  # so that no import is timed
    measured = defaultdict(list)
    for key, numbers in each_draw(partial(_time_draw, preset), "fig12", draws, seed, 1, progress):
        measured[key].append(numbers)
    rows = []
    for key, numbers in measured.items():
        seconds, solves = np.transpose(numbers)
        row = dict(zip(("x", "method", "tasks", "engine"), key, strict=True))
        row |= {"mean_seconds": float(seconds.mean()), "mean_solves": float(solves.mean())}
        rows.append(row | {"least_solves": int(solves.min()), "most_solves": int(solves.max()), "draws": draws})
    return Reproduction("fig12", preset, draws, seed, rows, {"search": search_counts(preset, draws, seed, progress)})


def search_counts(preset: str, draws: int, seed: int, progress: bool) -> list[Row]:
    """For each draw and number of users, the convex problems of branch and bound in the paper's order of search."""
    return each_draw(partial(_count_draw, preset), "fig12, breadth first", draws, seed, 1, progress)


def time_one(timed: TimedMethod, users: int, preset: str, seed: list[int]) -> tuple[float, int]:
    """The CPU seconds of one solve, and its number of convex problems."""
    drawn = _scenario(users, preset, seed, binary=timed.tasks == "binary")
    seconds, repeats = 0.0, 0
    while seconds < LEAST_SECONDS:
        scenario = drawn.replace()  # a copy, with nothing cached
        start = time.process_time()
        plan = solve(scenario, timed.method, **timed.options)
        seconds, repeats = seconds + time.process_time() - start, repeats + 1
        if plan.stopped:  # a search catches Ctrl-C to return its best plan
            raise KeyboardInterrupt
    return seconds / repeats, plan.convex_solves


def _scenario(users: int, preset: str, seed: list[int], binary: bool) -> Scenario:
    return draw_scenario(users, 4, preset, seed, block_duration=0.3, task_bits=6e5, binary=binary)


def _count_draw(preset: str, seed: list[int]) -> list[Row]:
    return [
        {"x": users, "draw": seed[1]} | count_problems(_scenario(users, preset, seed, binary=True), TOLERANCE)
        for users in USERS
    ]


def _time_draw(preset: str, seed: list[int]) -> list[tuple[tuple[Any, ...], tuple[float, int]]]:
    return [
        ((users, *timed[:3]), time_one(timed, users, preset, seed))
        for users in USERS
        for timed in TIMED_METHODS
        if users <= timed.most_users
    ]
