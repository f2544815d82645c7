"""Users who tie in price: find the time-sharing that serves them, or the order that shows why none does."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Complexes, Floats, Indices
from ...model.subchannels import Subchannels
from ..minimum_norm import Combination, wolfe_iterates
from .newton import FINAL_STEP, Point
from .problem import Problem

PATIENCE = 20  # Wolfe's iterations, after which a set that is clearly violated is good enough
ROUGH_PATIENCE = 100  # and after which a rough iterate is not worth more
SEPARATION = 0.7  # at 1 the point has the least norm; this is near enough to give a good order
RATE_ROUNDING = 1e-14  # the relative error of a computed rate


@dataclass
class Group:
    """Users who share a price, by their places in the chain, and the best convex combination of their orders."""

    places: Indices
    combination: Combination
    rates: Floats  # nats, under that combination
    violation: float  # in nats; 0 if the combination serves the group as well as the iterate's accuracy allows


def tied_groups(
    problem: Problem,
    point: Point,
    users: Indices,
    known: dict[bytes, list[Indices]],
    received: Subchannels | None = None,
) -> list[Group]:
    """Test each run of equal prices against the constraints that the chain left out.

    ``known`` remembers the orders that served a run of ``users``, as a start for the next iteration.
    On parallel channels, ``received`` holds the users' signals.
    """
    if point.multipliers[:-1].all():
        return []
    carried, error = point.chain.capacities[-1], min(point.step_size, 0.1) ** 2
    rough = point.step_size > FINAL_STEP
    tolerance = 0.01 * error * min(carried, 1) if rough else RATE_ROUNDING * (1 + carried)
    ends = np.flatnonzero(point.multipliers[:-1]) + 1
    demand, groups = problem.demand(point.fractions), []
    for first, end in zip([0, *ends], [*ends, len(demand)], strict=True):
        if end - first == 1:
            continue
        places = np.arange(first, end)
        if received is None:
            whitened = problem.directions[first:end] @ point.chain.whiteners[first]
            signals = whitened * np.sqrt(point.chain.snrs[first:end])[:, None]
        else:
            signals = received.behind(range(first), np.ones(first)).take(places)
        key = users[first:end].tobytes()
        combination, violation = _test_group(signals, demand[first:end], known.get(key, []), tolerance, rough)
        known[key] = combination.orders
        groups.append(Group(places, combination, combination.slack + demand[first:end], violation))
    return groups


def _test_group(
    signals: Complexes | Subchannels, demand: Floats, orders: list[Indices], tolerance: float, rough: bool
) -> tuple[Combination, float]:
    """Run Wolfe's algorithm until it serves the group or shows a violated set. Return its point and the violation."""
    interior = isinstance(
        signals, Subchannels
    )  # an interior point leaves cheap users slack that they need not share evenly
    for count, combination in enumerate(wolfe_iterates(signals, demand, orders)):
        mean = combination.slack.sum() / len(demand)  # no order changes the sum
        centred = combination.slack - (min(mean, 0) if interior else mean)
        violation = float(-centred.min())
        # If even the best vertex in this direction stays far from the demand, a prefix of its order is violated.
        separated = centred @ combination.next_slack > SEPARATION * (centred @ centred)
        if violation <= tolerance or (separated and (not interior or _worst_prefix(combination) < -tolerance)):
            break
        if count >= PATIENCE and _worst_prefix(combination) < -max(tolerance, violation):
            break
        if rough and count >= ROUGH_PATIENCE:
            break
    return combination, violation if violation > tolerance and _worst_prefix(combination) < -tolerance else 0.0


def _worst_prefix(combination: Combination) -> float:
    """The least slack of any proper prefix of the next order. Below 0, no time-sharing serves the group."""
    return float(combination.next_slack[combination.next_order].cumsum()[:-1].min())


def common_refinement(shares: list[Floats]) -> tuple[Floats, Indices]:
    """Lay several divisions of the same time over each other.

    Returns the shares of the common pieces and, for each division, which of its parts each piece lies in.
    Divisions into m and n parts give at most m + n - 1 pieces.

    >>> common_refinement([np.array([0.5, 0.5]), np.array([0.25, 0.75])])
    (array([0.25, 0.25, 0.5 ]), array([[0, 0, 1],
           [0, 1, 1]]))
    """
    cuts = [np.minimum(division.cumsum()[:-1], 1.0) for division in shares]
    edges = np.unique(np.concatenate([[0.0, 1.0], *cuts]))
    return np.diff(edges), np.array([cut.searchsorted(edges[:-1], side="right") for cut in cuts], dtype=np.intp)
