"""Chapter 7: the dual decomposition and the certificate. Prices are in J per bit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ..model.arrays import Floats
from ..model.duality import best_offloaded_bits
from ..model.energy import local_energy
from ..model.plan import Plan, make_plan
from ..model.scenario import Scenario


def require_paper_model(scenario: Scenario) -> None:
    """Refuse a scenario that has limits, several tones or several deadlines."""
    extras = list(scenario.limits)
    if scenario.channels.ndim > 2:
        extras.append("tones")
    if np.ndim(scenario.block_duration) or np.ndim(scenario.offload_duration):
        extras.append("a deadline per user")
    if extras:
        listed = ", ".join(extras)
        raise ValueError(f"nomamec.textbook cannot honour {listed}: use nomamec.solve")


def threshold_prices(scenario: Scenario) -> tuple[Floats, Floats]:
    """A user is silent at prices up to lo, and offloads nothing from hi upwards."""
    require_paper_model(scenario)
    s = scenario
    lo = np.full(s.users, np.inf)  # for a zero channel
    np.divide(s.weights * np.log(2) / s.bandwidth, s.gains, out=lo, where=s.gains > 0)
    cubic = s.weights * s.capacitance * s.cycles_per_bit**3 / s.block_duration**2
    return lo, 3 * cubic * s.task_bits**2


def max_weighted_sum_rate(
    scenario: Scenario, powers: Floats, prices: Floats
) -> tuple[float, Floats]:
    """F(p; lambda) in J, and its gradient in the powers."""
    require_paper_model(scenario)
    order = np.argsort(prices, kind="stable")  # the vertex rule
    bits_per_nat = scenario.bandwidth * scenario.offload_duration / np.log(2)
    delta = bits_per_nat * np.diff(prices[order], prepend=0)
    h = scenario.normalised_channels[order]
    # S[m] is the covariance of the noise and the users decoded from step m on.
    signals = np.einsum("k,ki,kj->kij", powers[order], h, h.conj())
    S = np.eye(scenario.antennas) + np.cumsum(signals[::-1], axis=0)[::-1]
    # gains[m, k] is h_k^H S[m]^-1 h_k. It counts only if k >= m.
    gains = np.einsum("ki,mik->mk", h.conj(), np.linalg.solve(S, h.T)).real
    gradient = np.empty(scenario.users)
    gradient[order] = delta @ np.triu(gains)
    return float(delta @ np.linalg.slogdet(S)[1]), gradient


def best_powers(scenario: Scenario, prices: Floats) -> Floats:
    """Algorithm 7.1: solve the power subproblem. Needs positive weights and gains."""
    g, cost = scenario.gains, scenario.offload_duration * scenario.weights
    lo, _ = threshold_prices(scenario)
    y_max = np.log(np.maximum(prices / lo, 1))  # step 1
    if not y_max.any():
        return np.zeros(scenario.users)
    scale = float((cost / g) @ np.expm1(y_max))

    def objective(y: Floats) -> tuple[float, Floats]:  # step 2
        p = np.expm1(y) / g
        F, gradient = max_weighted_sum_rate(scenario, p, prices)
        return float(cost @ p - F) / scale, (cost - gradient) * (p + 1 / g) / scale

    bounds = [(0, top) for top in y_max]  # step 3
    options = {"ftol": 1e-14, "gtol": 1e-9}
    y = minimize(objective, y_max, jac=True, bounds=bounds, options=options).x
    return np.expm1(y) / g


def certificate(
    scenario: Scenario,
    prices: Floats,
    powers: Floats,
    low: Floats | None = None,
    high: Floats | None = None,
) -> float:
    """Algorithm 7.2: a lower bound in J on all plans that offload low to high bits."""
    require_paper_model(scenario)
    low = np.zeros(scenario.users) if low is None else low
    high = scenario.task_bits if high is None else high
    prices = np.where(high > 0, prices, 0.0)  # step 1
    F, gradient = max_weighted_sum_rate(scenario, powers, prices)  # step 2
    cost = scenario.offload_duration * scenario.weights
    above = gradient > cost
    kappa = np.min(cost[above] / gradient[above], initial=1.0)  # step 3
    bits = best_offloaded_bits(scenario, kappa * prices).clip(low, high)  # step 4
    users = scenario.weights @ local_energy(scenario, bits) + kappa * prices @ bits
    return float(users - kappa * (F - gradient @ powers))  # step 5


def without_local_users(scenario: Scenario, solve: Callable[[Scenario], Plan]) -> Plan:
    """Apply a solver to the users with lo < hi. All other users compute locally.

    The solver therefore meets no zero channel, no empty task and no weight of 0.
    """
    require_paper_model(scenario)
    lo, hi = threshold_prices(scenario)
    kept = np.flatnonzero(lo < hi)
    bits, prices = np.zeros(scenario.users), np.minimum(lo, 2 * hi)
    local = float(scenario.weights @ (local_energy(scenario) * (lo >= hi)))
    if not kept.size:
        plan = make_plan(scenario, bits, [], method="local-only", lower_bound=local)
        return plan.replace(prices=prices)
    part = solve(scenario.select(kept))
    bits[kept], prices[kept] = part.offloaded_bits, part.prices
    spread = np.eye(scenario.users)[kept]
    slots = []
    for slot in part.schedule:
        order = tuple(int(kept[k]) for k in slot.decoding_order)
        slots.append(replace(slot, powers=slot.powers @ spread, decoding_order=order))
    bound = None if part.lower_bound is None else part.lower_bound + local
    plan = make_plan(scenario, bits, slots, method=part.method, lower_bound=bound)
    return plan.replace(prices=prices, convex_solves=part.convex_solves)
