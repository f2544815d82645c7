"""Min-max energy for divisible tasks: a blend of plans from above, and a weighted optimum from below."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from ....model.arrays import Floats
from ....model.energy import local_energy, transmit_energy
from ....model.errors import ConvergenceError
from ....model.scenario import Scenario
from ...exact.convex import solve_convex

TARGET_GAP = 5e-7
ROUNDS_PER_USER = 100
LEAST_EMPHASIS = 1e-9  # the solver needs positive weights
STEP = 0.5  # going all the way to the programme's emphasis would zigzag


@dataclass
class Balance:
    """Bits and powers at which no user's weighted energy exceeds ``worst``, and the ``bound`` on that.

    ``history`` holds the bound and the worst energy after each round.
    """

    offloaded_bits: Floats
    powers: Floats
    worst: float
    bound: float
    emphasis: Floats
    history: list[tuple[float, float]]


def balance(scenario: Scenario, low: Floats, high: Floats, cutoff: float = np.inf) -> Balance:
    """The least worst energy with bits from ``low`` to ``high``. Stops early if the bound passes ``cutoff``."""
    emphasis = best_emphasis = np.full(scenario.users, 1 / scenario.users)
    bound, bits, powers, energies, history = 0.0, [], [], [], []
    for _ in range(ROUNDS_PER_USER * scenario.users):
        plan = solve_convex(scenario.replace(weights=emphasis * scenario.weights), low, high)
        if (plan.lower_bound or 0.0) > bound:  # the worst energy is at least any average
            bound, best_emphasis = plan.lower_bound or 0.0, emphasis
        bits.append(plan.offloaded_bits)
        powers.append(plan.powers)
        energies.append(weighted_energies(scenario, plan.offloaded_bits, plan.powers))

        shares, wanted = best_blend(np.array(energies))
        blend = np.clip(shares @ bits, low, high), np.minimum(shares @ powers, scenario.max_power)
        worst = float(weighted_energies(scenario, *blend).max())
        history.append((bound, worst))
        if bound >= worst * (1 - TARGET_GAP) or bound > cutoff:
            return Balance(*blend, worst, min(bound, worst), best_emphasis, history)
        emphasis = np.maximum(best_emphasis + STEP * (wanted - best_emphasis), LEAST_EMPHASIS)
        emphasis /= emphasis.sum()
    raise ConvergenceError(f"the least worst energy is from {bound:.9g} to {worst:.9g} J, but no closer was proven")


def weighted_energies(scenario: Scenario, offloaded_bits: Floats, powers: Floats) -> Floats:
    """Each user's joules, times its weight."""
    return scenario.weights * (local_energy(scenario, offloaded_bits) + transmit_energy(scenario, powers))


def best_blend(energies: Floats) -> tuple[Floats, Floats]:
    """The shares of the plans (rows) whose average has the least worst energy, and the users' prices in that LP."""
    plans, users = energies.shape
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
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not answer.success:
        raise ConvergenceError(f"the plans could not be blended: {answer.message}")
    shares = np.maximum(answer.x[:-1], 0) / sizes
    return shares / shares.sum(), -answer.ineqlin.marginals
