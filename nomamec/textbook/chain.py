"""Chapter 10: sequential quadratic programming (SQP) for one chain of nested sets."""

import numpy as np
from scipy.optimize import nnls

from ..model.arrays import Floats, Indices
from ..model.capacity import least_powers, sic_rates
from .normalised import Problem, lower_bound

Point = tuple[Floats, Floats, Floats]  # fractions x, SNRs q and prices mu, by user


def nested_sets(order: Indices) -> Floats:
    """Row m has a 1 for each user of J_m, who is decoded at step m or later."""
    return np.triu(np.ones((len(order), len(order))))[:, np.argsort(order)]


def derivatives(problem: Problem, J: Floats, q: Floats, delta: Floats) -> list[Floats]:
    """G[m] is the gradient of psi[m], and H is minus the Hessian of delta @ psi."""
    u = problem.uplink.channels
    G, H = np.zeros_like(J), np.zeros((len(q), len(q)))
    for m, members in enumerate(J):
        v = members[:, None] * u
        S = np.eye(u.shape[1]) + (v.T * q) @ v.conj()
        products = v.conj() @ np.linalg.solve(S, v.T)  # u_j^H S^-1 u_k
        G[m] = products.diagonal().real
        H += delta[m] * abs(products) ** 2
    return [G, H]


def solve_qp(Q: Floats, grad: Floats, A: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Algorithm 10.1: minimise grad v + v Q v / 2 subject to A v >= b.

    Returns the minimiser, and the multipliers of the constraints."""
    M = np.linalg.inv(np.linalg.cholesky(Q))  # step 1
    y0, P = M @ grad, M @ A.T
    b_bar = (b + y0 @ P) / np.linalg.norm(y0)  # step 2
    target = np.append(np.zeros(len(grad)), 1)
    z = nnls(np.vstack([P, b_bar]), target, maxiter=100 * len(b))[0]  # step 3
    multipliers = np.linalg.norm(y0) * z / (1 - b_bar @ z)  # step 4
    return M.T @ (P @ multipliers - y0), multipliers


def feasible_snrs(problem: Problem, order: Indices, x: Floats, psi: Floats) -> Floats:
    """SNRs at which each set J_m has a sum capacity of at least psi[m], and at least
    its demand."""
    psi = np.maximum(psi, nested_sets(order) @ (problem.R * x))
    r = np.empty(len(x))
    r[order] = np.maximum(-np.diff(psi, append=0), 0)
    return least_powers(problem.uplink, r, order)


def sqp_step(problem: Problem, order: Indices, point: Point, ceiling: float) -> Point:
    """Steps 2 to 5 of Algorithm 10.2. The new energy should not exceed the ceiling."""
    (uplink, R, w, c, a, low, high), (x, q, mu) = problem, point
    K, J = len(x), nested_sets(order)
    psi = J @ sic_rates(uplink, q, order)  # step 2
    G, H = derivatives(problem, J, q, delta=np.diff(mu[order], prepend=0))
    Q = 1e-4 * np.diag(np.append(c, w * G.max(axis=0)))  # step 3
    Q[:K, :K] += np.diag(a * (a - 1) * c * (1 - x))
    Q[K:, K:] += H
    grad = np.append(-a * c * (1 - x) ** (a - 1), w)  # step 4
    A = np.vstack([np.hstack([-J * R, G]), np.eye(2 * K), -np.eye(K, 2 * K)])
    b = np.concatenate([J @ (R * x) - psi, low - x, -q, x - high])
    v, multipliers = solve_qp(Q, grad, A, b)
    mu = multipliers[:K].cumsum()[np.argsort(order)]
    change = G @ v[K:]  # step 5
    for s in 0.5 ** np.arange(30) * 2 / max(2, *abs(change)):
        new_x = np.clip(x + s * v[:K], low, high)
        new_q = feasible_snrs(problem, order, new_x, psi + s * change)
        if problem.energy(new_x, new_q) <= (1 + 1e-10) * ceiling:
            break
    return new_x, new_q, mu


def solve_chain(problem: Problem, order: Indices, start: Point) -> Point:
    """Algorithm 10.2. The prices of the start must not decrease along the order."""
    (x, q, mu), energy = start, np.inf  # step 1
    for _ in range(50):
        x, q, mu = sqp_step(problem, order, (x, q, mu), ceiling=energy)
        energy = problem.energy(x, q)
        if lower_bound(problem, mu, q) >= (1 - 1e-8) * energy:  # step 6
            break
    return x, q, mu
