"""Algorithm 1: cut the ellipsoid of candidate prices until the stopping rule holds, then recover a plan."""

from collections.abc import Iterator
from itertools import islice
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....model import validation
from ....model.arrays import Floats
from ....model.errors import ConvergenceError
from ....model.plan import Plan
from ....model.scenario import Scenario
from ...feasibility import check_feasible
from .dual import DualFunction, Minimiser
from .geometry import Ellipsoid
from .recovery import recover_plan

MAX_SENDERS = 30  # the iterations grow as the square of this, and each costs more than its square
MAX_SNR = 1e30  # beyond it, double precision cannot tell a signal from what is left after cancelling it
BOX_MARGIN = 1.25  # widens the box, so that centres can fall on both sides of a price at its bound
TIGHTENING = 5  # divides the stopping tolerance when the recovered plan is not yet certified
SMALLEST_TOLERANCE = 1e-17  # below rounding error, further cuts gain nothing


class Step(NamedTuple):
    """One iteration. The ellipsoid has one coordinate for each user who may transmit; its centre is their prices.

    Where the centre is out of bounds the cut is a feasibility cut, and ``response`` is None.
    """

    ellipsoid: Ellipsoid
    direction: Floats  # the cut keeps the half that this points into
    response: Minimiser | None  # the minimiser of the Lagrangian at the centre
    best_dual_value: float  # J, so far
    uncertainty: float  # the same as ``error_bound``

    @property
    def error_bound(self) -> float:
        """The most, in J, by which the dual function inside the ellipsoid can exceed its value at the centre."""
        return self.uncertainty


def solve_ellipsoid(
    scenario: Scenario,
    low: Floats | None = None,
    high: Floats | None = None,
    *,
    tolerance: float = 1e-5,
    centre: ArrayLike | None = None,
    radius: float | None = None,
    max_iterations: int = 200_000,
    trace: bool = False,
) -> Plan:
    """The paper's Algorithm 1, for at most 30 users who may transmit.

    Args:
        scenario: Its weights must be positive. Tasks count as divisible.
        low: The fewest bits that each user may offload; by default what its CPU limit forces.
        high: The most; by default its task.
        tolerance: The plan's energy is proved to be within this share of the optimum.
        centre: Of the first ball, in J per bit: one price, or one per user. By default 0.
        radius: Of the first ball, in J per bit; the paper's multipliers are ``offload_duration`` times as large.
            Without it, the first ellipsoid is fitted around bounds that the optimal prices are known to obey.
        max_iterations: The most cuts to make.
        trace: Whether the plan carries the list of each :class:`Step`.

    >>> from nomamec import example_scenario
    >>> solve_ellipsoid(example_scenario()).gap <= 1e-5
    True
    """
    if not validation.number("tolerance", tolerance, "positive") < 1:
        raise ValueError(f"tolerance must be below 1, not {tolerance}")
    if not isinstance(max_iterations, Integral) or max_iterations < 1:
        raise ValueError(f"max_iterations must be a whole number from 1, not {max_iterations!r}")
    dual = DualFunction(scenario, low, high)
    check_feasible(scenario, dual.low)

    steps, minimisers, target, gap = [], [], tolerance, 1.0
    for count, step in enumerate(islice(ellipsoid_steps(dual, centre, radius), min(max_iterations, 10**9)), 1):
        steps += [step] if trace else []
        minimisers += [step.response] if step.response else []
        if minimisers and (step.error_bound <= target * max(step.best_dual_value, 0) or count == max_iterations):
            plan = recover_plan(dual, minimisers)
            gap = min(gap, plan.gap or 0.0)
            if gap <= tolerance:
                return plan.replace(trace=steps if trace else None)
            target /= TIGHTENING
            if target < SMALLEST_TOLERANCE:
                break
    hint = "" if radius is None else "; the first ball may not hold the optimal prices"
    raise ConvergenceError(f"ellipsoid proved a gap of {gap:.1e}, not {tolerance:g}, in {count} iterations{hint}")


def ellipsoid_steps(dual: DualFunction, centre: ArrayLike | None = None, radius: float | None = None) -> Iterator[Step]:
    """Yield the iterations of the ellipsoid method, for as long as there is anything left to cut."""
    ellipsoid, lower, upper = _first_ellipsoid(dual, centre, radius)
    best = -np.inf
    while True:
        prices = ellipsoid.centre
        inwards = 1.0 * (prices < lower) - (prices > upper)
        if inwards.any():
            direction = inwards * (np.arange(len(prices)) == np.abs(inwards).argmax())
            yield Step(ellipsoid, direction, None, best, np.inf)
            if ellipsoid.reach(direction) < direction @ (prices.clip(lower, upper) - prices):
                return  # no allowed prices are left
        else:
            minimiser = dual(dual.with_idle_users(prices))
            direction = minimiser.residual[dual.senders]
            best = max(best, minimiser.dual_value)
            yield Step(ellipsoid, direction, minimiser, best, ellipsoid.reach(direction))
        if not ellipsoid.reach(direction) > 0:
            return
        ellipsoid = ellipsoid.cut(direction)


def _first_ellipsoid(
    dual: DualFunction, centre: ArrayLike | None, radius: float | None
) -> tuple[Ellipsoid, Floats, Floats]:
    """Where to start, and the bounds to keep the prices within."""
    size = len(dual.senders)
    if size > MAX_SENDERS:
        raise ValueError(f"ellipsoid handles at most {MAX_SENDERS} users who may transmit, not {size}: use exact")
    highest = MAX_SNR * dual.first_cost[dual.senders]
    if radius is not None:
        middle = validation.per_user("centre", 0 if centre is None else centre, dual.scenario.users, "amount")
        ball = Ellipsoid(middle[dual.senders], validation.number("radius", radius, "positive") * np.eye(size))
        return ball, np.zeros(size), highest
    if centre is not None:
        raise ValueError("centre needs a radius")
    lower, upper = dual.price_box() if size else (highest, highest)
    upper = np.minimum(BOX_MARGIN * upper, highest)
    return Ellipsoid((lower + upper) / 2, np.diag(np.sqrt(size) * (upper - lower) / 2)), lower, upper
