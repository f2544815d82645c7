"""Chapter 12: branch and bound. A node is a pair of bounds on the fractions x."""

from collections.abc import Callable

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.plan import Plan
from ..model.scenario import Scenario
from .duality import without_local_users
from .exact import optimal_plan, outer_iterations
from .normalised import normalise


def branch_and_bound(
    binary: Flags,
    relax: Callable[[Floats, Floats], tuple[float, Floats]],
    complete: Callable[[Floats, Floats], Plan],
) -> Plan:
    """Algorithm 12.1. For the node low <= x <= high, relax returns a lower bound and
    fractions. For a leaf, complete returns the optimal plan."""
    queue = [(0.0, np.zeros(len(binary)), np.ones(len(binary)))]
    plans: dict[bytes, Plan] = {}  # of the leaves solved so far
    cutoff, visits = np.inf, 0
    while queue:
        queue.sort(key=lambda node: node[0])  # step 1
        bound, low, high = queue.pop(0)
        if bound >= cutoff:
            break
        bound, x = relax(low, high)  # step 2
        visits += 1
        leaf = np.where(binary, x >= 0.5, [low, high])  # step 3
        if bound < cutoff and leaf.tobytes() not in plans:
            plan = plans[leaf.tobytes()] = complete(*leaf)
            cutoff = min(cutoff, (1 - 5e-7) * plan.energy)
        undecided = np.flatnonzero(binary & (low < high))
        if bound < cutoff and undecided.size:  # steps 4 and 5
            k = np.arange(len(x)) == undecided[abs(x[undecided] - 0.5).argmin()]
            queue += [(bound, low, high - k), (bound, low + k, high)]
    incumbent = min(plans.values(), key=lambda plan: plan.energy)
    return incumbent.replace(lower_bound=cutoff, convex_solves=visits + len(plans))


def envelope_search(scenario: Scenario) -> Plan:
    """Steps 2 to 5 of Algorithm 12.2."""
    root = normalise(scenario)._replace(a=np.where(scenario.binary, 1.0, 3.0))

    def relax(low: Floats, high: Floats) -> tuple[float, Floats]:
        *_, last = outer_iterations(root._replace(low=low, high=high))
        return last.bound, last.x

    def complete(low: Floats, high: Floats) -> Plan:
        return optimal_plan(scenario, root._replace(low=low, high=high))

    return branch_and_bound(scenario.binary, relax, complete)


def solve_binary(scenario: Scenario) -> Plan:
    """Algorithm 12.2: the optimal plan for binary tasks, or tasks of both kinds."""
    return without_local_users(scenario, envelope_search)
