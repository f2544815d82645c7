"""Chapters 8 and 9: the ellipsoid method, primal recovery and time-sharing."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ..model.arrays import Floats
from ..model.capacity import decoding_order_for, sic_rates
from ..model.duality import best_offloaded_bits
from ..model.energy import local_energy
from ..model.errors import ConvergenceError
from ..model.plan import Plan, Slot, average_rates, make_plan
from ..model.scenario import Scenario
from .duality import (
    best_powers,
    certificate,
    require_paper_model,
    threshold_prices,
    without_local_users,
)


class Point(NamedTuple):
    """A minimiser of the Lagrangian at some prices."""

    prices: Floats
    bits: Floats
    powers: Floats
    residual: Floats
    energy: float
    dual_value: float


def minimise_lagrangian(scenario: Scenario, prices: Floats) -> Point:
    """Evaluate the dual function by solving the K + 1 subproblems."""
    duration = scenario.offload_duration
    bits = best_offloaded_bits(scenario, prices)
    powers = best_powers(scenario, prices)
    residual = bits - duration * sic_rates(scenario, powers, decoding_order_for(prices))
    E = float(scenario.weights @ (local_energy(scenario, bits) + duration * powers))
    return Point(prices, bits, powers, residual, E, E + float(prices @ residual))


def cut(centre: Floats, A: Floats, chi: Floats) -> tuple[Floats, Floats]:
    """Theorem 8.5: the next centre and axes, keeping the side that chi points to."""
    K = len(centre)
    v = A.T @ chi / np.linalg.norm(A.T @ chi)
    along, across = K / (K + 1), K / np.sqrt(max(K**2 - 1, 1))
    return centre + A @ v / (K + 1), across * A + (along - across) * np.outer(A @ v, v)


def ellipsoid_method(scenario: Scenario, tolerance: float = 1e-6) -> list[Point]:
    """Algorithm 8.1, for users with lo < hi: the minimisers at all the centres."""
    _, hi = threshold_prices(scenario)
    K = scenario.users
    prices, A, points = hi, np.sqrt(K) * np.diag(hi), []
    for _ in range(200 * K**2):
        outside = np.abs(prices / hi - 1)
        if outside.max() > 1:  # step 1: a feasibility cut
            k = outside.argmax()
            chi = np.sign(hi[k] - prices[k]) * np.eye(K)[k]
        else:
            points.append(minimise_lagrangian(scenario, prices))  # step 2
            chi = points[-1].residual
            if np.linalg.norm(A.T @ chi) <= tolerance * points[-1].dual_value:
                return points  # step 3
        prices, A = cut(prices, A, chi)  # step 4
    raise ConvergenceError(f"the ellipsoid method did not reach {tolerance:g}")


def time_sharing(scenario: Scenario, powers: Floats, bits: Floats) -> list[Slot]:
    """Algorithm 9.1: the slots that deliver these bits in the least total time."""
    require_paper_model(scenario)
    served, v = bits > 0, np.zeros(scenario.users)
    orders = [tuple(range(scenario.users))]
    while served.any():
        vertices = np.array([sic_rates(scenario, powers, order) for order in orders])
        rows = (vertices[:, served] / bits[served]).T
        lp = linprog(np.ones(len(orders)), -rows, -np.ones(len(rows)))  # step 1
        v[served] = -lp.ineqlin.marginals / bits[served]
        order = decoding_order_for(v)  # step 2
        if order in orders or v @ sic_rates(scenario, powers, order) <= 1 + 1e-9:
            used = np.flatnonzero(lp.x > 0)  # step 3
            return [Slot(lp.x[i], powers, orders[i]) for i in used]
        orders.append(order)  # step 4
    return []


def recover_plan(scenario: Scenario, points: list[Point]) -> Plan:
    """Algorithm 9.2: a plan from a convex combination of the minimisers."""
    K, duration = scenario.users, scenario.offload_duration
    _, hi = threshold_prices(scenario)
    prices, bits, powers, chi, E, D = map(np.array, zip(*points, strict=True))
    best = D.argmax()
    shares = linprog(  # step 1; the unknowns are the shares, then the K penalties
        np.append(E / E[best], np.ones(K)),
        A_ub=np.hstack([(2 * hi * chi / E[best]).T, -np.eye(K)]),
        b_ub=np.zeros(K),
        A_eq=[np.append(np.ones(len(E)), np.zeros(K))],
        b_eq=[1],
    ).x[:-K]
    p = np.maximum(shares @ powers, 0)  # step 2
    sent = np.minimum(shares @ bits, shares @ (bits - chi))
    sent[(sent < 1e-9 * scenario.task_bits) | (p == 0)] = 0
    slots = time_sharing(scenario, p, sent)  # step 3
    total = sum(slot.duration for slot in slots)  # step 4
    slots = [Slot(s.duration * duration / total, p, s.decoding_order) for s in slots]
    sent = np.minimum(sent, duration * average_rates(scenario, slots))
    plan = make_plan(scenario, sent, slots, method="ellipsoid")
    bound = certificate(scenario, prices[best], plan.powers)  # step 5
    return plan.replace(prices=prices[best], lower_bound=min(bound, plan.energy))


def solve_ellipsoid(scenario: Scenario) -> Plan:
    """Solve (P1) by Algorithms 8.1 and 9.2."""
    if scenario.binary.any():
        raise ValueError("the ellipsoid method needs divisible tasks, not binary ones")
    return without_local_users(scenario, lambda s: recover_plan(s, ellipsoid_method(s)))
