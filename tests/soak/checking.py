"""Solve one scenario of the soak, and check the answer."""

import time
from typing import NamedTuple

from nomamec import ConvergenceError, InfeasibleError, Plan, Scenario, solve, verify

from .families import draw

# Every other family is feasible by construction.
MAY_BE_INFEASIBLE = ("limits", "binary-under-limits", "cloud", "parallel-limits", "parallel-cloud")
REFERENCE_USERS = 4  # CVXPY is slow, so it checks only scenarios up to this size,
REFERENCE_EVERY = 500  # and only where the index is a multiple of this,
REFERENCE_EVERY_INFEASIBLE = 20  # or of this for a verdict of infeasibility, which verify cannot check


class Result(NamedTuple):
    """What came of one scenario. The outcome starts with "failed" if anything is wrong."""

    family: str
    index: int
    outcome: str
    gap: float
    cpu_seconds: float


def check(family: str, seed: int, index: int) -> Result:
    """Draw, solve and verify a scenario."""
    started = time.process_time()
    try:
        outcome, gap = _outcome(draw(family, seed, index), family, index)
    except Exception as error:  # one broken scenario must not hide the others
        outcome, gap = f"failed: {error!r}", 0.0
    return Result(family, index, outcome, gap, time.process_time() - started)


def _outcome(scenario: Scenario, family: str, index: int) -> tuple[str, float]:
    plan = _plan_or_none(scenario, "exact")
    if plan is None:
        if family not in MAY_BE_INFEASIBLE or not scenario.limits:
            return "failed: a feasible scenario was called infeasible", 0.0
        outcome, gap, every = "infeasible", 0.0, REFERENCE_EVERY_INFEASIBLE
    else:
        verify(scenario, plan)
        outcome, gap, every = "solved", plan.gap or 0.0, REFERENCE_EVERY
        if not plan.proven:
            return f"failed: gap {plan.gap}", gap
    if scenario.users <= REFERENCE_USERS and index % every == 0:
        outcome = _compare_with_cvxpy(scenario, plan, outcome)
    return outcome, gap


def _plan_or_none(scenario: Scenario, method: str) -> Plan | None:
    try:
        return solve(scenario, method)
    except InfeasibleError:
        return None


def _compare_with_cvxpy(scenario: Scenario, plan: Plan | None, outcome: str) -> str:
    try:
        reference = _plan_or_none(scenario, "cvxpy")
    except ConvergenceError:
        return f"{outcome}, but CVXPY gave no answer"
    if plan is None or reference is None:
        agrees = plan is reference
    else:
        agrees = abs(plan.energy - reference.energy) <= 1e-5 * plan.energy
    return f"{outcome}, and CVXPY agrees" if agrees else "failed: CVXPY disagrees"
