"""Checkers for the normalised convex problem, and for the parts of its exact solver."""

import numpy as np

from ...algorithms.exact.convex import solve_convex
from ...algorithms.paper.reference.formulation import subsets
from ...model.arrays import Complexes
from ..judging import Answer, checker, close, numbers, one_antenna, parts, require, user_set


@checker("least-room", trials=20)
def least_slack(function: Answer, rng: np.random.Generator) -> None:
    """``function(directions, snrs, rates)`` returns the least of sum capacity minus sum rate, over non-empty sets."""
    directions, snrs = _directions(rng, 4, int(rng.integers(1, 4))), rng.uniform(1, 10, 4)
    rates = np.log1p(snrs) * rng.uniform(0.1, 1.1, 4)
    slack = numbers(function(directions, snrs, rates))
    slacks = [_sum_capacity(directions[J] * np.sqrt(snrs[J, None])) - rates[J].sum() for J in subsets(4)]
    require(
        any(close(slack, other, atol=1e-9) for other in slacks),
        "That is the slack of no non-empty set. Use the natural logarithm, and conjugate the second u in u u^H.",
    )
    require(close(slack, min(slacks), atol=1e-9), "Another set has less slack. Try them all, of every size.")


@checker("one-antenna-problem", trials=4)
def one_antenna_problem(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, w, c)`` returns the optimal fractions x and received SNRs q when there is one antenna."""
    sizes, snr_costs, local_costs = rng.uniform([0.5, 0.1, 8], [1.2, 1, 30], (3, 3)).T
    scenario = one_antenna(sizes, snr_costs, local_costs)
    first, second = parts(function(sizes, snr_costs, local_costs), "x", "q")
    x, q = numbers(first, (3,), "x"), numbers(second, (3,), "q")
    require((x > -1e-6) & (x < 1 + 1e-6) & (q > -1e-6), "Each x must lie from 0 to 1, and no q may be negative.")
    for group in subsets(3):
        fits = sizes[group] @ x[group] <= np.log1p(q[group].sum()) + 1e-5
        require(fits, f"The set {group} exceeds its sum capacity. Every non-empty set needs a constraint.")
    energy = local_costs @ (1 - x) ** 3 + snr_costs @ q
    require(close(energy, solve_convex(scenario).energy, rtol=1e-4), "Feasible, but not optimal. Check the objective.")


def _directions(rng: np.random.Generator, users: int, antennas: int) -> Complexes:
    channels = rng.normal(size=(users, antennas, 2)) @ [1, 1j]
    return channels / np.linalg.norm(channels, axis=1, keepdims=True)


def _sum_capacity(signals: Complexes) -> float:
    return float(np.log1p(np.linalg.svd(signals, compute_uv=False) ** 2).sum())


@checker("capacity-hessian")
def capacity_hessian(function: Answer, rng: np.random.Generator) -> None:
    """``function(directions, snrs)`` returns the Hessian in the SNRs of the sum capacity of all users, in nat/s/Hz."""
    directions, snrs = _directions(rng, 4, 3), rng.uniform(0.5, 3, 4)
    hessian = numbers(function(directions, snrs), (4, 4))
    require(hessian.diagonal() < 0, "The sum capacity is concave, so the diagonal must be negative. Check the sign.")
    require(close(hessian, hessian.T), "A Hessian is symmetric.")
    step = 1e-3 * rng.standard_normal(4)
    less, here, more = (_sum_capacity(directions * np.sqrt(snrs + sign * step)[:, None]) for sign in (-1, 0, 1))
    require(
        close(step @ hessian @ step, less - 2 * here + more, rtol=1e-4),
        "A second difference disagrees. Square the modulus, and conjugate the u on the left of the inverse.",
    )


@checker("most-overloaded")
def most_overloaded(function: Answer, rng: np.random.Generator) -> None:
    """``function(signals, demand)`` lists the users of the most violated capacity constraint, if there is one."""
    signals, demand = _directions(rng, 7, 2) * rng.uniform(0.5, 3, (7, 1)), rng.exponential(0.8, 7)
    chosen = user_set(function(signals, demand), 7)
    greatest = max(0.0, *(demand[group].sum() - _sum_capacity(signals[group]) for group in subsets(7)))
    require(
        close(demand[chosen].sum() - _sum_capacity(signals[chosen]), greatest, atol=1e-7),
        "Another constraint is more violated. Take the users with a positive residual at the minimum-norm point.",
    )
