"""The paper's three methods for binary tasks.

Users with divisible tasks stay free in every subproblem. A binary task that would need an SNR above 150 dB, and is
cheaper to compute or cannot be sent, stays local in every subproblem.
"""

import contextlib
from collections.abc import Callable

import numpy as np

from ...model.arrays import Flags, Floats
from ...model.cloud import refuse_cloud
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from ...model.proof import never_offloads
from ...model.scenario import Scenario
from ..exact.convex import solve_convex
from ..search import SEARCH_GAP, Node, Relaxed, fix_decisions, round_decisions, search
from .ellipsoid import solve_ellipsoid

Subsolver = Callable[[Scenario, Floats, Floats], Plan]
SUBSOLVERS: dict[str, Subsolver] = {"exact": solve_convex, "ellipsoid": solve_ellipsoid}
MAX_SNR = 1e15  # 150 dB: a subproblem that needs more is at the edge of floating point


def relax_and_round(scenario: Scenario, *, subsolver: str | Subsolver = "exact", trace: bool = False) -> Plan:
    """Solve as if tasks could be split, round each decision, and solve again. The trace is the relaxed plan."""
    solve = _subsolver(scenario, subsolver)
    relaxed = solve(scenario.least_offloaded_bits, scenario.task_bits)
    decisions = round_decisions(scenario, relaxed.offloaded_bits)
    plan = solve(*fix_decisions(scenario, decisions))
    return plan.replace(method="relax-and-round", lower_bound=None, convex_solves=2, trace=relaxed if trace else None)


def greedy(scenario: Scenario, *, subsolver: str | Subsolver = "exact", trace: bool = False) -> Plan:
    """Start with everyone local, and keep letting the user who saves the most offload.

    The trace has one dict per iteration, from each user tried to the energy that it gave.
    """
    solve = _subsolver(scenario, subsolver)
    best = solve(*fix_decisions(scenario, scenario.least_offloaded_bits))
    solves, iterations = int(best.powers.any()), []  # all-local is a closed form
    while (local := np.flatnonzero(scenario.binary & (best.offloaded_bits < scenario.task_bits))).size:
        trials = {}
        for user in local.tolist():
            decisions = best.offloaded_bits.copy()
            decisions[user] = scenario.task_bits[user]
            with contextlib.suppress(InfeasibleError):
                trials[user] = solve(*fix_decisions(scenario, decisions))
        solves += len(local)
        iterations.append({user: plan.energy for user, plan in trials.items()})
        best_trial = min(trials.values(), key=lambda plan: plan.energy, default=best)
        if best_trial.energy >= best.energy:
            break
        best = best_trial
    return best.replace(method="greedy", lower_bound=None, convex_solves=solves, trace=iterations if trace else None)


def branch_and_bound(
    scenario: Scenario,
    *,
    subsolver: str | Subsolver = "exact",
    tolerance: float = SEARCH_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    trace: bool = False,
) -> Plan:
    """The search with the paper's bound, which lets undecided users split their tasks at the cubic cost.

    The options are those of :func:`nomamec.algorithms.search.search`.
    """
    solve = _subsolver(scenario, subsolver)

    def relax(node: Node, cutoff: float) -> Relaxed:
        return Relaxed.from_plan(scenario, solve(node.low, node.high))

    def complete(low: Floats, high: Floats, cutoff: float) -> Plan:
        return solve(low, high)

    plan = search(
        scenario, relax, complete, tolerance=tolerance, time_limit=time_limit, node_limit=node_limit, trace=trace
    )
    return plan.replace(method="branch-and-bound")


def _subsolver(scenario: Scenario, choice: str | Subsolver) -> Callable[[Floats, Floats], Plan]:
    """The chosen solver for this scenario, made to keep the users of ``_out_of_range`` local in every subproblem."""
    scenario = scenario.as_input_to("the paper's binary methods")
    if not callable(choice) and (not isinstance(choice, str) or choice not in SUBSOLVERS):
        raise ValueError(f"subsolver must be {' or '.join(SUBSOLVERS)}, not {choice!r}")
    refuse_cloud(scenario, "the paper's method for binary tasks")
    chosen = choice if callable(choice) else SUBSOLVERS[choice]
    local = _out_of_range(scenario)

    def solve(low: Floats, high: Floats) -> Plan:
        return chosen(scenario, np.where(local, 0.0, low), np.where(local, 0.0, high))

    return solve


def _out_of_range(scenario: Scenario) -> Flags:
    """Binary users whose task needs over 150 dB even with no interference, and whom no optimum lets offload.

    A trial in which one of them did offload could overflow.
    """
    bits_per_hertz = scenario.task_bits / (scenario.bandwidth * scenario.offload_duration)
    return never_offloads(scenario) & (bits_per_hertz > np.log2(1 + MAX_SNR))
