"""Newton's method (SQP) for the chain problem, which keeps only one order's nested constraints."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs
from scipy.special import wrightomega

from ...model.arrays import Flags, Floats, Indices
from ..overload import ROUNDING
from .chain import Chain, build_chain, lower_ones
from .forwarding import solve_with_cloud, within_both_budgets
from .problem import TINY, Problem
from .quadratic import solve_quadratic

DAMPING = 1e-5  # regularises the Hessian, so that a step along a flat optimum stays where it is
FINAL_STEP = 1e-4  # after a step this small, an error of about its square is left
TRUSTED_STEP = 0.05  # below this the model is accurate, and rounding would confuse the line search
SHORTEST_STEP = 0.005  # the line search ends here, since a shorter step would make no progress
BUDGET_SLACK = 1e-11  # of each task: lets a step be computed when the server has no cycle to spare
NEAR_LIMIT = 0.99  # a power limit this nearly reached is guessed to be active


@dataclass
class Point:
    """An iterate, with the last decoded user first. ``multipliers`` are those of the nested constraints."""

    fractions: Floats
    chain: Chain
    multipliers: Floats
    edge_price: float = 0.0
    step_size: float = 0.0  # of the Newton step that led here
    backhaul_price: float = 0.0

    @property
    def prices(self) -> Floats:
        """Joules per nat: the sum of the multipliers of the sets that hold the user."""
        return self.multipliers[::-1].cumsum()[::-1]


def greedy_start(problem: Problem) -> Point:
    """Minimise each user's own energy in turn, given the interference of the users decoded after it."""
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

    chain = build_chain(problem, best_alone)
    multipliers = dtrtrs(chain.slopes, problem.snr_costs, lower=True, trans=True)[0] if users else np.zeros(0)
    return Point(within_budget(problem, np.array(fractions)), chain, np.maximum(multipliers, 0))


def restart(
    problem: Problem, fractions: Floats, snrs: Floats, prices: Floats, edge_price: float, raise_snrs: bool
) -> Point:
    """Carry an iterate over to a new order. A new constraint that it breaks is met here, or left to the next step."""
    fractions = within_budget(problem, fractions.clip(problem.low, problem.high))
    chain = _at_least(problem, snrs, problem.demand(fractions).cumsum() * raise_snrs)
    multipliers = prices.copy()
    multipliers[:-1] -= prices[1:]
    return Point(fractions, chain, np.maximum(multipliers, 0), edge_price)


def _at_least(problem: Problem, snrs: Floats, capacities: Floats) -> Chain:
    """The chain at these SNRs, each raised as far as its nested set needs to reach ``capacities``."""
    old, needed = snrs.tolist(), capacities.tolist()
    return build_chain(problem, lambda user, gain, carried: max(math.log1p(old[user] * gain), needed[user] - carried))


def within_budget(problem: Problem, fractions: Floats) -> Floats:
    """The fractions, scaled back towards their lower bounds if the server cannot run them."""
    if problem.servers:
        return within_both_budgets(problem, fractions)
    if problem.budget == np.inf or problem.cycles @ fractions <= problem.budget:
        return fractions
    slack, wanted = problem.budget - problem.cycles @ problem.low, problem.cycles @ (fractions - problem.low)
    return problem.low + (fractions - problem.low) * (slack / wanted if slack > 0 else 0.0)


class Step(NamedTuple):
    """The minimiser of the quadratic model, as changes in fractions and SNRs, with the model's multipliers."""

    fractions: Floats
    snrs: Floats
    multipliers: Floats
    edge_price: float
    size: float  # the largest change in a fraction or, relative to its scale, in a user's rate
    backhaul_price: float


def newton_step(problem: Problem, point: Point, damping: float = DAMPING) -> Point:
    """One step of sequential quadratic programming: solve the quadratic model, then search along its answer."""
    step = _solve_model(problem, point, damping)
    candidate = _full_step(problem, point, step)
    if step.size < TRUSTED_STEP:
        return candidate
    length, acceptable = 1.0, _merit(problem, point, step) * (1 + ROUNDING)
    while _merit(problem, candidate, step) > acceptable and length * step.size > SHORTEST_STEP:
        candidate, length = _step_in_snrs(problem, point, step, length), length / 2
    return candidate


def _full_step(problem: Problem, point: Point, step: Step) -> Point:
    """Step in the capacities, in which the constraints are linear, so as to land exactly on the active ones."""
    fractions = np.minimum(np.maximum(point.fractions + step.fractions, problem.low), problem.high)
    needed, predicted = problem.demand(fractions).cumsum(), point.chain.capacities + point.chain.slopes @ step.snrs
    wanted = np.where(step.multipliers > 0, needed, np.maximum(predicted, needed)).tolist()
    chain = build_chain(problem, lambda user, gain, carried: wanted[user] - carried)
    return Point(fractions, chain, step.multipliers, step.edge_price, step.size, step.backhaul_price)


