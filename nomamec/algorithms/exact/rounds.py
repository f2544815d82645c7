"""The outer loop: solve one order's constraints, see what is wrong with the order, and mend it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Indices
from .certificate import Certificate, certify
from .newton import FINAL_STEP, Point, newton_step, restart, selfish_start
from .problem import Problem, overloaded_at_limits
from .sharing import Group, tied_groups

MAX_ROUNDS = 200
MAX_STEPS = 30  # in one round
# On a flat optimum, as with twins, raising SNRs for each new order can go round in circles. After this many rounds
# the Newton step mends the new constraints instead: it moves to the nearest point that meets them.
BOLD_ROUNDS = 30
NEARLY_FULL = 1.02  # a set that this factor on its demand would overload starts at the head of the order
CRUMB = 1e-7  # of a task: what the last step can leave of a fraction that is on its way to 0


@dataclass
class Round:
    """Where the solver stands after working on one order."""

    order: Indices  # the users who transmit, highest priority first
    point: Point  # in that order
    groups: list[Group]  # users who tie in price
    certificate: Certificate
    next_order: Indices
    fault: float  # how far the order is from holding, relative; 0 if it holds
    newton_steps: int

    @property
    def settled(self) -> bool:
        """Whether the point is accurate and the order holds, so that a plan is worth building."""
        return self.point.step_size <= FINAL_STEP and self.fault < 1e-6

    def spread(self, values: Floats) -> Floats:
        """Values by place in the order, as values by user, with 0 for the idle."""
        by_user = np.zeros(len(self.certificate.prices))
        by_user[self.order] = values
        return by_user


def rounds(problem: Problem, start: Round | None = None) -> Iterator[Round]:
    """Yield round after round; each one's certificate is a valid bound. ``start`` is a round of a similar problem."""
    forced = problem.demand(problem.low) > 0
    # No nat costs less than the first one on an empty channel, so the rest stay local for certain.
    candidates = forced | ((problem.high > 0) & (problem.savings(problem.low) > problem.snr_costs * problem.task_nats))
    order = _first_order(problem, candidates, forced, start)
    chained = problem.take(order)
    point = selfish_start(chained) if start is None else _carry_over(chained, order, start)
    # A crowd ties after one step. Sorting it by so rough an answer would spoil a first order that is nearly right.
    accuracy = min(0.2, 4 / max(len(order), 1)) if start is None else 0.2
    known_orders: dict[bytes, list[Indices]] = {}
    best, stalled = -np.inf, False
    for count in range(MAX_ROUNDS):
        steps = 0
        while len(order) and steps < MAX_STEPS:
            point, steps = newton_step(chained, point), steps + 1
            # A rough answer shows a wrong order as well as an exact one, and only ties or idle users can show one.
            finishing = point.drops.all() and len(order) == candidates.sum() and not start
            if point.step_size <= (FINAL_STEP if finishing else accuracy) or stalled:
                break
        groups = tied_groups(chained, point, order, known_orders)
        certificate = certify(problem, order, point, candidates)
        next_order, fault = _mend(chained, order, point, groups, certificate, forced)
        latest = Round(order, point, groups, certificate, next_order, fault, steps)
        yield latest
        stalled = count >= 3 and certificate.bound <= best * (1 + 1e-6)
        best = max(best, certificate.bound)
        accuracy = max(min(0.2 * 0.8**count, fault**0.5), FINAL_STEP)
        if not np.array_equal(next_order, order):
            order, chained = next_order, problem.take(next_order)
            point = _carry_over(chained, order, latest, raise_snrs=count < BOLD_ROUNDS and not stalled)


def _mend(
    chained: Problem, order: Indices, point: Point, groups: list[Group], certificate: Certificate, forced: Flags
) -> tuple[Indices, float]:
    """Put violated sets first in their groups, drop users who offload nothing, and admit those who would gain."""
    places, fault = np.arange(len(order)), 0.0
    for group in groups:
        if group.shortfall:
            places[group.places] = group.places[group.mixture.next_order]
            fault = max(fault, group.shortfall / min(point.chain.capacities[-1] + 1e-300, 1))
    leaving = (point.fractions < CRUMB) & ~forced[order]
    if leaving.any():
        at_a_loss = point.drops @ point.chain.slopes < (1 - 1e-6) * chained.snr_costs
        leaving &= (point.fractions == 0) | at_a_loss
    if leaving.any():
        places, fault = places[~leaving[places]], max(fault, 1e-6)
    joining = (certificate.regrets > 1e-9).nonzero()[0]
    if joining.size:
        everyone = np.concatenate([order[places], joining])
        return _by_price(everyone, certificate.prices), max(fault, certificate.regrets.max())
    return order[places], fault


def _first_order(problem: Problem, candidates: Flags, forced: Flags, start: Round | None) -> Indices:
    if start is None:
        order = _by_price(candidates.nonzero()[0], problem.snr_costs)
        # The price of a set that its power limits barely serve is far above its cost, and the order would
        # need many iterations to show that.
        scarce = overloaded_at_limits(problem, NEARLY_FULL * problem.demand(problem.low)) if forced.any() else []
        return _by_price(order, np.bincount(scarce, minlength=len(forced))) if len(scarce) else order
    kept = start.next_order[candidates[start.next_order]]
    joining = forced.copy()
    joining[kept] = False
    return _by_price(np.concatenate([kept, joining.nonzero()[0]]), start.certificate.prices)


def _by_price(users: Indices, prices: Floats) -> Indices:
    return users[(-prices[users]).argsort(kind="stable")]


def _carry_over(chained: Problem, order: Indices, earlier: Round, raise_snrs: bool = True) -> Point:
    fractions, snrs = earlier.spread(earlier.point.fractions), earlier.spread(earlier.point.chain.snrs)
    prices = earlier.certificate.prices[order]
    return restart(chained, fractions[order], snrs[order], prices, earlier.point.edge_price, raise_snrs)
