"""The ``cvxpy`` method: list the binary decisions, solve, check, and try again in better units if need be."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ....model.arrays import Floats
from ....model.cloud import Servers, servers_of
from ....model.energy import local_energy
from ....model.errors import ConvergenceError, InfeasibleError
from ....model.plan import Plan, tangent_powers
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN, ROUNDING, check_feasible, servers_too_small
from .checks import best_tangent, feasible_plan
from .rescaled import Answer, first_guess, solve_near

MAX_USERS = 8
MAX_USERS_IF_BINARY = 6
MAX_DETERMINANTS = 1024  # one for each set of users, on each tone, between each two deadlines
TOLERANCE = 5e-6  # half of what is promised, so that two answers within it also agree with each other

_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11, "accept_unknown": True}
ATTEMPTS = (
    _TIGHT | {"max_step_fraction": 0.9},
    _TIGHT | {"max_step_fraction": 0.8, "equilibrate_enable": False},
    _TIGHT | {"max_step_fraction": 0.95, "chordal_decomposition_enable": False},
    _TIGHT | {"max_step_fraction": 0.6},
)


@dataclass
class Case:
    """One way to decide the binary tasks, with the best bound on its energy so far: infinite if it has no plan."""

    low: Floats
    high: Floats
    bound: float
    servers: Servers | None
    guess: Answer | None = None
    attempts: int = 0


def solve_cvxpy(scenario: Scenario) -> Plan:
    """The optimum to within 1e-5, from CVXPY and Clarabel, for at most 8 users (6 if any task is binary).

    The solver's status is not trusted. A plan is returned only once its schedule delivers the bits and the solver's
    prices prove it that close to optimal; otherwise ``ConvergenceError`` is raised. The plan's ``lower_bound`` is
    what :func:`nomamec.verify` can confirm from the plan alone, which may be a little less. Weights must be positive.

    >>> from nomamec import example_scenario, solve
    >>> abs(solve_cvxpy(example_scenario()).energy / solve(example_scenario()).energy - 1) < 1e-5
    True
    """
    most, kind = (MAX_USERS_IF_BINARY, " when a task is binary") if scenario.binary.any() else (MAX_USERS, "")
    if scenario.users > most:
        raise ValueError(
            f"cvxpy writes a constraint for every set of users, so it takes at most {most} users{kind}, "
            f"not {scenario.users}: use exact"
        )
    if (count := (2**scenario.users - 1) * len(scenario.subchannels.ends) * scenario.tones) > MAX_DETERMINANTS:
        raise ValueError(
            f"cvxpy takes at most {MAX_DETERMINANTS} sets of users x tones x distinct deadlines, not {count}: use exact"
        )
    cases, best = _cases(scenario), None
    while True:
        case = min(cases, key=lambda case: case.bound)
        if best is not None and best.energy - case.bound <= TOLERANCE * best.energy:
            solves = sum(case.attempts for case in cases)
            return best.replace(lower_bound=max(min(best.lower_bound or 0, case.bound), 0), convex_solves=solves)
        if case.bound == np.inf:
            check_feasible(scenario)  # every case is infeasible: this names the users and the limit
            if case.servers:
                raise servers_too_small(scenario, scenario.least_offloaded_bits)
        if case.attempts == len(ATTEMPTS) or case.bound == np.inf:
            raise ConvergenceError("CVXPY gave no answer that could be proven optimal to 1e-5: use exact")
        plan = _attempt(scenario, case, cases)
        if plan is not None and (best is None or plan.energy < best.energy):
            best = plan


def _cases(scenario: Scenario) -> list[Case]:
    """Every way to decide and place the binary tasks, each bounded by its energy without interference."""
    least, task = scenario.least_offloaded_bits, scenario.task_bits
    choices = [sorted({a, b}) if binary else [a] for a, b, binary in zip(least, task, scenario.binary, strict=True)]
    cases, servers = [], servers_of(scenario)
    for low in map(np.array, product(*choices)):
        high = np.where(scenario.binary, low, task)
        nats = (low / scenario.offload_duration + scenario.min_rate) * np.log(2) / scenario.bandwidth
        gains = np.maximum(scenario.peak_gains, BLOCKED_GAIN)
        sending = scenario.offload_duration * np.expm1(np.minimum(nats, 100)) / gains
        bound = float(scenario.weights @ (local_energy(scenario, high) + sending))
        # Clarabel can miss that the server is too small for what must be offloaded, and return an answer.
        if servers is None:
            fits = scenario.cycles_per_bit @ low <= scenario.edge_cycles * (1 + ROUNDING)
            cases.append(Case(low, high, bound if fits else np.inf, None))
            continue
        for forwarded in product(*({0.0, bits} for bits in low * scenario.binary)):
            placed = servers.placing(scenario.binary, np.array(forwarded))
            cases.append(Case(low, high, bound if placed.can_run(low) else np.inf, placed))
    return cases


def _attempt(scenario: Scenario, case: Case, cases: list[Case]) -> Plan | None:
    """Give one case to the solver. Its prices, or its infeasibility, also bound the other cases."""
    settings = ATTEMPTS[case.attempts]
    case.attempts += 1
    guess, case.guess = case.guess or first_guess(scenario, case.low, case.high), None
    try:
        answer = solve_near(scenario, case.low, case.high, guess, case.servers, **settings)
    except ConvergenceError:
        return None
    except InfeasibleError:
        try:
            check_feasible(scenario, case.low)
        except InfeasibleError:  # confirmed: and offloading more cannot help
            for other in cases:
                other.bound = np.inf if (other.low >= case.low).all() else other.bound
        return None
    case.guess = answer
    tangent = best_tangent(scenario, case.low, case.high, answer, case.servers)
    for other in cases:
        other.bound = max(other.bound, answer.bound(scenario, tangent, other.low, other.high, other.servers))
    plan = feasible_plan(scenario, case.low, answer, case.servers)
    if plan is None:
        return None
    proved = answer.bound(scenario, tangent_powers(scenario, plan), case.low, case.high, case.servers)
    return plan.replace(
        edge_price=answer.edge_price, backhaul_price=answer.backhaul_price, lower_bound=min(proved, plan.energy)
    )
