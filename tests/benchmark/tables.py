"""The four measurements, each as rows of a table: times, memory, where the time goes, and whole figures."""

import cProfile
import multiprocessing
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from nomamec.algorithms.exact.certificate import certify
from nomamec.algorithms.exact.chain import Chain, build_chain
from nomamec.algorithms.exact.newton import newton_step
from nomamec.algorithms.exact.problem import normalise
from nomamec.algorithms.exact.quadratic import solve_quadratic
from nomamec.algorithms.exact.sharing import tied_groups
from nomamec.algorithms.methods import solve
from nomamec.experiments.reproduction import reproduce
from nomamec.experiments.reproduction.figures import PRESETS
from nomamec.experiments.reproduction.result import Row
from nomamec.experiments.reproduction.sweeps import SWEEPS
from nomamec.model.plan import make_plan

from .cases import Case, Timing, time_case


def time_table(cases: list[Case], first_seed: int = 0) -> list[Row]:
    """Median seconds over the draws with a correct answer. Cases take turns, so a slow spell hits them all."""
    timings: dict[tuple[Case, str], list[Timing]] = defaultdict(list)
    turns = [(seed, case) for seed in range(max(case.draws for case in cases)) for case in cases if seed < case.draws]
    with threadpool_limits(1):
        for case in cases:
            time_case(case._replace(users=2), PRESETS[0], 0)  # so that no import is timed
        for seed, case in tqdm(turns, "times", disable=None):
            for preset in PRESETS:
                timings[case, preset].append(time_case(case, preset, first_seed + seed))
    return [_row(case, preset, timed) for (case, preset), timed in timings.items()]


def _row(case: Case, preset: str, timings: list[Timing]) -> Row:
    correct = [timing for timing in timings if timing.correct] or [Timing(float("nan"), False)]
    return case._asdict() | {
        "preset": preset,
        "failures": sum(not timing.correct for timing in timings),
        "seconds": statistics.median(timing.seconds for timing in correct),
        "most_seconds": max(timing.seconds for timing in correct),
    }


def memory_table(cases: Iterable[Case], seed: int = 0) -> list[Row]:
    """The peak memory of a new process that solves and verifies one draw, Python and its libraries included.

    Call this first: on Linux a child starts from its parent's peak.
    """
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return [pool.apply(_measure_alone, (case, preset, seed)) for case in cases for preset in PRESETS]


def _measure_alone(case: Case, preset: str, seed: int) -> Row:
    import resource  # Unix only

    with threadpool_limits(1):
        row = _row(case, preset, [time_case(case, preset, seed)])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return row | {"megabytes": peak * (1 if sys.platform == "darwin" else 1024) / 1e6}


def profile_table(cases: Iterable[Case]) -> list[Row]:
    """The share of the exact solver's time in each of its parts, by cProfile, over the draws of both presets."""
    parts: dict[str, list[Callable[..., Any]]] = {
        "nested constraints": [build_chain],
        "curvature": [Chain.curvature],
        "quadratic programmes": [solve_quadratic],
        "minimum-norm points": [tied_groups],
        "certificates": [certify],
        "to and from SI units": [normalise, make_plan],
    }
    rows = []
    for case in cases:
        scenarios = [case.scenario(preset, seed) for preset in PRESETS for seed in range(case.draws)]
        with threadpool_limits(1), cProfile.Profile(time.process_time) as profile:
            for scenario in scenarios:
                solve(scenario)
        entries = {entry.code: entry for entry in profile.getstats()}
        seconds = defaultdict(float, {code: entry.totaltime for code, entry in entries.items()})
        shares = {
            part: sum(seconds[function.__code__] for function in functions) / seconds[solve.__code__]
            for part, functions in parts.items()
        }
        steps = entries[newton_step.__code__].callcount / len(scenarios)
        rows.append(case._asdict() | {"newton_steps": steps} | shares | {"the rest": 1 - sum(shares.values())})
    return rows


def figure_table(draws: int, seed: int) -> list[Row]:
    """The CPU time of each of Figs. 6 to 11."""
    rows: list[Row] = []
    for preset in PRESETS:
        for figure in tqdm(SWEEPS, f"figures, {preset}", disable=None):
            start = time.process_time()
            result = reproduce(figure, preset, draws=draws, seed=seed, progress=False)
            row = {"figure": figure, "preset": preset, "draws": draws, "problems": len(result.problems)}
            rows.append(row | {"seconds": time.process_time() - start})
    return rows
