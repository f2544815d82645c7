"""The model answers of the earlier problem sets, which later steps are handed."""

import numpy as np


def front_end(channels, noise, duration, max_power):
    h = channels / np.sqrt(noise)
    gains = (abs(h) ** 2).sum(axis=1)
    return h / np.sqrt(gains)[:, None], duration / gains, gains * max_power


def best_fractions(problem, mu):
    a, s = problem.a, mu * problem.R / problem.c
    kept = (s / a) ** (1 / (a - 1))  # where the slope of e equals s
    return np.clip(1 - kept, 0, 1)


def split_in_slot(problem, g, tau):
    R, a = problem.R, problem.a
    below = np.zeros(len(R))
    above = np.minimum(tau * np.log1p(g * problem.q_max) / R, 1)
    for _ in range(45):  # bisection on the derivative of the energy
        x = (below + above) / 2
        y = 1 - x
        saving = problem.c * (a * y ** (a - 1))
        rising = problem.w * R / g * np.exp(R * x / tau) > saving
        below, above = np.where(rising, below, x), np.where(rising, x, above)
    return below


def rank(problem, q, users):
    users = list(users)
    u, Z = problem.u[users], np.eye(len(problem.v)) + np.outer(problem.v, problem.v.conj())
    signals = (u.T * q[users]) @ u.conj()
    return np.linalg.slogdet(Z + signals)[1] - np.linalg.slogdet(Z)[1]


def repair(problem, q, x, mu, steps):
    from itertools import combinations

    rates, served = np.zeros(len(x)), []
    demand = problem.R * np.minimum(x, 1)
    for k in np.argsort(-mu):  # the greedy algorithm: the highest price is served first
        sets = [[k, *others] for size in range(len(served) + 1) for others in combinations(served, size)]
        slack = min(steps.rank(problem, q, J) - rates[J].sum() for J in sets)
        rates[k] = np.clip(slack, 0, demand[k])
        served.append(k)
    return rates / problem.R


def time_sharing(problem, q, x, steps):
    from itertools import permutations

    from scipy.optimize import linprog

    orders = list(permutations(range(len(x))))
    vertices = np.zeros((len(orders), len(x)))
    for vertex, order in zip(vertices, orders, strict=True):
        psi = [steps.rank(problem, q, list(order[m:])) for m in range(len(x) + 1)]
        vertex[list(order)] = -np.diff(psi)
    costs = [order.index(0) for order in orders]
    shares = linprog(costs, -vertices.T, 1e-9 - problem.R * x, [np.ones(len(orders))], [1]).x
    return [(order, share) for order, share in zip(orders, shares, strict=True) if share > 0]


STEPS = [
    front_end,
    best_fractions,
    split_in_slot,
    rank,
    repair,
    time_sharing,
]
