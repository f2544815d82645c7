"""The outer loop: solve one order's chain problem, test the constraints that it leaves out, and update the order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.arrays import Flags, Floats, Indices
from ...model.scenario import Scenario
from .certificate import Certificate, certify
from .newton import DAMPING, FINAL_STEP, Point, greedy_start, newton_step, restart
from .problem import TINY, Problem, overloaded_at_limits
from .sharing import Group, tied_groups

MAX_ITERATIONS = 200
ROUGH_STEP = 0.2  # a Newton step this small is enough to judge the first orders
ORDER_TOLERANCE = 1e-6  # a relative residual below this is within the gap that is promised
LEAST_PROGRESS = 1e-6  # a bound that rises by less than this share has stalled
NEGLIGIBLE_FRACTION = 1e-7  # of a task: what the last step can leave of a fraction that is on its way to 0
NEGLIGIBLE_GAIN = 1e-9  # an idle user joins only if it gains more than this share, which rounding cannot cause
NEARLY_FULL = 1.02  # a set that this factor on its demand would overload starts at the head of the order


class Effort(NamedTuple):
    """How one chain problem is solved: until a Newton step is as small as ``accuracy``, or for ``max_steps``."""

    accuracy: float = FINAL_STEP
    max_steps: int = 30
    damping: float = DAMPING


# The bound stalls where the optimum is flat, as with identical users, and the order can then cycle. A constraint
# that a single step has just met keeps a positive multiplier, so it stays in the next chain. If the optimum is only
# nearly flat, the iterates also drift: little damping follows the drift to its end, and much damping stops it.
STALL_REMEDIES = (Effort(max_steps=1), Effort(max_steps=6, damping=1e-9), Effort(max_steps=1, damping=1e-2))
REMEDY_ITERATIONS = 10  # before the next remedy is tried


@dataclass
class Iterate:
    """Where the solver stands after working on one order."""

    order: Indices  # the users who transmit, last decoded first
    point: Point  # in that order
    groups: list[Group]  # users who tie in price
    certificate: Certificate
    next_order: Indices
    residual: float  # how far the order is from holding, relative; 0 if it holds
    newton_steps: int
    subchannel_snrs: Floats | None = None  # on parallel channels: by user, phase and tone

    @property
    def settled(self) -> bool:
        """Whether the point is accurate and the order holds, so that a plan is worth building."""
        return self.point.step_size <= FINAL_STEP and self.residual < ORDER_TOLERANCE

    def spread(self, values: Floats) -> Floats:
        """Values by place in the order, as values by user, with 0 for the idle."""
        by_user = np.zeros(len(self.certificate.prices))
        by_user[self.order] = values
        return by_user

    def powers(self, scenario: Scenario) -> Floats:
        """W by user or, on parallel channels, by user, phase and tone."""
        if self.subchannel_snrs is None:
            return self.spread(self.point.chain.snrs / scenario.gains[self.order])
        return self.subchannel_snrs / (scenario.tones * scenario.peak_gains[:, None, None] + TINY)


def who_may_send(problem: Problem) -> tuple[Flags, Flags]:
    """The users who must send, and those who must or might."""
    forced = problem.demand(problem.low) > 0
    # No nat costs less than the first one on an empty channel, so the other users stay local for certain.
    gaining = (problem.high > 0) & (problem.savings(problem.low) > problem.snr_costs * problem.task_nats)
    return forced, forced | gaining


def outer_iterations(problem: Problem, start: Iterate | None = None) -> Iterator[Iterate]:
    """Yield iterate after iterate, each with a valid lower bound. ``start`` is an iterate of a similar problem."""
    forced, candidates = who_may_send(problem)
    order = _first_order(problem, candidates, forced, start)
    chained = problem.take(order)
    point = greedy_start(chained) if start is None else _carry_over(chained, order, start)
    # Many users tie after one step. Sorting them by so rough an answer would undo a first order that is nearly right.
    effort = Effort(min(ROUGH_STEP, 4 / max(len(order), 1)) if start is None else ROUGH_STEP)
    known_orders: dict[bytes, list[Indices]] = {}
    best_bound, stalls = -np.inf, 0
    for count in range(MAX_ITERATIONS):
        point, steps = _solve_chain(chained, point, effort, complete=len(order) == candidates.sum() and not start)
        groups = tied_groups(chained, point, order, known_orders)
        certificate = certify(problem, order, point, candidates)
        next_order, residual = _update_order(chained, order, point, groups, certificate, forced)
        latest = Iterate(order, point, groups, certificate, next_order, residual, steps)
        yield latest

        stalls = stalls + 1 if count > 2 and certificate.bound <= best_bound * (1 + LEAST_PROGRESS) else 0
        best_bound = max(best_bound, certificate.bound)
        effort = _next_effort(count, residual, stalls)
        if not np.array_equal(next_order, order):
            order, chained = next_order, problem.take(next_order)
            # On a flat optimum, raising SNRs for each new order can cycle. The Newton step meets it instead.
            point = _carry_over(chained, order, latest, raise_snrs=not stalls)


def _solve_chain(chained: Problem, point: Point, effort: Effort, complete: bool) -> tuple[Point, int]:
    """Take Newton steps on the chain problem, and count them. ``complete`` says that no other user could join."""
    steps = 0
    while len(point.fractions) and steps < effort.max_steps:
        point, steps = newton_step(chained, point, effort.damping), steps + 1
        # A rough answer shows a wrong order as well as an exact one, and only ties or idle users can show one.
        if point.step_size <= (FINAL_STEP if complete and point.multipliers.all() else effort.accuracy):
            break
    return point, steps


def _next_effort(count: int, residual: float, stalls: int) -> Effort:
    """More accuracy as the order comes right, or a remedy after ``stalls`` iterations that did not raise the bound."""
    if stalls:
        return STALL_REMEDIES[(stalls - 1) // REMEDY_ITERATIONS % len(STALL_REMEDIES)]
    return Effort(max(min(ROUGH_STEP * 0.8**count, residual**0.5), FINAL_STEP))


def _update_order(
    chained: Problem, order: Indices, point: Point, groups: list[Group], certificate: Certificate, forced: Flags
) -> tuple[Indices, float]:
    """Put violated sets first in their groups, drop users who offload nothing, and admit those who would gain."""
    places, residual = np.arange(len(order)), 0.0
    for group in groups:
        if group.violation:
            places[group.places] = group.places[group.combination.next_order]
            residual = max(residual, group.violation / min(point.chain.capacities[-1] + TINY, 1))
    leaving = (point.fractions < NEGLIGIBLE_FRACTION) & ~forced[order]
    if leaving.any():
        too_costly = point.multipliers @ point.chain.slopes < (1 - ORDER_TOLERANCE) * chained.snr_costs
        leaving &= (point.fractions == 0) | too_costly
    if leaving.any():
        places = places[~leaving[places]]
        # At a full edge, a user who offloads nothing can set the price of cycles, and would rejoin once dropped.
        if not chained.servers and chained.cycles @ chained.low < chained.budget * (1 - NEGLIGIBLE_FRACTION):
            residual = max(residual, ORDER_TOLERANCE)
    joining = (certificate.violations > NEGLIGIBLE_GAIN).nonzero()[0]
    if joining.size:
        everyone = np.concatenate([order[places], joining])
        return by_price(everyone, certificate.prices), max(residual, certificate.violations.max())
    return order[places], residual


def _first_order(problem: Problem, candidates: Flags, forced: Flags, start: Iterate | None) -> Indices:
    if start is None:
        order = by_price(candidates.nonzero()[0], problem.snr_costs)
        # The price of a set that its power limits barely serve is far above its cost, and the order would
        # need many iterations to show that.
        if not np.count_nonzero(forced):
            return order
        nearly_full = np.zeros(len(forced))
        nearly_full[overloaded_at_limits(problem, NEARLY_FULL * problem.demand(problem.low))] = 1
        return by_price(order, nearly_full)
    kept = start.next_order[candidates[start.next_order]]
    joining = forced.copy()
    joining[kept] = False
    return by_price(np.concatenate([kept, joining.nonzero()[0]]), start.certificate.prices)


def by_price(users: Indices, prices: Floats) -> Indices:
    return users[(-prices[users]).argsort(kind="stable")]


def _carry_over(chained: Problem, order: Indices, earlier: Iterate, raise_snrs: bool = True) -> Point:
    fractions, snrs = earlier.spread(earlier.point.fractions), earlier.spread(earlier.point.chain.snrs)
    prices = earlier.certificate.prices[order]
    point = restart(chained, fractions[order], snrs[order], prices, earlier.point.edge_price, raise_snrs)
    point.backhaul_price = earlier.point.backhaul_price
    return point
