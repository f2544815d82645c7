"""Checkers for the parts of the exact solver."""

import numpy as np

from ...algorithms.paper.reference.formulation import subsets
from ...model.arrays import Complexes
from ..judging import Answer, checker, close, numbers, require


def _complex_normal(rng: np.random.Generator, users: int, antennas: int) -> Complexes:
    return rng.standard_normal((users, antennas)) + 1j * rng.standard_normal((users, antennas))


def _nats(signals: Complexes) -> float:
    return float(np.log1p(np.linalg.svd(signals, compute_uv=False) ** 2).sum())


@checker("capacity-hessian")
def capacity_hessian(function: Answer, rng: np.random.Generator) -> None:
    """``function(directions, snrs)`` returns the second derivatives in the SNRs of all the users' capacity, in nats."""
    directions, snrs = _complex_normal(rng, 4, 3), rng.uniform(0.5, 3, 4)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    hessian = numbers(function(directions, snrs), (4, 4))
    require(hessian.diagonal() < 0, "Capacity is concave, so the diagonal must be negative. Check the sign.")
    require(close(hessian, hessian.T), "A Hessian is symmetric.")
    step = 1e-3 * rng.standard_normal(4)
    less, here, more = (_nats(directions * np.sqrt(snrs + sign * step)[:, None]) for sign in (-1, 0, 1))
    require(
        close(step @ hessian @ step, less - 2 * here + more, rtol=1e-4),
        "A second difference disagrees. Square the modulus, and conjugate the u on the left of the inverse.",
    )


@checker("most-overloaded")
def most_overloaded(function: Answer, rng: np.random.Generator) -> None:
    """``function(signals, demand)`` lists the users of the set whose demand most exceeds its capacity, if any does."""
    signals, demand = _complex_normal(rng, 7, 2), rng.exponential(0.8, 7)
    listed = numbers(function(signals, demand), (None,), "the set")
    require(np.isin(listed, range(7)) & (len(set(listed)) == len(listed)), "List users by number, each at most once.")
    chosen = listed.astype(int)
    greatest = max(0.0, *(demand[group].sum() - _nats(signals[group]) for group in subsets(7)))
    require(
        close(demand[chosen].sum() - _nats(signals[chosen]), greatest, atol=1e-7),
        "Another set is more overloaded. Run to the last mixture, and take every user who is still short.",
    )
