"""Checkers for binary tasks: rounding, local search, the convex envelope, and branch and bound."""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.exact.convex import solve_convex
from ...algorithms.methods import solve
from ...model.arrays import Floats
from ...model.scenario import Scenario
from ..judging import Answer, binary_vectors, checker, close, numbers, one_antenna, parts, random_scenario, require


@checker("best-threshold", trials=6)
def best_threshold(function: Answer, rng: np.random.Generator) -> None:
    """``function(energy_of, fractions)`` returns the cheapest 0/1 decisions that a threshold on the fractions gives."""
    scenario = random_scenario(rng, users=4, binary=True)
    scenario = scenario.replace(capacitance=scenario.capacitance * rng.choice([0.01, 1, 1, 100]))
    fractions, energy_of = rng.uniform(0, 1, 4), energy_oracle(scenario)
    answer = _decisions(function(energy_of, fractions), 4)

    def is_threshold(x: Floats) -> bool:
        return bool(fractions[x == 0].max(initial=-1) < fractions[x == 1].min(initial=2))

    require(is_threshold(answer), "A user offloads although one with a larger fraction stays local.")
    for other in filter(is_threshold, binary_vectors(4)):
        require(energy_of(answer) <= energy_of(other), "Another threshold does better. Try nobody and everybody too.")


@checker("local-search", trials=20)
def local_search(function: Answer, rng: np.random.Generator) -> None:
    """``function(energy_of, start)`` returns 0/1 decisions, no worse than ``start``, that no flip or swap improves."""
    nats, costs = _tasks(rng, 8)
    energy_of, start = functools.partial(_energy, nats, costs), rng.integers(0, 2, 8)
    answer = _decisions(function(energy_of, start), 8)
    require(energy_of(answer) <= energy_of(start), "The result costs more than the start. Accept only improvements.")
    better = [x - answer for x in binary_vectors(8) if energy_of(x) < energy_of(answer) * (1 - 1e-9)]
    require(all(abs(move).sum() > 1 for move in better), "One flip still helps. Repeat until nothing does.")
    swaps = [move for move in better if abs(move).sum() == 2 and move.sum() == 0]
    require(not swaps, "Swapping an offloading user with a local one still helps.")


@checker("envelope-bound", trials=20)
def envelope_bound(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, c, low, high)`` returns the x from low to high that minimises c.(1 - x) + exp(R.x) - 1."""
    nats, costs = _tasks(rng, 6)
    low, high = np.sort(rng.integers(0, 2, (2, 6)), axis=0).astype(float)
    x = numbers(function(nats, costs, low, high), (6,), "the fractions")
    require((low - 1e-9 <= x) & (x <= high + 1e-9), "Each fraction must lie between its low and its high.")
    slopes = nats * np.exp(nats @ x) / costs - 1
    require((slopes > -1e-5) | (x > high - 1e-7), "A user would save by offloading more: its c/R is above the price.")
    require((slopes < 1e-5) | (x < low + 1e-7), "A user would save by offloading less. Count the fixed users' rates.")


@checker("branch-and-bound", trials=8)
def branch_and_bound(function: Answer, rng: np.random.Generator) -> None:
    """``function(relax, users)`` returns the optimal 0/1 decisions, in far fewer than 2**users calls of ``relax``.

    ``relax(low, high)`` returns a bound and the relaxed fractions. Where ``low == high`` the bound is the energy.
    """
    nats, costs = _tasks(rng, 10)
    everything, calls = binary_vectors(10), itertools.count(1)
    energies = _energy(nats, costs, everything)

    def relax(low: ArrayLike, high: ArrayLike) -> tuple[float, Floats]:
        require(next(calls) <= 400, "More than 400 bounds for 10 users. Prune nodes that cannot beat your best plan.")
        inside = ((everything >= numbers(low, (10,), "low")) & (everything <= numbers(high, (10,), "high"))).all(axis=1)
        require(inside.any(), "This node has no plans: low must not exceed high.")
        # A valid bound, looser the more users are undecided, and fractions that mislead as real ones can.
        slack = 0.01 * np.log2(inside.sum())
        return float(energies[inside].min() * (1 - slack)), np.average(everything[inside], 0, energies[inside] ** -2)

    answer = _decisions(function(relax, 10), 10)
    optimal = close(_energy(nats, costs, answer), energies.min())
    require(optimal, "Better decisions exist. Keep both children of a node until a bound rules one out.")


@checker("fix-by-prices", trials=20)
def fix_by_prices(function: Answer, rng: np.random.Generator) -> None:
    """``function(bound, reduced_costs, best_energy)`` returns ``low, high`` after reduced-cost fixing.

    A user's reduced cost is the rise in the bound if it offloads instead of computing locally.
    """
    bound, reduced_costs = rng.uniform(20, 50), rng.normal(0, 3, 6)
    best_energy = bound + rng.uniform(0.5, 4)
    low, high = (_decisions(part, 6) for part in parts(function(bound, reduced_costs, best_energy), "low", "high"))
    everything = binary_vectors(6)
    kept = everything[bound + everything @ reduced_costs - np.minimum(reduced_costs, 0).sum() < best_energy]
    require((low <= kept) & (kept <= high), "You exclude decisions that may be optimal. Check the signs.")
    require(high - low == np.ptp(kept, axis=0), "A user is still free although its reduced cost fixes it.")


@checker("equal-tasks", trials=6)
def equal_tasks(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, w, c)`` returns the optimal 0/1 decisions of 30 users with one antenna and one task size R."""
    size, snr_costs = rng.uniform(0.15, 0.3), 10 ** rng.uniform(-0.5, 0.5, 30)
    costs = snr_costs * np.expm1(size) * rng.uniform(1, 8, 30)
    x = numbers(function(size, snr_costs, costs), (30,), "the decisions")
    require(np.isin(x, [0, 1]), "Each decision must be 0 (local) or 1 (offload).")
    scenario = one_antenna(np.full(30, size), snr_costs, costs).replace(binary=True)
    energy = solve_convex(scenario, size * x, size * x).energy
    require(close(energy, solve(scenario).energy, rtol=2e-6), "Better decisions exist. Are they in the users' order?")


