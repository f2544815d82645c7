"""The optimal prices of time and of server cycles: two nested searches for complementary slackness."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from ....model.errors import ConvergenceError
from .problem import Allocation, OrthogonalProblem

PRICE_TOLERANCE = 1e-8  # relative; the energy is right to about its square
LOG_PRICE_LIMIT = 690.0  # beyond this a price leaves floating point
LOG_FREE_PRICE = -90.0  # relative to the least cost of SNR: at this price, time is as good as free
GUESSED_EFFICIENCIES = 1e-6, 5.0  # nat/s/Hz: the range of the first guess, which keeps its price moderate
MAX_USAGE = 1e300  # stands for an infinite usage, so that the relative excess is a number


def optimal_allocation(
    problem: OrthogonalProblem, start: Allocation | None = None, tolerance: float = PRICE_TOLERANCE
) -> Allocation:
    """The optimum of a feasible problem, with its prices right to a relative ``tolerance``."""
    lowest = max(math.log(problem.snr_costs.min()) + LOG_FREE_PRICE, -LOG_PRICE_LIMIT)
    time = max(1.0, problem.least_shares().sum())  # a limit that is met exactly must survive rounding
    guess = start.time_price if start else _first_guess(problem)

    def time_used(allocation: Allocation) -> float:
        return float(allocation.shares.sum())

    def cycles_used(allocation: Allocation) -> float:
        return float(problem.cycles @ allocation.fractions)

    def share_time(edge_price: float) -> Allocation:
        nonlocal guess
        at_price = partial(problem.minimise_lagrangian, edge_price=edge_price)
        allocation = _search_price(at_price, time_used, time, guess, lowest, tolerance)
        guess = allocation.time_price if allocation.shares.any() else guess
        return allocation

    with np.errstate(over="ignore"):
        allocation = share_time(0.0)
        budget = max(problem.budget, float(problem.cycles @ problem.low))
        if cycles_used(allocation) <= budget:
            return allocation
        edge_guess = (start and start.edge_price) or problem.local_costs.sum() / problem.cycles.sum()
        return _search_price(share_time, cycles_used, budget, edge_guess, -LOG_PRICE_LIMIT, tolerance)


def _first_guess(problem: OrthogonalProblem) -> float:
    """The price of time at which a typical user would send fast enough for everyone to offload half."""
    efficiency = float(np.clip(problem.nats(problem.high).sum() / 2, *GUESSED_EFFICIENCIES))
    return math.exp(np.log(problem.snr_costs).mean() + efficiency) * efficiency**2 / (2 + efficiency)


def _search_price(
    at_price: Callable[[float], Allocation],
    usage: Callable[[Allocation], float],
    available: float,
    guess: float,
    lowest: float,
    tolerance: float,
) -> Allocation:
    """The allocation whose usage of one resource, which falls as its price rises, is just what is available.

    The answer is a convex combination of the allocations just below and just above that price. So it uses the
    resource up exactly, even where the usage jumps.
    """
    seen: dict[float, tuple[float, Allocation]] = {}

    def excess(log_price: float) -> float:
        if log_price not in seen:
            allocation = at_price(math.exp(log_price))
            seen[log_price] = usage(allocation), allocation
        used = min(seen[log_price][0], MAX_USAGE)
        return (used - available) / (used + available) if used != available else 0.0

    near = far = min(max(math.log(guess or 1.0), lowest), LOG_PRICE_LIMIT)
    step = 1.0 if excess(near) > 0 else -1.0
    while (excess(far) > 0) == (step > 0):
        if step < 0 and far == lowest:  # the constraint has slack
            return seen[far][1]
        if step > 0 and far == LOG_PRICE_LIMIT:
            raise ConvergenceError("the optimum needs energies too large to compute with: check units")
        near, far, step = far, min(max(far + step, lowest), LOG_PRICE_LIMIT), 2 * step
    brentq(excess, near, far, xtol=tolerance, maxiter=500)
    too_much, below = seen[max(price for price in seen if seen[price][0] > available)]
    enough, above = seen[min(price for price in seen if seen[price][0] <= available)]
    return above.towards(below, (available - enough) / (too_much - enough)) if enough < available else above
