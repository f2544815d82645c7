"""Branching on the number of tasks offloaded, and pricing the constraints that this makes.

Among similar tasks, deciding one user only moves its fraction to another, and the bound hardly rises.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from ..model.arrays import Floats, Indices
from ..model.proof import Count, Region
from ..model.scenario import Scenario

SIMILAR = 0.03  # tasks are in one class if steps of this relative size lead from one to the other
# Fewer undecided users than this are decided sooner one at a time. A server's budget makes equal tasks tie exactly.
FEWEST_UNDECIDED = 9
FEWEST_WITH_BUDGET = 3
FRACTIONAL = 0.01  # a count nearer than this to a whole number is not worth a branch
FIRST_RADIUS = 0.05  # of the trust region for a count's price, as a share of the cost of computing a task
DUAL_ACCURACY = 0.1  # the share of a node's distance from the cutoff that its bound may leave unproved
MAX_TRIALS = 20


class Trial(NamedTuple):
    """The minimiser of the Lagrangian at some prices of the counts, and the bound that it proves."""

    count_prices: Floats
    bound: float
    iterate: Any  # of the solver that found it
    fractions: Floats
    energy: float
    residuals: Floats  # by how many tasks each count is exceeded


def choose_count(scenario: Scenario, region: Region, offloaded_bits: Floats) -> Count | None:
    """A fractional count to branch on: of all binary tasks or, failing that, of one class of similar tasks."""
    undecided = scenario.binary & (region.low < region.high)
    fewest = FEWEST_WITH_BUDGET if scenario.edge_cycles < np.inf else FEWEST_UNDECIDED
    if np.count_nonzero(undecided) < fewest:
        return None
    users = np.flatnonzero(scenario.binary & (scenario.task_bits > 0))
    fractions = np.clip(offloaded_bits, region.low, region.high)[users] / scenario.task_bits[users]
    classes = _classes(scenario.task_bits[users])
    if scenario.edge_cycles < np.inf:
        classes = classes * len(users) + _classes((scenario.cycles_per_bit * scenario.task_bits)[users])
    for members in (classes >= 0, *(classes == label for label in np.unique(classes))):
        limit, fraction = divmod(fractions[members].sum(), 1)
        if undecided[users[members]].sum() >= fewest and FRACTIONAL < fraction < 1 - FRACTIONAL:
            count = Count(tuple(users[members].tolist()), int(limit))
            # A rough relaxation can break a count a little, and the same branch again would gain nothing.
            if not {count, Count(count.users, count.limit + 1, at_least=True)} & set(region.counts):
                return count
    return None


def _classes(sizes: Floats) -> Indices:
    """A label for each size, which changes wherever the sorted sizes jump."""
    distinct, places = np.unique(sizes, return_inverse=True)
    return np.append(0, np.cumsum(distinct[1:] > distinct[:-1] * (1 + SIMILAR)))[places]


def maximise_dual(
    evaluate: Callable[[Floats], Trial], known_prices: Floats, scales: Floats, cutoff: float
) -> tuple[Trial, Floats]:
    """The trial with the best bound, and fractions that meet the counts, by cutting planes in a trust region.

    Each trial bounds the concave dual function from above by a plane. The next trial is at the highest point below
    all planes, and the multipliers of the planes there combine the trials' fractions.
    """
    radius = FIRST_RADIUS * scales
    best = evaluate(np.append(known_prices, radius[len(known_prices) :]))
    trials, fractions = [best], best.fractions
    while best.bound < cutoff and len(trials) < MAX_TRIALS:
        low, high = np.maximum(best.count_prices - radius, 0), best.count_prices + radius
        planes = np.array([[1, *(-trial.residuals)] for trial in trials])
        heights = [trial.energy - best.bound for trial in trials]
        top = linprog(-np.eye(len(scales) + 1)[0], planes, heights, bounds=[(None, None), *zip(low, high, strict=True)])
        if not top.success:
            break
        fractions = -top.ineqlin.marginals @ np.array([trial.fractions for trial in trials])
        held_back = (top.upper.marginals[1:] < -FRACTIONAL / 2) | (
            (top.lower.marginals[1:] > FRACTIONAL / 2) & (low > 0)
        )
        if not held_back.any() and top.x[0] <= DUAL_ACCURACY * (cutoff - best.bound):
            break
        if np.allclose(top.x[1:], trials[-1].count_prices, rtol=1e-12, atol=0):  # the trials are too rough to go on
            break
        radius = np.where(held_back, 3 * radius, radius)
        trials.append(evaluate(np.maximum(top.x[1:], 0)))
        best = max(best, trials[-1], key=lambda trial: trial.bound)
    return best, fractions
