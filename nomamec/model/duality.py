"""Lagrange duality: the subproblems at given prices, and the lower bound that prices (in J per bit) certify."""

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats
from .capacity import decoding_order_for, densities, whiten
from .cloud import Servers, servers_of
from .energy import local_energy
from .scenario import Scenario


def best_offloaded_bits(scenario: Scenario, prices: ArrayLike) -> Floats:
    r"""The KKT closed form: the bits that each user offloads at ``prices`` in J/bit.

    This is :math:`\ell = (L - \sqrt{T^2 \lambda / (3 \alpha \zeta C^3)})^+`, without
    the scenario's limits. A user of weight 0 offloads nothing.

    >>> from nomamec import example_scenario
    >>> best_offloaded_bits(example_scenario(), [0, 1.92e-5, 1e-3]).round()
    array([600000., 300000.,      0.])
    """
    s, price = scenario, np.asarray(prices, float)
    cubic = s.weights * s.capacitance * s.cycles_per_bit**3 / s.block_duration**2
    kept_squared = np.full(s.users, np.inf)  # for a user whose computing costs nothing
    np.divide(price, 3 * cubic, out=kept_squared, where=cubic > 0)
    return np.maximum(s.task_bits - np.sqrt(kept_squared), 0)


def max_weighted_sum_rate(scenario: Scenario, powers: ArrayLike, prices: ArrayLike) -> tuple[float, Floats]:
    """The maximum of ``offload_duration * prices @ rates`` over the capacity region in J, and its gradient.

    The vertex rule gives the maximum, which is a concave function of the powers. The gradient is in the powers.
    With tones or an ``offload_duration`` per user, it has shape (users, phases, tones), where a phase is the time
    between two deadlines. ``powers`` may then have that shape too, or be as in :func:`sic_rates`.
    """
    if scenario.parallel:
        subchannels = scenario.subchannels
        power, price = densities(scenario, powers, len(subchannels.ends)), _one_each("prices", prices, scenario)
        value, slopes = subchannels.weighted_sum_rate(power, price)
        per_second = scenario.bandwidth / np.log(2)
        return per_second * subchannels.ends[-1] * value, per_second * subchannels.durations[:, None] * slopes
    power, price = _one_each("powers", powers, scenario), _one_each("prices", prices, scenario)
    order = np.array(decoding_order_for(price)[::-1])
    deltas = price[order] - np.append(price[order][1:], 0)
    channels = scenario.normalised_channels[order]
    sum_rate, gradient = 0.0, np.zeros(scenario.users)
    for place, user in enumerate(order):
        own = channels[place]
        sum_rate += price[user] * np.log1p(power[user] * np.vdot(own, own).real)
        channels = whiten(channels, own, power[user])
        gradient[order[: place + 1]] += deltas[place] * (np.abs(channels[: place + 1]) ** 2).sum(axis=1)
    bits_per_nat = scenario.bandwidth * scenario.offload_duration / np.log(2)
    return bits_per_nat * sum_rate, bits_per_nat * gradient


def dual_bound(
    scenario: Scenario,
    prices: ArrayLike,
    powers: ArrayLike,
    edge_price: float = 0.0,
    low: ArrayLike | None = None,
    high: ArrayLike | None = None,
    backhaul_price: float = 0.0,
    servers: Servers | None = None,
) -> float:
    """Joules that no plan can beat, proved by any prices and any powers, with no optimisation.

    The maximum weighted sum rate lies below its tangent at ``powers``. The prices are scaled down until the power
    subproblem, with that tangent, is bounded below; the computing side has a closed form. ``low`` and ``high``
    restrict the claim to plans whose offloaded bits lie between them, which is how binary decisions are fixed.
    With a cloud, a bit costs the lesser of its cycles at ``edge_price`` and ``backhaul_energy + backhaul_price``,
    unless ``servers`` holds its task in one place.
    """
    least = scenario.least_offloaded_bits if low is None else np.asarray(low, float)
    most = scenario.task_bits if high is None else np.asarray(high, float)
    servers = servers or servers_of(scenario)
    constant, per_bit = lagrangian_terms(scenario, prices, powers, edge_price, most, backhaul_price, servers)
    return float(constant + least_computing_cost(scenario, per_bit, least, most).sum())


def lagrangian_terms(
    scenario: Scenario,
    prices: ArrayLike,
    powers: ArrayLike,
    edge_price: float,
    high: Floats,
    backhaul_price: float = 0.0,
    servers: Servers | None = None,
) -> tuple[float, Floats]:
    """The part of :func:`dual_bound` that does not depend on the offloaded bits, and the J that each such bit adds."""
    price = np.where((high > 0) | (scenario.min_rate > 0), np.asarray(prices, float), 0.0)
    if not (
        np.isfinite(price).all() and price.min() >= 0 and 0 <= edge_price < np.inf and 0 <= backhaul_price < np.inf
    ):
        raise ValueError("backhaul_price, prices and edge_price must be finite and at least 0")
    sum_rate, gradient = max_weighted_sum_rate(scenario, powers, price)

    if scenario.parallel:  # in each phase, a linear function is least with all the power on one tone
        durations = scenario.subchannels.durations
        intercept = sum_rate - np.vdot(gradient, densities(scenario, powers, len(durations))) / scenario.tones
        costs, limits = np.outer(scenario.weights, durations), np.outer(scenario.max_power, np.ones(len(durations)))
        radio, scale = power_subproblem(costs, gradient.max(axis=2), limits, intercept)
    else:
        costs, intercept = scenario.weights * scenario.offload_duration, sum_rate - gradient @ np.asarray(powers, float)
        radio, scale = power_subproblem(costs, gradient, scenario.max_power, intercept)

    other_traffic = scale * price @ (scenario.min_rate * scenario.offload_duration)
    if servers:
        budgets = servers.budget_term(edge_price, backhaul_price)
        running = servers.bit_prices(edge_price, servers.backhaul_energy + backhaul_price)
    else:
        budgets, running = edge_price and edge_price * scenario.edge_cycles, edge_price * scenario.cycles_per_bit
    return float(radio + other_traffic - budgets), scale * price + running


def power_subproblem(
    costs: Floats, slopes: Floats, limits: Floats, intercept: float, safety: float = 1.0
) -> tuple[float, float]:
    """The least cost of the powers less the scaled tangent, and the largest scale up to 1 that keeps this finite."""
    capped = np.isfinite(limits)
    unbounded = ~capped & (slopes > costs)
    scale = safety * np.min(costs[unbounded] / slopes[unbounded], initial=1.0)
    return float(np.minimum(costs - scale * slopes, 0)[capped] @ limits[capped] - scale * intercept), float(scale)


def least_computing_cost(scenario: Scenario, per_bit: Floats, low: Floats, high: Floats) -> Floats:
    """Each user's least weighted computing energy plus ``per_bit`` for each bit offloaded, within these bounds."""
    bits = np.clip(best_offloaded_bits(scenario, per_bit), low, high)
    return scenario.weights * local_energy(scenario, bits) + per_bit * bits


def _one_each(name: str, values: ArrayLike, scenario: Scenario) -> Floats:
    array = np.asarray(values, float)
    if array.shape != (scenario.users,):
        raise ValueError(f"{name} must hold one number for each of {scenario.users} users, not shape {array.shape}")
    return validation.per_user(name, array, scenario.users, "amount")
