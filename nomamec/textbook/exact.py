"""Chapter 10: the minimum-norm point, and the exact solver for partial offloading."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..model.arrays import Floats, Indices
from ..model.capacity import least_powers, sic_rates
from ..model.errors import ConvergenceError
from ..model.plan import Plan, Slot, make_plan
from ..model.scenario import Scenario
from .chain import solve_chain
from .duality import without_local_users
from .normalised import Problem, lower_bound, normalise


def minimum_norm_point(
    uplink: Scenario, q: Floats, demand: Floats, mu: Floats
) -> tuple[Indices, Floats, Floats]:
    """Algorithm 10.3. Returns the orders (rows), their shares, and the residual."""
    orders = np.argsort(mu, kind="stable")[None]  # step 1
    residuals, least = demand - sic_rates(uplink, q, orders[0])[None], np.inf
    while True:
        scaled = residuals.T / (abs(residuals).max() or 1)  # step 2
        matrix = np.vstack([scaled, np.ones(len(orders))])
        z = nnls(matrix, np.append(0 * q, 1), maxiter=100 * len(q))[0]
        orders, residuals, shares = orders[z > 0], residuals[z > 0], z[z > 0] / z.sum()
        chi = shares @ residuals
        if not 1e-24 * demand @ demand < chi @ chi < least:  # step 3
            return orders, shares, chi
        least, order = chi @ chi, np.lexsort((chi, mu))  # step 4: by mu, then by chi
        orders = np.vstack([orders, order])
        residuals = np.vstack([residuals, demand - sic_rates(uplink, q, order)])


class Iterate(NamedTuple):
    """A feasible solution, as slots (share, SNRs, order), with its certificate."""

    x: Floats
    mu: Floats
    slots: list[tuple[float, Floats, Indices]]
    energy: float
    bound: float


def outer_iterations(problem: Problem) -> Iterator[Iterate]:
    """Algorithm 10.4. The last iterate is optimal to within 1e-7."""
    uplink, order = problem.uplink, np.argsort(problem.w, kind="stable")
    x, q, mu = problem.low, 0 * problem.w, problem.w  # step 1
    previous, chi_sum = 0.0, 0 * q
    for _ in range(200):
        x, q, mu = solve_chain(problem, order, (x, q, mu))  # step 2
        orders, shares, chi = minimum_norm_point(uplink, q, problem.R * x, mu)  # step 3
        slots = []
        for share, pi in zip(shares, orders, strict=True):  # step 4
            r = np.maximum(sic_rates(uplink, q, pi) + chi, 0)
            slots.append((share, least_powers(uplink, r, pi), pi))
        mean = shares @ np.array([snrs for _, snrs, _ in slots])  # step 5
        energy, bound = problem.energy(x, mean), lower_bound(problem, mu, mean)
        yield Iterate(x, mu, slots, energy, bound)
        if bound >= (1 - 1e-7) * energy:
            return
        if problem.energy(x, q) > (1 + 1e-8) * previous:  # step 6
            chi_sum = 0 * q
        chi_sum += chi / (np.linalg.norm(chi) or 1)
        previous, order = problem.energy(x, q), np.lexsort((chi_sum, mu))  # step 7
    raise ConvergenceError("the gap is still open after 200 outer iterations")


def optimal_plan(scenario: Scenario, problem: Problem) -> Plan:
    """Solve the scenario's normalised problem, and return to SI units."""
    *_, (x, mu, slots, _, bound) = outer_iterations(problem)
    T, g, L = scenario.offload_duration, scenario.gains, scenario.task_bits
    schedule = [Slot(t * T, q / g, tuple(pi.tolist())) for t, q, pi in slots]
    plan = make_plan(scenario, x * L, schedule, method="textbook", lower_bound=bound)
    return plan.replace(prices=mu * problem.R / L)


def solve_partial(scenario: Scenario) -> Plan:
    """The optimal plan when every task can be split."""
    if scenario.binary.any():
        raise ValueError("solve_partial cannot honour binary tasks: use solve_binary")
    return without_local_users(scenario, lambda s: optimal_plan(s, normalise(s)))
