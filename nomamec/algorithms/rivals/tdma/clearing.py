"""Find the prices at which the users ask for just the time and the server cycles that there are."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from ....model.errors import ConvergenceError
from .market import Demand, Market

LOG_PRICE_LIMIT = 690.0  # beyond this a price leaves floating point


def clear(market: Market, start: Demand | None = None, tolerance: float = 1e-8) -> Demand:
    """The optimum of a feasible market, with its prices right to a relative ``tolerance``."""
    lowest = max(math.log(market.snr_costs.min()) - 90, -LOG_PRICE_LIMIT)  # here time is as good as free
    time = max(1.0, market.least_shares().sum())  # a limit that is met exactly must survive rounding
    guess = start.time_price if start else _first_guess(market)

    def share_time(edge_price: float) -> Demand:
        nonlocal guess
        demand = _balance(
            lambda price: market.demand(price, edge_price), lambda d: d.shares.sum(), time, guess, lowest, tolerance
        )
        guess = demand.time_price if demand.shares.any() else guess
        return demand

    with np.errstate(over="ignore"):
        demand = share_time(0.0)
        budget = max(market.budget, float(market.cycles @ market.low))
        if market.cycles @ demand.fractions <= budget:
            return demand
        edge_guess = (start and start.edge_price) or market.local_costs.sum() / market.cycles.sum()
        return _balance(
            share_time, lambda d: float(market.cycles @ d.fractions), budget, edge_guess, -LOG_PRICE_LIMIT, tolerance
        )


def _first_guess(market: Market) -> float:
    """The price of time at which a typical user would send fast enough for everyone to offload half."""
    efficiency = min(max(market.nats(market.high).sum() / 2, 1e-6), 5.0)
    return math.exp(np.log(market.snr_costs).mean() + efficiency) * efficiency**2 / (2 + efficiency)


def _balance(
    demand_at: Callable[[float], Demand],
    usage: Callable[[Demand], float],
    supply: float,
    guess: float,
    lowest: float,
    tolerance: float,
) -> Demand:
    """The demand whose usage of one resource, which falls as its price rises, equals the supply.

    The answer mixes the demands just below and just above that price. So it meets the supply exactly,
    even where the usage jumps.
    """
    seen: dict[float, tuple[float, Demand]] = {}

    def excess(log_price: float) -> float:
        if log_price not in seen:
            demand = demand_at(math.exp(log_price))
            seen[log_price] = float(usage(demand)), demand
        used = min(seen[log_price][0], 1e300)
        return (used - supply) / (used + supply) if used != supply else 0.0

    near = far = min(max(math.log(guess or 1.0), lowest), LOG_PRICE_LIMIT)
    step = 1.0 if excess(near) > 0 else -1.0
    while (excess(far) > 0) == (step > 0):
        if step < 0 and far == lowest:  # there is enough for everyone
            return seen[far][1]
        if step > 0 and far == LOG_PRICE_LIMIT:
            raise ConvergenceError("the TDMA optimum needs energies too large to compute with: check units")
        near, far, step = far, min(max(far + step, lowest), LOG_PRICE_LIMIT), 2 * step
    brentq(excess, near, far, xtol=tolerance, maxiter=500)
    too_much, cheap = seen[max(price for price in seen if seen[price][0] > supply)]
    enough, dear = seen[min(price for price in seen if seen[price][0] <= supply)]
    return dear.towards(cheap, (supply - enough) / (too_much - enough)) if enough < supply else dear
