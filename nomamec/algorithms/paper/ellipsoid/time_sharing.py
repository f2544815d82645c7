"""The time-sharing linear programme, the paper's (23), by column generation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, linprog

from ....model.arrays import Floats
from ....model.capacity import decoding_order_for, sic_rates
from ....model.errors import ConvergenceError
from ....model.scenario import Scenario

ACCURACY = 1e-9  # of the linear programmes: a tenth of what verify allows
FALLBACK_ACCURACY = 1e-7  # the solver's default, for a programme that fails at the tighter one
MAX_RATIO = 1e9  # a rate beyond this many times the demand counts as this many, to keep the programme well scaled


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

    def vertex(order: tuple[int, ...]) -> Floats:
        return np.minimum(sic_rates(scenario, powers, order)[served] / demand[served], MAX_RATIO)

    vertices, prices = [vertex(order) for order in orders], np.zeros(scenario.users)
    while True:
        shares, coverage, multipliers = _best_shares(np.array(vertices))
        prices[served] = multipliers / demand[served]
        order = decoding_order_for(prices)  # the vertex rule finds the best of all K! columns
        if coverage >= 1 or order in orders or multipliers @ vertex(order) <= coverage + ACCURACY:
            break
        orders.append(order)
        vertices.append(vertex(order))
    used = np.argsort(-shares, kind="stable")[: min(np.count_nonzero(shares > 0), len(served))]
    return [orders[i] for i in used], shares[used] / shares[used].sum(), coverage


def _best_shares(vertices: Floats) -> tuple[Floats, float, Floats]:
    """Maximise the least entry of ``shares @ vertices``. Returns the shares, that entry, and the multipliers."""
    count, users = vertices.shape
    if count == 1:
        return np.ones(1), float(vertices.min()), np.eye(users)[vertices.argmin()]
    result = simplex(
        np.append(np.zeros(count), -1),
        A_ub=np.column_stack([-vertices.T, np.ones(users)]),
        b_ub=np.zeros(users),
        A_eq=[np.append(np.ones(count), 0)],
        b_eq=[1],
    )
    return result.x[:-1], float(result.x[-1]), -result.ineqlin.marginals


def simplex(costs: Floats, **constraints: Any) -> OptimizeResult:
    """A basic solution of a linear programme: no more of its entries are positive than there are constraints."""
    for accuracy in (ACCURACY, FALLBACK_ACCURACY):
        options = {"presolve": False, "primal_feasibility_tolerance": accuracy, "dual_feasibility_tolerance": accuracy}
        result = linprog(costs, **constraints, method="highs-ds", options=options)
        if result.success:
            return result
    raise ConvergenceError(f"a linear programme of the ellipsoid method failed: {result.message}")
