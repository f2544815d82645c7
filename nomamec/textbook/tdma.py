"""Chapter 13: the TDMA optimum, by dual decomposition with one price of time."""

import numpy as np
from scipy.special import lambertw

from ..model.arrays import Floats
from ..model.plan import Plan, Slot, make_plan
from ..model.scenario import Scenario
from .duality import without_local_users
from .normalised import Problem, normalise
from .search import branch_and_bound


def minimise_lagrangian(problem: Problem, theta: float) -> tuple[float, Floats, Floats]:
    """The dual function at the price of time theta, the fractions and the shares."""
    _, R, w, c, a, low, high = problem
    z = theta / w
    eta = np.where(z < 1e-8, np.sqrt(2 * z), 1 + lambertw((z - 1) / np.exp(1)).real)
    mu = w * np.exp(eta)
    x = np.where(a == 3, 1 - np.sqrt(mu * R / (3 * c)), mu * R < c).clip(low, high)
    return c @ (1 - x) ** a + mu @ (R * x) - theta, x, R * x / eta


def bisect_price(problem: Problem) -> tuple[float, Floats, Floats]:
    """Steps 2 to 4 of Algorithm 13.1: a lower bound, the fractions and the shares."""
    below, above = 1e-30 * problem.w.min(), problem.w.max()  # step 2
    while minimise_lagrangian(problem, above)[2].sum() > 1:
        above *= 10
    while above > (1 + 1e-10) * below:  # step 3
        theta = np.sqrt(below) * np.sqrt(above)
        fits = minimise_lagrangian(problem, theta)[2].sum() <= 1
        below, above = (below, theta) if fits else (theta, above)
    bound, x, tau = minimise_lagrangian(problem, above)  # step 4
    return bound, (x + minimise_lagrangian(problem, below)[1]) / 2, tau


def tdma_search(scenario: Scenario) -> Plan:
    """Steps 5 and 6 of Algorithm 13.1, for the users that step 1 keeps."""
    root = normalise(scenario)._replace(a=np.where(scenario.binary, 1.0, 3.0))
    most = ~scenario.binary | (np.log1p(root.c / root.w) > root.R)

    def relax(low: Floats, high: Floats) -> tuple[float, Floats, Floats]:
        return bisect_price(root._replace(low=low * most, high=high * most))

    def complete(low: Floats, high: Floats) -> Plan:  # step 5
        _, x, tau = relax(low, high)
        slots, T = [], scenario.offload_duration
        for k in np.flatnonzero(tau).tolist():
            power = np.expm1(root.R[k] * x[k] / tau[k]) / scenario.gains[k]
            slots.append(Slot(T * tau[k], power * np.eye(len(x))[k], (k,)))
        return make_plan(scenario, x * (tau > 0) * scenario.task_bits, slots, method="")

    plan = branch_and_bound(scenario.binary, lambda *node: relax(*node)[:2], complete)
    return plan.replace(method="textbook-tdma", lower_bound=None)  # no bound on NOMA


def solve_tdma(scenario: Scenario) -> Plan:
    """Algorithm 13.1: the optimal TDMA plan, for any mix of tasks."""
    return without_local_users(scenario, tdma_search)
