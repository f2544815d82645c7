"""The time-sharing linear programme, the paper's (23), without listing every decoding order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, linprog

from ....model.arrays import Floats
from ....model.capacity import decoding_order_for, sic_rates
from ....model.errors import ConvergenceError
from ....model.scenario import Scenario

ACCURACY = 1e-9
PLENTY = 1e9  # a rate beyond this many times the demand counts as this many, to keep the programme well scaled


def time_sharing(
    scenario: Scenario, powers: ArrayLike, rates: ArrayLike, orders: Sequence[tuple[int, ...]] = ()
) -> tuple[list[tuple[int, ...]], Floats, float]:
    """Share the time among decoding orders so as to deliver these average ``rates`` (bit/s) at fixed ``powers``.

    Returns at most K orders, their shares of the time, and the coverage: the least ratio of a user's rate to its
    demand. If that is below 1, no sharing does better. The search starts from any given ``orders``.

    >>> from nomamec import example_scenario
    >>> orders, shares, coverage = time_sharing(example_scenario(), [5, 5, 0], [1.55e6, 0.44e6, 0])
    >>> len(orders), coverage >= 1
    (2, True)
    """
    demand = np.asarray(rates, float)
    orders = list(dict.fromkeys(orders)) or [tuple(range(scenario.users))]
    served = np.flatnonzero(demand)
    if not served.size:
        return orders[:1], np.ones(1), np.inf

    def corner(order: tuple[int, ...]) -> Floats:
        return np.minimum(sic_rates(scenario, powers, order)[served] / demand[served], PLENTY)

    corners, prices = [corner(order) for order in orders], np.zeros(scenario.users)
    while True:
        shares, coverage, multipliers = _best_shares(np.array(corners))
        prices[served] = multipliers / demand[served]
        order = decoding_order_for(prices)  # of all K! orders, the one that would help most
        if coverage >= 1 or order in orders or multipliers @ corner(order) <= coverage + ACCURACY:
            break
        orders.append(order)
        corners.append(corner(order))
    used = np.argsort(-shares, kind="stable")[: min(np.count_nonzero(shares > 0), len(served))]
    return [orders[i] for i in used], shares[used] / shares[used].sum(), coverage


def _best_shares(corners: Floats) -> tuple[Floats, float, Floats]:
    """Maximise the least entry of ``shares @ corners``. Returns the shares, that entry, and the multipliers."""
    count, users = corners.shape
    if count == 1:
        return np.ones(1), float(corners.min()), np.eye(users)[corners.argmin()]
    result = simplex(
        np.append(np.zeros(count), -1),
        A_ub=np.column_stack([-corners.T, np.ones(users)]),
        b_ub=np.zeros(users),
        A_eq=[np.append(np.ones(count), 0)],
        b_eq=[1],
    )
    return result.x[:-1], float(result.x[-1]), -result.ineqlin.marginals


def simplex(costs: Floats, **constraints: Any) -> OptimizeResult:
    """A basic solution of a linear programme: no more of its entries are positive than there are constraints."""
    for accuracy in (ACCURACY, 1e-7):
        options = {"presolve": False, "primal_feasibility_tolerance": accuracy, "dual_feasibility_tolerance": accuracy}
        result = linprog(costs, **constraints, method="highs-ds", options=options)
        if result.success:
            return result
    raise ConvergenceError(f"a linear programme of the ellipsoid method failed: {result.message}")