def _step_in_snrs(problem: Problem, point: Point, step: Step, length: float) -> Point:
    """Step in the SNRs, and raise them to meet the constraints. This is safer where the model is poor."""
    fractions = np.minimum(np.maximum(point.fractions + length * step.fractions, problem.low), problem.high)
    snrs = np.maximum(point.chain.snrs + length * step.snrs, 0)
    chain = _at_least(problem, snrs, problem.demand(fractions).cumsum())
    return Point(fractions, chain, step.multipliers, step.edge_price, step.size, step.backhaul_price)


def _merit(problem: Problem, point: Point, step: Step) -> float:
    """The energy, plus an exact penalty on the constraints, which only a power limit can leave violated."""
    violation = (problem.demand(point.fractions).cumsum() - point.chain.capacities).max()
    energy = problem.computing_costs(point.fractions).sum() + problem.snr_costs @ point.chain.snrs
    return float(energy + problem.backhaul_cost(point.fractions) + 2 * step.multipliers.sum() * max(violation, 0))


def _solve_model(problem: Problem, point: Point, damping: float) -> Step:
    """Minimise the quadratic model. Its variables are the changes in the free fractions, then those in the SNRs."""
    users, free = len(point.fractions), (problem.low < problem.high).nonzero()[0]
    count, budgeted = len(free), problem.budget < np.inf and len(free) > 0 and not problem.servers
    scales = np.minimum(problem.demand(problem.high), 1)  # what counts as a large change in each user's rate
    root = _inverse_hessian_root(problem, point, free, scales, damping)
    gradient = np.concatenate([-problem.savings(point.fractions)[free], problem.snr_costs])
    normals, least, guess = _linearised_constraints(problem, point, free, root, budgeted)
    model = root, gradient, normals, least, guess
    if problem.servers:
        change, multipliers, edge_price, backhaul_price = solve_with_cloud(
            problem, point.fractions, point.prices, *model
        )
    else:
        change, multipliers = solve_quadratic(*model)
        edge_price, backhaul_price = float(multipliers[-1]) if budgeted else 0.0, 0.0

    lower_bounds = slice(users, users + count)  # an active one is met exactly, so that a user can leave the order
    fractions, snrs = np.zeros(users), change[count:]
    fractions[free] = np.where(multipliers[lower_bounds] > 0, least[lower_bounds], change[:count])
    size = max(np.abs(fractions).max(), np.abs(point.chain.slopes.diagonal() * snrs / scales).max())
    return Step(fractions, snrs, multipliers[:users], edge_price, size, backhaul_price)


def _linearised_constraints(
    problem: Problem, point: Point, free: Indices, root: Floats, budgeted: bool
) -> tuple[Floats, Floats, Flags]:
    """The model's constraints as ``solve_quadratic`` takes them, with a guess at the active ones.

    In order: the nested constraints, the lower bounds of all variables, the upper bounds of the fractions, the
    power limits, and the server's budget.
    """
    chain, fractions, users, count = point.chain, point.fractions, len(point.fractions), len(free)
    nested = np.concatenate([(lower_ones(users) * -problem.task_nats)[:, free], chain.slopes], axis=1)
    normals = [nested.dot(root), root, -root[:count]]
    residuals = problem.demand(fractions).cumsum() - chain.capacities
    bounds = [residuals, (problem.low - fractions)[free], -chain.snrs, (fractions - problem.high)[free]]
    capped = (problem.max_snrs < np.inf).nonzero()[0]
    if capped.size:
        normals.append(-root[count + capped])
        bounds.append((chain.snrs - problem.max_snrs)[capped])
    if budgeted:
        normals.append(-problem.cycles[None, free] @ root[:count])
        bounds.append(np.array([problem.cycles @ (fractions - BUDGET_SLACK) - problem.budget]))
    least = np.concatenate(bounds)
    guess = least >= 0
    guess[:users] = point.multipliers > 0
    guess[users + count : 2 * users + count] = False  # at zero power this bound would repeat a nested constraint
    if capped.size:
        guess[2 * (users + count) :][: capped.size] = (chain.snrs >= NEAR_LIMIT * problem.max_snrs)[capped]
    return np.concatenate(normals), least, guess


def _inverse_hessian_root(problem: Problem, point: Point, free: Indices, scales: Floats, damping: float) -> Floats:
    """A square root of the inverse Hessian of the Lagrangian, in the free fractions and then the SNRs."""
    count, size = len(free), len(free) + len(scales)
    root = np.zeros((size, size))
    if count:
        # The chord to the closed-form best fraction, in place of the tangent, makes the step exact if the price holds.
        marginal = np.maximum(point.prices, problem.snr_costs) * problem.task_nats
        marginal += problem.server_costs(point.edge_price, point.backhaul_price)
        steepest = 3 * problem.local_costs
        cubic = steepest * (1 - point.fractions) + np.sqrt(steepest * marginal)
        curvature = np.where(problem.exponents == 3, cubic, DAMPING * steepest)[free]
        root.ravel()[: count * (size + 1) : size + 1] = (curvature + TINY) ** -0.5
    hessian = point.chain.curvature(point.multipliers)
    diagonal = hessian.ravel()[:: len(hessian) + 1]
    diagonal += damping / scales * (diagonal + problem.snr_costs * point.chain.slopes.diagonal())
    root[count:, count:] = dtrtri(dpotrf(hessian.T)[0])[0]
    return root
