"""Newton's method for the problem that keeps only one order's nested constraints."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs
from scipy.special import wrightomega

from ...model.arrays import Floats, Indices
from .chain import Chain, climb, lower_ones
from .problem import Problem
from .quadratic import solve_quadratic

DAMPING = 1e-5  # extra curvature, so that a step along a flat optimum stays where it is
FINAL_STEP = 1e-4  # after a step this small, about its square is left
LEEWAY = 1e-11  # lets a step be computed when the server has no cycle to spare


@dataclass
class Point:
    """An iterate, with users in order of priority. ``drops`` are the multipliers of the nested constraints."""

    fractions: Floats
    chain: Chain
    drops: Floats
    edge_price: float = 0.0
    step_size: float = 0.0  # of the Newton step that led here

    @property
    def prices(self) -> Floats:
        """Joules per nat: each user pays for every prefix that it is in."""
        return self.drops[::-1].cumsum()[::-1]


def selfish_start(problem: Problem) -> Point:
    """Let each user in turn do what is best for itself, given the interference of those before it."""
    fractions: list[float] = []
    columns = (problem.task_nats, problem.other_nats, problem.snr_costs, problem.local_costs, problem.exponents)
    users = list(zip(*(column.tolist() for column in (*columns, problem.low, problem.high)), strict=True))

    def best_alone(user: int, gain: float, carried: float) -> float:
        task, other, snr_cost, local_cost, exponent, fraction, high = users[user]
        if fraction < high:
            advantage = math.log(exponent * local_cost * gain / (snr_cost * task)) - other
            if exponent == 1:
                best = advantage / task
            else:  # the saving 3c(1 - x)^2 meets the cost (wR/gain) exp(Rx + o)
                best = 1 - 2 / task * float(wrightomega(math.log(task / 2) + (task - advantage) / 2))
            fraction = min(max(best, fraction), high)
        fractions.append(fraction)
        return task * fraction + other

    chain = climb(problem, best_alone)
    drops = dtrtrs(chain.slopes, problem.snr_costs, lower=True, trans=True)[0] if users else np.zeros(0)
    return Point(within_budget(problem, np.array(fractions)), chain, np.maximum(drops, 0))


def restart(
    problem: Problem, fractions: Floats, snrs: Floats, prices: Floats, edge_price: float, raise_snrs: bool
) -> Point:
    """Carry an iterate over to a new order. A new constraint that it breaks is met now, or left to the next step."""
    fractions = within_budget(problem, fractions.clip(problem.low, problem.high))
    chain = _at_least(problem, snrs, problem.demand(fractions).cumsum() * raise_snrs)
    drops = prices.copy()
    drops[:-1] -= prices[1:]
    return Point(fractions, chain, np.maximum(drops, 0), edge_price)


def _at_least(problem: Problem, snrs: Floats, capacities: Floats) -> Chain:
    """The chain at these SNRs, each raised as far as its nested set needs to reach ``capacities``."""
    old, needed = snrs.tolist(), capacities.tolist()
    return climb(problem, lambda user, gain, carried: max(math.log1p(old[user] * gain), needed[user] - carried))


def within_budget(problem: Problem, fractions: Floats) -> Floats:
    """The fractions, scaled back towards their lower bounds if the server cannot run them."""
    if problem.budget == np.inf or problem.cycles @ fractions <= problem.budget:
        return fractions
    spare, wanted = problem.budget - problem.cycles @ problem.low, problem.cycles @ (fractions - problem.low)
    return problem.low + (fractions - problem.low) * (spare / wanted if spare > 0 else 0.0)


def newton_step(problem: Problem, point: Point, damping: float = DAMPING) -> Point:
    """Solve a quadratic model of the problem, and go as far towards its answer as pays.

    The step is taken in the capacities, where the constraints are linear, and the SNRs are found from them. So the
    iterates stay feasible, and the energy alone judges a step, until a power limit gets in the way.
    """
    scales = np.minimum(problem.demand(problem.high), 1)  # what counts as a large change in each user's rate
    fraction_step, snr_step, drops, edge_price = _direction(problem, point, scales, damping)
    capacity_step = point.chain.slopes @ snr_step
    own_steps = point.chain.slopes.diagonal() * snr_step
    size = max(np.abs(fraction_step).max(), np.abs(own_steps / scales).max())

    def merit(candidate: Point) -> float:
        shortfall = (problem.demand(candidate.fractions).cumsum() - candidate.chain.capacities).max()
        energy = problem.computing_costs(candidate.fractions).sum() + problem.snr_costs @ candidate.chain.snrs
        return float(energy + 2 * drops.sum() * max(shortfall, 0))

    def moved(length: float) -> tuple[Floats, Floats]:
        fractions = np.minimum(np.maximum(point.fractions + length * fraction_step, problem.low), problem.high)
        return fractions, problem.demand(fractions).cumsum()

    fractions, needed = moved(1.0)
    wanted = np.where(drops > 0, needed, np.maximum(point.chain.capacities + capacity_step, needed)).tolist()
    candidate = Point(
        fractions, climb(problem, lambda user, gain, carried: wanted[user] - carried), drops, edge_price, size
    )
    if size < 0.05:  # the model is accurate here, and rounding would confuse the test below
        return candidate
    length, current = 1.0, merit(point)
    while merit(candidate) > current * (1 + 1e-12) and length * size > 0.005:
        fractions, needed = moved(length)
        snrs = np.maximum(point.chain.snrs + length * snr_step, 0)
        candidate = Point(fractions, _at_least(problem, snrs, needed), drops, edge_price, size)
        length /= 2
    return candidate


def _direction(problem: Problem, point: Point, scales: Floats, damping: float) -> tuple[Floats, Floats, Floats, float]:
    """The steps in fractions and SNRs that solve the quadratic model, and its multipliers."""
    chain, fractions, users = point.chain, point.fractions, len(point.fractions)
    free = (problem.low < problem.high).nonzero()[0]
    count = len(free)
    root = _inverse_root(problem, point, free, scales, damping)
    floor, ceiling = (problem.low - fractions)[free], (problem.high - fractions)[free]

    # Rows: the nested constraints, the floors of all variables, the ceilings of the fractions, then any limits.
    nested = np.concatenate([(lower_ones(users) * -problem.task_nats)[:, free], chain.slopes], axis=1)
    normals = [nested.dot(root), root, -root[:count]]
    least = [problem.demand(fractions).cumsum() - chain.capacities, floor, -chain.snrs, -ceiling]
    capped = (problem.max_snrs < np.inf).nonzero()[0]
    if capped.size:
        normals.append(-root[count + capped])
        least.append((chain.snrs - problem.max_snrs)[capped])
    budgeted = problem.budget < np.inf and count > 0
    if budgeted:
        normals.append(-problem.cycles[None, free] @ root[:count])
        least.append(np.array([problem.cycles @ (fractions - LEEWAY) - problem.budget]))
    bounds = np.concatenate(least)
    guess = bounds >= 0
    guess[2 * (users + count) :][: capped.size] = (chain.snrs >= 0.99 * problem.max_snrs)[capped]
    guess[:users] = point.drops > 0
    guess[users + count : 2 * users + count] = False  # at zero power a floor would repeat a nested row

    gradient = np.concatenate([-problem.savings(fractions)[free], problem.snr_costs])
    step, multipliers = solve_quadratic(root, gradient, np.concatenate(normals), bounds, guess)
    fraction_step = np.zeros(users)
    fraction_step[free] = np.where(multipliers[users : users + count] > 0, floor, step[:count])
    return fraction_step, step[count:], multipliers[:users], float(multipliers[-1]) if budgeted else 0.0


def _inverse_root(problem: Problem, point: Point, free: Indices, scales: Floats, damping: float) -> Floats:
    """A square root of the inverse curvature of the Lagrangian, in the free fractions and then the SNRs."""
    count, size = len(free), len(free) + len(scales)
    root = np.zeros((size, size))
    if count:
        # The chord to the closed-form best fraction, in place of the tangent, makes the step exact if the price holds.
        paid = np.maximum(point.prices, problem.snr_costs) * problem.task_nats + point.edge_price * problem.cycles
        steepest = 3 * problem.local_costs
        cubic = steepest * (1 - point.fractions) + np.sqrt(steepest * paid)
        curvature = np.where(problem.exponents == 3, cubic, DAMPING * steepest)[free]
        root.ravel()[: count * (size + 1) : size + 1] = (curvature + 1e-300) ** -0.5
    hessian = point.chain.curvature(point.drops)
    diagonal = hessian.ravel()[:: len(hessian) + 1]
    diagonal += damping / scales * (diagonal + problem.snr_costs * point.chain.slopes.diagonal())
    root[count:, count:] = dtrtri(dpotrf(hessian.T)[0])[0]
    return root
