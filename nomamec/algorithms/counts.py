"""Branching on the number of tasks offloaded, and pricing the constraints that this makes.

Among similar tasks, deciding one user only moves its fraction to another, and the bound hardly rises.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from ..model.arrays import Flags, Floats, Indices
from ..model.energy import local_energy
from ..model.proof import Count, Region
from ..model.scenario import Scenario
from .search import Relaxed

SIMILAR = 0.03  # tasks are in one class if steps of this relative size lead from one to the other
TIED = 0.03  # a user is tied if its reduced cost is below this share of the cost of computing its task
FEWEST_TIED = 10  # fewer users than this are decided sooner one at a time
FEWEST_WITH_BUDGET = 3  # a server's budget makes every choice among equal tasks stall, so all undecided users count
FRACTIONAL = 0.01  # a count nearer than this to a whole number is not worth a branch
FIRST_RADIUS = 0.05  # of the trust region for a count's price, as a share of the cost of computing a task
GROWTH = 4  # of that radius, whenever it holds the price back
DUAL_ACCURACY = 0.1  # the share of a node's distance from the cutoff that its bound may leave unproved
COARSEST = 1e-3  # the most that it may leave, as a share of that cost, so that the fractions are fit to branch on
MAX_TRIALS = 20


class Trial(NamedTuple):
    """The minimiser of the Lagrangian at some prices of the counts, and the bound that it proves."""

    count_prices: Floats
    bound: float
    iterate: Any  # of the solver that found it
    fractions: Floats
    energy: float
    residuals: Floats  # by how many tasks each count is exceeded


def choose_count(scenario: Scenario, region: Region, relaxed: Relaxed) -> Count | None:
    """A fractional count to branch on: of all binary tasks or, failing that, of one class of similar tasks."""
    tied, fewest = scenario.binary & (region.low < region.high), FEWEST_WITH_BUDGET
    if scenario.edge_cycles == np.inf and relaxed.penalties is not None:
        tied &= np.abs(relaxed.penalties) < TIED * scenario.weights * local_energy(scenario)
        fewest = FEWEST_TIED
    if np.count_nonzero(tied) < fewest:
        return None
    users = np.flatnonzero(scenario.binary & (scenario.task_bits > 0))
    fractions = np.clip(relaxed.offloaded_bits, region.low, region.high)[users] / scenario.task_bits[users]
    classes = _classes(scenario.task_bits[users])
    if scenario.edge_cycles < np.inf:
        classes = classes * len(users) + _classes((scenario.cycles_per_bit * scenario.task_bits)[users])
    for members in (classes >= 0, *(classes == label for label in np.unique(classes))):
        limit, fraction = divmod(fractions[members].sum(), 1)
        if tied[users[members]].sum() >= fewest and FRACTIONAL < fraction < 1 - FRACTIONAL:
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
    evaluate: Callable[[Floats, Any], Trial], known_prices: Floats, start: Any, scales: Floats, cutoff: float
) -> tuple[Trial, Floats]:
    """The trial with the best bound, and fractions that meet the counts, by cutting planes in a trust region.

    ``evaluate`` takes the prices of the counts and a warm start. ``known_prices`` are those of the parent node, and
    ``scales`` holds a typical price for each count.
    """
    radius = FIRST_RADIUS * scales
    best = evaluate(np.append(known_prices, radius[len(known_prices) :]), start)
    trials, fractions = [best], best.fractions
    while best.bound < cutoff and len(trials) < MAX_TRIALS:
        prices, gain, shares, at_edge = _highest_point(trials, best, radius)
        fractions = shares @ np.array([trial.fractions for trial in trials])
        converged = not at_edge.any() and gain <= min(DUAL_ACCURACY * (cutoff - best.bound), COARSEST * scales.min())
        if converged or np.array_equal(prices, trials[-1].count_prices):  # rough trials can lead to the same point
            break
        radius = np.where(at_edge, GROWTH * radius, radius)
        trials.append(evaluate(prices, best.iterate))
        best = max(best, trials[-1], key=lambda trial: trial.bound)
    return best, fractions


def _highest_point(trials: list[Trial], best: Trial, radius: Floats) -> tuple[Floats, float, Floats, Flags]:
    """Maximise the least of the trials' planes, each of which lies above the dual function, near the best prices.

    Returns the prices, their height above the best bound, the multipliers of the planes (which combine the trials
    into a point that meets the counts), and which prices the trust region holds back.
    """
    low, high = np.maximum(best.count_prices - radius, 0), best.count_prices + radius
    top = linprog(
        c=np.append(-1, np.zeros(len(radius))),
        A_ub=[np.append(1, -trial.residuals) for trial in trials],
        b_ub=[trial.energy - best.bound for trial in trials],
        bounds=[(None, None), *zip(low, high, strict=True)],
    )
    if not top.success:  # the best bound so far is still valid
        return best.count_prices, 0.0, np.array([trial is best for trial in trials], float), np.zeros(len(low), bool)
    slopes = np.abs(top.upper.marginals[1:]) + np.abs(top.lower.marginals[1:]) * (low > 0)
    return np.maximum(top.x[1:], 0), top.x[0], -top.ineqlin.marginals, slopes > FRACTIONAL / 2
