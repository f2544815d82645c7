"""Prices for everyone, and the bound they prove: ``dual_bound`` again, from what the chain already holds."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Indices
from .chain import LEAST_GAIN, whitened_gains
from .newton import Point
from .problem import TINY, Problem

SAFE_SCALING = 1 - 1e-14  # keeps the scaled prices dual feasible despite rounding


@dataclass
class Certificate:
    """A lower bound in J and the prices (J per nat) behind it, by user."""

    bound: float
    prices: Floats
    edge_price: float
    thresholds: Floats  # the highest prices that would prove a bound as well; above ``prices`` only for idle users
    violations: Floats  # of optimality: the share by which an idle user's threshold is below its first bit's saving
    backhaul_price: float = 0.0


def threshold_prices(problem: Problem, point: Point, idle: Indices) -> Floats:
    """The price above which each idle user's first watt would lower the Lagrangian.

    The slope of the weighted sum rate in that power is convex and piecewise linear in the user's price, because a
    higher price means later decoding and less interference. So the threshold is the least over the pieces.
    """
    gains = whitened_gains(problem.directions[idle], point.chain.whiteners)
    slopes = np.zeros_like(gains)  # at the lower end of each piece
    slopes[:-1] = (point.multipliers[:, None] * gains[1:])[::-1].cumsum(axis=0)[::-1]
    lower_ends = np.append(point.prices, 0.0)[:, None]
    return (lower_ends + (problem.snr_costs[idle] - slopes) / np.maximum(gains, LEAST_GAIN)).min(axis=0)


def certify(problem: Problem, order: Indices, point: Point, candidates: Flags) -> Certificate:
    """The bound from the chain's prices. An idle user is priced at what its first bit saves, or at its threshold."""
    first_bit = first_bit_prices(problem, point)
    thresholds, violations = problem.snr_costs.copy(), np.zeros(len(candidates))
    if len(order) < np.count_nonzero(candidates):
        waiting = candidates.copy()
        waiting[order] = False
        idle = waiting.nonzero()[0]
        thresholds[idle] = threshold_prices(problem, point, idle)
        violations[idle] = 1 - thresholds[idle] / np.maximum(first_bit[idle], thresholds[idle])
    prices = np.minimum(first_bit, thresholds) * (problem.high > 0)
    prices[order] = thresholds[order] = point.prices

    chain, costs, caps = point.chain, problem.snr_costs[order], problem.max_snrs[order]
    gradient = point.multipliers @ chain.slopes
    near_cap = caps <= 2 * chain.snrs  # these need no scaling, since the limit keeps their term finite
    scaling = SAFE_SCALING / (gradient / costs)[~near_cap].max(initial=1.0)
    radio = np.minimum(costs - scaling * gradient, 0)[near_cap] @ caps[near_cap]
    radio -= scaling * (point.multipliers @ chain.capacities - gradient @ chain.snrs)

    prices *= scaling
    bound = dual_value(problem, point, prices, radio)
    return Certificate(bound, prices, point.edge_price, scaling * thresholds, violations, point.backhaul_price)


def first_bit_prices(problem: Problem, point: Point) -> Floats:
    """The price per nat at which each user would just begin to offload more than it must."""
    server_costs = problem.server_costs(point.edge_price, point.backhaul_price)
    return np.maximum(problem.savings(problem.low) - server_costs, 0) / problem.task_nats


def dual_value(problem: Problem, point: Point, prices: Floats, radio: float) -> float:
    """The dual function at these prices and the point's prices of the servers, given its power subproblem's value."""
    marginal = prices * problem.task_nats + problem.server_costs(point.edge_price, point.backhaul_price)
    best = _best_fractions(problem, marginal)
    bound = radio + problem.computing_costs(best).sum() + marginal @ best + prices @ problem.other_nats
    if problem.servers:
        bound -= problem.servers.budget_term(point.edge_price, point.backhaul_price)
    elif point.edge_price:
        bound -= point.edge_price * problem.budget
    return float(bound)


def _best_fractions(problem: Problem, marginal: Floats) -> Floats:
    """The KKT closed form, when offloading a whole task costs ``marginal`` joules."""
    ratio = np.minimum(marginal, 3 * problem.local_costs) / (problem.local_costs + TINY)
    best = np.where(problem.exponents == 3, 1 - np.sqrt(ratio / 3), ratio < 1)
    return np.minimum(np.maximum(best, problem.low), problem.high)