@checker("good-plans", trials=8)
def good_plans(function: Answer, rng: np.random.Generator) -> None:
    """``function(bound, users, budget)`` returns all the 0/1 decisions (rows) whose energy is within the budget.

    ``bound(start)`` is a lower bound on the plans that begin with the decisions ``start``, and exact for a whole plan.
    """
    plans, calls = binary_vectors(12), itertools.count(1)
    energies = _energy(*_tasks(rng, 12), plans)
    budget = np.sort(energies)[rng.integers(1, 12) :][:2].mean()

    def bound(start: ArrayLike) -> float:
        require(next(calls) <= 1000, "More than 1000 bounds for 12 users. Do not go below a node that is over budget.")
        decided = numbers(start, (None,), "the start")
        require(len(decided) <= 12 and np.isin(decided, [0, 1]).all(), "A start is at most 12 zeros and ones.")
        inside = (plans[:, : len(decided)] == decided).all(axis=1)
        return float(energies[inside].min() * (1 - 0.003 * (12 - len(decided))))

    answer = function(bound, 12, float(budget))
    found = sorted(numbers(answer, (None, 12), "the plans").tolist())
    wanted = plans[energies <= budget].tolist()
    require(all(plan in wanted for plan in found), "One of your plans is over budget.")
    require(found == wanted, "A plan is missing, or listed twice. Prune against the budget, not against the best plan.")


def energy_oracle(scenario: Scenario) -> Callable[[ArrayLike], float]:
    """The least energy of each vector of 0/1 decisions, solved once however often it is asked for."""

    @functools.cache
    def energy(decisions: tuple[float, ...]) -> float:
        bits = scenario.task_bits * decisions
        return solve_convex(scenario, bits, bits).energy

    return lambda decisions: energy(tuple(_decisions(decisions, scenario.users).tolist()))


def _tasks(rng: np.random.Generator, users: int) -> tuple[Floats, Floats]:
    """Task sizes and local costs for which some users should offload, but not all."""
    nats = rng.uniform(0.2, 1, users)
    return nats, nats * np.exp(nats.sum() / 2) * rng.uniform(0.5, 1.5, users)


def _energy(nats: Floats, costs: Floats, decisions: ArrayLike) -> Floats:
    x = np.asarray(decisions, float)
    return (1 - x) @ costs + np.expm1(x @ nats)


def _decisions(answer: object, users: int) -> Floats:
    decisions = numbers(answer, (users,), "the decisions")
    require(np.isin(decisions, [0, 1]), "Each decision must be 0 (local) or 1 (offload).")
    return decisions
