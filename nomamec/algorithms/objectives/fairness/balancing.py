"""Min-max energy for divisible tasks, by the level method on the multipliers of the users' energies.

For multipliers that add up to 1, the least weighted sum is a lower bound. Each plan found gives a cutting plane of
that concave function, and the best convex combination of the plans is an upper bound.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from ....model.arrays import Floats
from ....model.energy import local_energy, transmit_energy
from ....model.errors import ConvergenceError
from ....model.scenario import Scenario
from ...exact.convex import solve_convex
from ...exact.quadratic import least_distance

TARGET_GAP = 5e-7  # half of what is promised, which leaves the other half to the search over binary tasks
LP_TOLERANCE = 1e-10  # the smallest that HiGHS accepts
ITERATIONS_PER_USER = 100
LEAST_MULTIPLIER = 1e-9  # the solver needs positive weights
LEAST_RATIO = 0.05  # of a multiplier to its best value so far: a weight near 0 gives an extreme plan and a weak cut
METRIC_FLOOR = 1e-4  # lets a multiplier that has become tiny grow again


@dataclass
class Balance:
    """Bits and powers at which no user's weighted energy exceeds ``worst``, and the ``bound`` on that.

    The ``multipliers`` prove the bound. ``history`` holds the bound and the worst energy after each iteration.
    """

    offloaded_bits: Floats
    powers: Floats
    worst: float
    bound: float
    multipliers: Floats
    history: list[tuple[float, float]]


def balance(scenario: Scenario, low: Floats, high: Floats, cutoff: float = np.inf) -> Balance:
    """The least worst energy with bits from ``low`` to ``high``. Stops early if the bound passes ``cutoff``."""
    multipliers = best = np.full(scenario.users, 1 / scenario.users)
    bound, bits, powers, energies, history = 0.0, [], [], [], []
    for _ in range(ITERATIONS_PER_USER * scenario.users):
        plan = solve_convex(scenario.replace(weights=multipliers * scenario.weights), low, high)
        if (plan.lower_bound or 0.0) > bound:  # the worst energy is at least any average
            bound, best = plan.lower_bound or 0.0, multipliers
        bits.append(plan.offloaded_bits)
        powers.append(plan.powers)
        energies.append(weighted_energies(scenario, plan.offloaded_bits, plan.powers))

        cuts = np.array(energies)
        shares = best_combination(cuts)
        combined = np.clip(shares @ bits, low, high), np.minimum(shares @ powers, scenario.max_power)
        worst = float(weighted_energies(scenario, *combined).max())
        history.append((bound, worst))
        if bound >= worst * (1 - TARGET_GAP) or bound > cutoff:
            return Balance(*combined, worst, min(bound, worst), best, history)
        multipliers = _project_on_level(cuts, best, (bound + worst) / 2)
    raise ConvergenceError(f"the least worst energy is from {bound:.9g} to {worst:.9g} J, but no closer was proven")


def weighted_energies(scenario: Scenario, offloaded_bits: Floats, powers: Floats) -> Floats:
    """Each user's joules, times its weight."""
    return scenario.weights * (local_energy(scenario, offloaded_bits) + transmit_energy(scenario, powers))


def best_combination(energies: Floats) -> Floats:
    """The shares of the plans (rows) whose average has the least worst energy."""
    plans, users = energies.shape
    if plans == 1:
        return np.ones(1)
    level = energies.max(axis=1).min() or 1.0
    excess = energies / level - 1
    sizes = np.maximum(np.abs(excess).max(axis=1), 1)  # a plan may cost one user a million times the level
    answer = linprog(
        np.append(np.zeros(plans), 1),
        A_ub=np.column_stack([excess.T / sizes, -np.ones(users)]),
        b_ub=np.zeros(users),
        A_eq=[np.append(1 / sizes, 0)],
        b_eq=[1],
        bounds=[(0, None)] * plans + [(None, None)],
        options={"primal_feasibility_tolerance": LP_TOLERANCE, "dual_feasibility_tolerance": LP_TOLERANCE},
    )
    if not answer.success:
        raise ConvergenceError(f"the plans could not be combined: {answer.message}")
    shares = np.maximum(answer.x[:-1], 0) / sizes
    return shares / shares.sum()


def _project_on_level(energies: Floats, centre: Floats, level: float) -> Floats:
    """The multipliers nearest to ``centre`` under which every plan's average energy reaches the ``level``.

    The maximiser of the cutting planes would jump far away, and need many times more iterations.
    """
    scales = np.sqrt(centre + METRIC_FLOOR / len(centre))
    rows = np.concatenate([energies / level - 1, np.eye(len(centre))])
    normals, offsets = rows * scales, -rows @ centre
    distance = abs((offsets / np.linalg.norm(normals, axis=1)).max())
    nearest = centre + scales * (least_distance(normals, offsets, distance) @ normals)
    multipliers = np.maximum(nearest / nearest.sum(), np.maximum(LEAST_RATIO * centre, LEAST_MULTIPLIER))
    return multipliers / multipliers.sum()
