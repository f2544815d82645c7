"""What is timed, and the timing of one answer."""

import time
import warnings
from typing import NamedTuple

from nomamec import solve, verify
from nomamec.algorithms.paper.reference.formulation import build_problem
from nomamec.model.errors import ConvergenceError
from nomamec.model.presets import draw_scenario
from nomamec.model.scenario import Scenario

BASELINE = "baseline"  # what a user would write instead: the normalised (P1), built and solved once by Clarabel
AGREEMENT = 1e-4  # a baseline answer further than this from the proven optimum is a failure
SEARCH_SECONDS = 60.0
QUICK_SECONDS = 0.1


class Case(NamedTuple):
    """A method on ``draws`` seeded scenarios of one size, with ``tasks`` "partial" or "binary"."""

    method: str
    tasks: str
    users: int
    antennas: int = 4
    draws: int = 10
    tones: int = 1

    def scenario(self, preset: str, seed: int) -> Scenario:
        """One draw. Cases of the same size share their channels."""
        return draw_scenario(self.users, self.antennas, preset, seed, binary=self.tasks == "binary", tones=self.tones)


class Timing(NamedTuple):
    """The CPU time of one solve, and whether the answer passed its check."""

    seconds: float
    correct: bool


_DRAWS = {2: 10, 4: 30, 6: 6, 8: 4}
_SIZES = (2, 4, 8, 18, 50, 100)
CASES = [
    *(Case(method, "partial", users, draws=_DRAWS[users]) for users in _DRAWS for method in (BASELINE, "exact")),
    *(Case("exact", "partial", users) for users in (18, 50, 100)),
    *(Case("exact", "partial", users, antennas=8) for users in (20, 200)),
    *(Case("cvxpy", "partial", users, draws=3) for users in (2, 4, 6)),
    *(Case("ellipsoid", "partial", users, draws=3) for users in _SIZES[:3]),
    *(Case(method, "partial", users) for method in ("fdma", "linear-mmse", "fixed-order") for users in _SIZES[:3]),
    *(Case(method, "partial", users) for method in ("tdma", "full-offloading", "local-only") for users in _SIZES),
    *(Case(method, "binary", users) for method in ("exact", "relax-and-round", "tdma") for users in _SIZES),
    *(Case(method, "binary", users) for method in ("greedy", "branch-and-bound") for users in _SIZES[:4]),
    Case("exact", "binary", 200, draws=3),
    *(Case("exact", "partial", 8, draws=5, tones=tones) for tones in (64, 640)),
    *(Case(method, tasks, 8, draws=3, tones=64) for method, tasks in (("tdma", "partial"), ("exact", "binary"))),
]
#: Solved in a process of their own, so that their peak memory can be read.
LARGE_CASES = [Case("exact", "partial", 200, antennas=8, draws=1), Case("exact", "partial", 1000, antennas=16, draws=1)]
LARGE_CASES += [Case("exact", "partial", 8, draws=1, tones=tones) for tones in (330, 3300)]


def time_case(case: Case, preset: str, seed: int) -> Timing:
    """Time one draw. A quick solve is timed three times, and the middle time is kept."""
    timer = _time_baseline if case.method == BASELINE else _time_method
    timings = [timer(case, case.scenario(preset, seed))]
    if timings[0].seconds < QUICK_SECONDS:
        timings += [timer(case, case.scenario(preset, seed)) for _ in range(2)]
    return sorted(timings)[len(timings) // 2]


def _time_method(case: Case, scenario: Scenario) -> Timing:
    searches = case.tasks == "binary" and case.method in ("exact", "branch-and-bound")
    options = {"time_limit": SEARCH_SECONDS} if searches else {}
    start = time.process_time()
    try:
        plan = solve(scenario, case.method, progress=False, **options)
    except ConvergenceError:
        return Timing(time.process_time() - start, correct=False)
    seconds = time.process_time() - start
    if plan.stopped == "interrupt":  # a search catches Ctrl-C to return its best plan
        raise KeyboardInterrupt
    verify(scenario, plan)
    return Timing(seconds, correct=not plan.stopped)


def _time_baseline(case: Case, scenario: Scenario) -> Timing:
    import cvxpy

    start = time.process_time()
    problem = build_problem(scenario)
    try:
        with warnings.catch_warnings(action="ignore"):  # an inaccurate answer is judged below
            energy = problem.solve(cvxpy.CLARABEL, max_threads=1)
    except cvxpy.SolverError:
        return Timing(time.process_time() - start, correct=False)
    seconds = time.process_time() - start
    optimum = solve(scenario).energy
    return Timing(seconds, correct=abs(energy - optimum) <= AGREEMENT * optimum)
