"""From nearly optimal prices to a plan that delivers every bit, and prices that prove how good it is."""

from collections.abc import Sequence

import numpy as np

from ....model.arrays import Floats
from ....model.capacity import decoding_order_for, least_powers, sic_rates, whiten
from ....model.duality import dual_bound
from ....model.plan import Plan, Slot, make_plan
from ....model.scenario import Scenario
from .dual import DualFunction, Response
from .time_sharing import simplex, time_sharing


def recover_plan(dual: DualFunction, responses: Sequence[Response]) -> Plan:
    """The plan that these responses point to. It is feasible however poor they are, and its bound is proved."""
    scenario, duration = dual.scenario, dual.scenario.offload_duration
    chosen, shares = mix_responses(responses)
    bits = shares @ np.array([response.offloaded_bits for response in chosen])
    powers = shares @ np.array([response.powers for response in chosen])
    carried = shares @ np.array([r.offloaded_bits + dual.other_bits - r.shortfall for r in chosen]) * (powers > 0)

    bits = np.minimum(bits, carried - dual.other_bits).clip(dual.low, dual.high)
    rates = (bits + dual.other_bits) / duration
    orders = [decoding_order_for(response.prices) for response in chosen]
    orders, shares, _ = time_sharing(scenario, powers, np.minimum(rates, carried / duration), orders)

    plan = make_plan(scenario, bits, _trimmed(scenario, powers, rates, orders, shares), method="ellipsoid")
    prices = dual.with_idle_users(break_even_prices(scenario, plan.powers)[dual.senders])
    prices = np.where(plan.powers > 0, prices, np.minimum(prices, dual.first_saving))
    bound = dual_bound(scenario, prices, plan.powers, low=dual.low, high=dual.high)
    return plan.replace(prices=prices, lower_bound=min(max(bound, 0.0), plan.energy))


def mix_responses(responses: Sequence[Response]) -> tuple[list[Response], Floats]:
    """The average of the responses that costs least once each bit still short is bought at twice its price.

    The last response alone would not do: near a tie the rates jump from corner to corner, and the powers may too.
    """
    best = max(responses, key=lambda response: response.dual_value)
    scale = max(abs(best.dual_value), best.energy) * 1e-4
    if len(responses) == 1 or not scale:
        return [best], np.ones(1)
    # Measured from the best dual value, the cost is a regret plus the worth of all bits short or wasted.
    worth = np.array([response.shortfall for response in responses]) * best.prices / scale
    regrets = (np.array([response.energy for response in responses]) - best.dual_value) / scale + worth.sum(axis=1)
    near = np.flatnonzero(regrets + np.abs(worth).sum(axis=1) <= 1e6 + np.abs(best.shortfall) @ best.prices / scale)
    users = len(best.prices)
    balance = np.hstack([worth[near].T, np.eye(users), -np.eye(users)])
    total = np.append(np.ones(len(near)), np.zeros(2 * users))
    costs = np.append(regrets[near], np.ones(2 * users))
    shares = simplex(costs, A_eq=np.vstack([balance, total]), b_eq=np.append(np.zeros(users), 1)).x[: len(near)]
    return [responses[i] for i in near[shares > 0]], shares[shares > 0] / shares[shares > 0].sum()


def break_even_prices(scenario: Scenario, powers: Floats) -> Floats:
    """The prices (J per bit) at which these powers solve the power subproblem exactly.

    Raise all prices together from 0. Once a user's last watt earns what it costs, its price stays behind, and it
    stops interfering with those who go on. A blocked user never breaks even.

    >>> from nomamec import example_scenario, solve
    >>> plan = solve(example_scenario())
    >>> np.allclose(break_even_prices(example_scenario(), plan.powers) / plan.prices, 1)
    True
    """
    unpaid = scenario.weights * np.log(2) / scenario.bandwidth
    prices, level = np.full(scenario.users, np.inf), 0.0
    rising = np.flatnonzero(scenario.gains)
    while rising.size:
        channels = scenario.normalised_channels[rising]
        for place in np.flatnonzero(powers[rising]):
            channels = whiten(channels, channels[place], powers[rising[place]])
        earnings = np.maximum((np.abs(channels) ** 2).sum(axis=1), 1e-200)
        rises = np.maximum(unpaid[rising], 0) / earnings
        first = rises.argmin()
        unpaid[rising] -= rises[first] * earnings
        prices[rising[first]] = level = level + rises[first]
        rising = np.delete(rising, first)
    return prices


def _trimmed(
    scenario: Scenario, powers: Floats, rates: Floats, orders: list[tuple[int, ...]], shares: Floats
) -> list[Slot]:
    """The slots, with their powers nudged so that the average rates are exactly ``rates``."""
    if not rates.any():
        return []
    corners = np.array([sic_rates(scenario, powers, order) for order in orders])
    corners[:, shares @ corners == 0] = 1  # a user who was left out sends evenly
    corners *= rates / (shares @ corners)
    return [
        Slot(
            float(share * scenario.offload_duration),
            least_powers(scenario, corner, order),
            tuple(user for user in order if corner[user] > 0),
        )
        for order, share, corner in zip(orders, shares, corners, strict=True)
    ]
