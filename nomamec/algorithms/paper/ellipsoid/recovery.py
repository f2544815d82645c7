"""Primal recovery: from minimisers of the Lagrangian to a plan, and prices that certify it."""

from collections.abc import Sequence

import numpy as np

from ....model.arrays import Floats
from ....model.capacity import decoding_order_for, least_powers, sic_rates, whiten
from ....model.duality import dual_bound
from ....model.plan import Plan, Slot, make_plan
from ....model.scenario import Scenario
from .dual import DualFunction, Minimiser
from .time_sharing import simplex, time_sharing

ENERGY_UNIT = 1e-4  # the programme counts energy in this share of the optimum, so that its errors are negligible
MAX_COST = 1e6  # in that unit; a minimiser that costs more would only make the programme badly scaled
SMALLEST_GAIN = 1e-200  # keeps the price of a user finite when interference has cancelled its gain to rounding


def recover_plan(dual: DualFunction, responses: Sequence[Minimiser]) -> Plan:
    """A plan from these minimisers of the Lagrangian. It is always feasible, and its lower bound is certified."""
    scenario, duration = dual.scenario, dual.scenario.offload_duration
    chosen, shares = combine_minimisers(responses)
    bits = shares @ np.array([minimiser.offloaded_bits for minimiser in chosen])
    powers = shares @ np.array([minimiser.powers for minimiser in chosen])
    carried = shares @ np.array([m.offloaded_bits + dual.other_bits - m.residual for m in chosen]) * (powers > 0)

    bits = np.minimum(bits, carried - dual.other_bits).clip(dual.low, dual.high)
    rates = (bits + dual.other_bits) / duration
    orders = [decoding_order_for(minimiser.prices) for minimiser in chosen]
    orders, shares, _ = time_sharing(scenario, powers, np.minimum(rates, carried / duration), orders)

    plan = make_plan(scenario, bits, _exact_slots(scenario, powers, rates, orders, shares), method="ellipsoid")
    prices = dual.with_idle_users(kkt_prices(scenario, plan.powers)[dual.senders])
    prices = np.where(plan.powers > 0, prices, np.minimum(prices, dual.first_saving))
    bound = dual_bound(scenario, prices, plan.powers, low=dual.low, high=dual.high)
    return plan.replace(prices=prices, lower_bound=min(max(bound, 0.0), plan.energy))


def combine_minimisers(responses: Sequence[Minimiser]) -> tuple[list[Minimiser], Floats]:
    """The convex combination of least energy, with a penalty of twice the price on each undelivered bit.

    The last minimiser alone would not do: near a tie the rates jump between vertices, and the powers may too.
    """
    best = max(responses, key=lambda minimiser: minimiser.dual_value)
    scale = max(abs(best.dual_value), best.energy) * ENERGY_UNIT
    if len(responses) == 1 or not scale:
        return [best], np.ones(1)
    # Measured from the best dual value, the cost is the excess of the Lagrangian plus prices @ |residual|.
    priced = np.array([minimiser.residual for minimiser in responses]) * best.prices / scale
    excess = (np.array([minimiser.energy for minimiser in responses]) - best.dual_value) / scale + priced.sum(axis=1)
    near = np.flatnonzero(excess + np.abs(priced).sum(axis=1) <= MAX_COST + np.abs(best.residual) @ best.prices / scale)
    users = len(best.prices)
    balance = np.hstack([priced[near].T, np.eye(users), -np.eye(users)])
    total = np.append(np.ones(len(near)), np.zeros(2 * users))
    costs = np.append(excess[near], np.ones(2 * users))
    shares = simplex(costs, A_eq=np.vstack([balance, total]), b_eq=np.append(np.zeros(users), 1)).x[: len(near)]
    return [responses[i] for i in near[shares > 0]], shares[shares > 0] / shares[shares > 0].sum()


def kkt_prices(scenario: Scenario, powers: Floats) -> Floats:
    """The prices (J per bit) at which these powers solve the power subproblem exactly.

    All prices rise together from 0. When a user's KKT condition holds with equality, its price is fixed and it is
    decoded next, so it does not interfere with the remaining users. A blocked user's price is infinite.

    >>> from nomamec import example_scenario, solve
    >>> plan = solve(example_scenario())
    >>> np.allclose(kkt_prices(example_scenario(), plan.powers) / plan.prices, 1)
    True
    """
    scenario = scenario.as_input_to("kkt_prices")
    slack = scenario.weights * np.log(2) / scenario.bandwidth
    prices, level = np.full(scenario.users, np.inf), 0.0
    rising = np.flatnonzero(scenario.gains)
    while rising.size:
        channels = scenario.normalised_channels[rising]
        for place in np.flatnonzero(powers[rising]):
            channels = whiten(channels, channels[place], powers[rising[place]])
        gains = np.maximum((np.abs(channels) ** 2).sum(axis=1), SMALLEST_GAIN)
        rises = np.maximum(slack[rising], 0) / gains
        first = rises.argmin()
        slack[rising] -= rises[first] * gains
        prices[rising[first]] = level = level + rises[first]
        rising = np.delete(rising, first)
    return prices


def _exact_slots(
    scenario: Scenario, powers: Floats, rates: Floats, orders: list[tuple[int, ...]], shares: Floats
) -> list[Slot]:
    """The slots, with their powers adjusted so that the average rates are exactly ``rates``."""
    if not rates.any():
        return []
    vertices = np.array([sic_rates(scenario, powers, order) for order in orders])
    vertices[:, shares @ vertices == 0] = 1  # a user who was left out sends evenly
    vertices *= rates / (shares @ vertices)
    return [
        Slot(
            float(share * scenario.offload_duration),
            least_powers(scenario, vertex, order),
            tuple(user for user in order if vertex[user] > 0),
        )
        for order, share, vertex in zip(orders, shares, vertices, strict=True)
    ]
